package detect

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/internal/testkit/testsignal"
	"rxd/internal/testkit/vectest"
	"rxd/pipeline/burst"
)

var (
	pattern = Pattern{Lag: 64, First: 288, Second: 288, Step: 352, Angle: math.Pi / 2}
	halves  = [][]int{testsignal.Band(-26, -1, 1), testsignal.Band(1, 26, 1)}
)

func detectors(t testing.TB, p Pattern) map[string]burst.Detector {
	t.Helper()
	lag, err := NewLag(p)
	if err != nil {
		t.Fatal(err)
	}
	bands, err := NewBands(p, halves, 2)
	if err != nil {
		t.Fatal(err)
	}
	return map[string]burst.Detector{"lag": lag, "bands": bands}
}

// addPreamble adds tones of total power level² whose lag product steps from j to -j.
func addPreamble(x []complex64, at int, subbands []int, level, cfo float64) {
	for m := range 640 {
		var sum complex128
		for _, k := range subbands {
			sum += cmplx.Rect(1, 2*math.Pi*float64(k*m)/64+float64(k*k*k))
		}
		turn := -math.Abs(float64(m-320))*math.Pi/128 + 2*math.Pi*cfo*float64(m)
		x[at+m] += complex64(sum * cmplx.Rect(level/math.Sqrt(float64(len(subbands))), turn))
	}
}

func run(t *testing.T, d burst.Detector, x []complex64) (found []burst.Candidate) {
	t.Helper()
	d.Reset()
	for i, step := range slices.Collect(slices.Chunk(x, burst.Step)) {
		known := len(found)
		found = d.Detect(found, step)
		for _, c := range found[known:] {
			if late := int64(i*burst.Step) - c.At; late > int64(pattern.Delay()) {
				t.Errorf("a candidate comes %d samples late, and the limit is %d", late, pattern.Delay())
			}
		}
	}
	return found
}

func TestFindsPreamblesAtAnyLevelAndPlace(t *testing.T) {
	const cfo = 0.3 / 64
	for name, d := range detectors(t, pattern) {
		for _, level := range []float64{1e-6, 1, 1e6} {
			x := testsignal.Noise(testsignal.Rand(1), make([]complex64, 12*burst.Step), level*level/2)
			var starts []int
			for at := 0; at < 10*burst.Step; at += burst.Step - 97 {
				addPreamble(x, at, halves[1], level, cfo+1.0/64)
				starts = append(starts, at)
			}
			found := slices.DeleteFunc(run(t, d, x), func(c burst.Candidate) bool { return name == "bands" && c.User == 0 })
			if len(found) != len(starts) {
				t.Fatalf("%s at level %g: %d candidates, want %d", name, level, len(found), len(starts))
			}
			for i, c := range found {
				if !(math.Abs(float64(c.At)-float64(starts[i])) <= 40 && math.Abs(c.CFO-cfo) < 0.03/64) {
					t.Errorf("%s: found %d and %.3f subbands, want %d and 0.3", name, c.At, 64*c.CFO, starts[i])
				}
			}
		}
	}
}

// The false-alarm rate on noise is what the threshold says, and a tone does not raise it.
func TestFalseAlarmRate(t *testing.T) {
	const samples, threshold = 1 << 20, 6
	low := pattern
	low.Threshold = threshold
	for name, d := range detectors(t, low) {
		// Scores are independent about a quarter of a window apart.
		expected := samples / 72 * math.Exp(-threshold)
		if name == "bands" {
			expected *= 2 * 6 // users, and offsets that differ enough
		}
		for _, tone := range []float64{0, 10} {
			x := testsignal.Noise(testsignal.Rand(2), make([]complex64, samples), 1)
			for m := range x {
				x[m] += complex64(cmplx.Rect(tone, 0.7*float64(m)))
			}
			if got := float64(len(run(t, d, x))); got < expected/5 && tone == 0 || got > expected*5 {
				t.Errorf("%s with a tone of %g: %v false alarms, want about %.0f", name, tone, got, expected)
			}
		}
	}
}

func TestSilenceAndCleanTonesAreQuiet(t *testing.T) {
	for name, d := range detectors(t, pattern) {
		for _, level := range []float64{0, 1} {
			x := make([]complex64, 8*burst.Step)
			for m := range x {
				x[m] = complex64(cmplx.Rect(level, 0.7*float64(m)))
			}
			// The tone's own start is a step.
			if found := run(t, d, x); slices.ContainsFunc(found, func(c burst.Candidate) bool { return c.At > 0 }) {
				t.Errorf("%s at level %g: found %v", name, level, found)
			}
		}
	}
}

func TestLagScoreMatchesTheEquation(t *testing.T) {
	p := Pattern{Lag: 20, First: 48, Second: 80, Threshold: 1e-9}
	d, err := NewLag(p)
	if err != nil {
		t.Fatal(err)
	}
	d.peak.hold = math.MaxInt32
	x := testsignal.Noise(testsignal.Rand(3), make([]complex64, 2*burst.Step), 1)
	d.Detect(d.Detect(nil, x[:burst.Step]), x[burst.Step:])

	x = append(make([]complex64, 256), x...)
	window := func(from, blocks int) (sum complex128, squares float64) {
		for b := range blocks {
			var energy float64
			for m := from + 16*b; m < from+16*b+16; m++ {
				now, before := complex128(x[m]), complex128(x[m-p.Lag])
				sum, energy = sum+now*cmplx.Conj(before), energy+(numeric.Abs2(now)+numeric.Abs2(before))/2
			}
			squares += energy * energy
		}
		return sum, squares
	}
	var best float64
	for step := 256 - 64; step+80 <= len(x); step += 16 {
		p1, e1 := window(step-48, 3)
		p2, e2 := window(step, 5)
		tone := numeric.Abs2((p1 + p2) / 8)
		best = max(best, 16*numeric.Abs2(p1/3-p2/5)/(max(e1-3*tone, 0)/9+(e2-5*tone)/25))
	}
	if !(math.Abs(d.peak.score/best-1) < 1e-3) {
		t.Errorf("the best score is %g, want %g", d.peak.score, best)
	}
}

// The shares of both the vector kernels and their twins are those of the equation, also just
// after a signal 100 dB stronger, and for a lag that leaves a block of bins partly empty.
func TestBandSharesMatchTheEquation(t *testing.T) {
	const lag, hop, size, spectra = 18, 9, 36, 5
	x := testsignal.Noise(testsignal.Rand(6), make([]complex64, 40*hop+size), 1)
	vec.Scale(x[:10*hop], x[:10*hop], 1e5)
	bin := func(n, k int) (sum complex128) {
		for i, v := range x[n*hop:][:size] {
			sum += complex128(v) * cmplx.Rect(math.Pow(math.Sin(math.Pi*(float64(i)+0.5)/size), 2), -2*math.Pi*float64(i*k)/size)
		}
		return sum
	}
	window := func(last, k int) (product complex128, energy float64) {
		for n := last - spectra + 1; n <= last; n++ {
			now, before := bin(n, k), bin(n-2, k)
			product, energy = product+now*cmplx.Conj(before), energy+(numeric.Abs2(now)+numeric.Abs2(before))/2
		}
		return product, energy
	}
	vectest.EachPath(func() {
		d, err := NewBands(Pattern{Lag: lag, First: spectra * hop, Second: spectra * hop}, [][]int{{-9, -2, 3, 8}}, 7)
		if err != nil {
			t.Fatal(err)
		}
		for n := range 40 {
			if d.measure(x[n*hop:][:size]); n < 2*spectra+2 {
				continue
			}
			var want [size]complex128
			for k := range size {
				p1, e1 := window(n-spectra, k)
				p2, e2 := window(n, k)
				want[k] = (p1 - p2) / complex(math.Sqrt(2*(e1*e1+e2*e2)), 0)
			}
			for first := 0; first < d.offsets; first += offsetLanes {
				var sums offsetBlock
				above := sumBins(&sums, d.sums.shareRe[first:], d.sums.shareIm[first:], d.users[0].bins, 0.3)
				for i := range min(offsetLanes, d.offsets-first) {
					var sum complex128
					for _, k := range []int{-9, -2, 3, 8} {
						sum += want[(2*k+first+i-14+size)%size]
					}
					got := complex128(complex(sums.re[i], sums.im[i]))
					if !(cmplx.Abs(got-sum) < 3e-3) || above>>i&1 == 1 != (numeric.Abs2(got) > 0.3) {
						t.Fatalf("spectrum %d, offset %d: got %v, marked %d, want %v", n, first+i, got, above>>i&1, sum)
					}
				}
			}
		}
	})
}

func TestBadPatterns(t *testing.T) {
	for _, p := range []Pattern{{}, {Lag: 64, First: 8, Second: 8}, {Lag: 1 << 20, First: 64, Second: 64}} {
		_, lagErr := NewLag(p)
		if _, bandsErr := NewBands(p, halves, 1); lagErr == nil || bandsErr == nil {
			t.Errorf("%+v is accepted", p)
		}
	}
}

func BenchmarkDetect(b *testing.B) {
	x := testsignal.Noise(testsignal.Rand(4), make([]complex64, burst.Step), 1)
	for name, d := range detectors(b, pattern) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				d.Detect(nil, x)
			}
			b.ReportMetric(float64(b.N)*burst.Step/b.Elapsed().Seconds()/1e6, "Msps")
		})
	}
}

func TestScreenMatchesItsTwin(t *testing.T) {
	d, err := NewLag(Pattern{Lag: 32, First: 48, Second: 144, Threshold: 1})
	if err != nil {
		t.Fatal(err)
	}
	d.sumBlocks(testsignal.Noise(testsignal.Rand(5), make([]complex64, burst.Step), 1))
	var got, want [steps / 64]uint64
	screen(&got, &d.totals, &d.windows)
	if screenGo(&want, &d.totals, &d.windows); got != want || slices.Contains(want[:], 0) {
		t.Errorf("got %x, want %x", got, want)
	}
}
