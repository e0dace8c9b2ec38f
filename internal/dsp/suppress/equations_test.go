package suppress

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"rxd/internal/dsp/numeric"
	"rxd/internal/testkit/testsignal"
	"rxd/pipeline/burst"
)

func TestFrameMatchesTheWindowedSum(t *testing.T) {
	x, transform := noise(1, 700), newShortTime()
	for _, start := range []int{-100, 50, 400} {
		var f frame
		transform.analyze(&f, x, start)
		for c, got := range f.power {
			want := 0.0
			for bin := range cellBins {
				var sum complex128
				frequency := cellEdge(c) + (float64(bin)+0.5)/frameLen
				for n := max(0, -start); n < min(frameLen, len(x)-start); n++ {
					sum += complex128(x[start+n]) * cmplx.Rect(float64(transform.window[n]), -2*math.Pi*frequency*float64(n))
				}
				want += numeric.Abs2(sum) / frameHop
				if cellAt(frequency) != c {
					t.Fatalf("the frequency %g lies in cell %d, want %d", frequency, cellAt(frequency), c)
				}
			}
			if !(math.Abs(float64(got)-want) < 1e-5) {
				t.Fatalf("start %d, cell %d: power %g, want %g", start, c, got, want)
			}
		}
	}
}

func TestOverlappedFramesRestoreTheSamples(t *testing.T) {
	x, transform := noise(2, 3*frameHop), newShortTime()
	var f frame
	transform.analyze(&f, x, 0)
	sum := slices.Clone(transform.synthesize(f.spectrum[:])[frameHop:])
	transform.analyze(&f, x, frameHop)
	for i, v := range transform.synthesize(f.spectrum[:])[:frameHop] {
		sum[i] += v
	}
	if got := errorDB(sum, x[frameHop:frameLen]); !(got < -120) {
		t.Errorf("off by %.0f dB", got)
	}
}

func TestLevelIsTheGreatestMedian(t *testing.T) {
	random := testsignal.Rand(3)
	for _, f := range []burst.Footprint{wide, narrow, {Span: 0.8, Pitch: 0.125}, {Span: 0.01, Pitch: 0.001}} {
		finder := newLevelFinder(f)
		var power, got, want cellPowers
		for c := range power {
			power[c] = float32(math.Exp(3 * random.NormFloat64()))
		}
		finder.find(&got, &power, 0)
		last := len(finder.teeth) - finder.window
		for first := range last + 1 {
			if first%max(1, finder.window/windowsPerSpan) != 0 && first != last {
				continue
			}
			var teeth []float32
			from, to := first*finder.tooth, min((first+finder.window)*finder.tooth, cells)
			for tooth := range slices.Chunk(power[from:to], finder.tooth) {
				teeth = append(teeth, slices.Max(tooth))
			}
			slices.Sort(teeth)
			for c := from; c < to; c++ {
				want[c] = max(want[c], teeth[len(teeth)-finder.rank])
			}
		}
		for c := range want {
			if ratio := got[c] / want[c]; !(ratio > 0.88 && ratio < 1.13) { // half a level
				t.Fatalf("%+v: cell %d has the level %g, want %g", f, c, got[c], want[c])
			}
		}
	}
}

func TestOpeningIsTheGreatestMinimum(t *testing.T) {
	random := testsignal.Rand(4)
	for _, samples := range []int{1, 100, 300, 450, 9999} {
		b := newBlanker(Config{Footprint: burst.Footprint{Span: 1, Fill: 1, Samples: samples}}, nil)
		power := make([]float32, 80)
		for i := range power {
			power[i] = random.Float32()
		}
		got := b.open(power)
		for i := b.window - 1; i <= len(power)-b.window; i++ {
			var want float32
			for first := i - b.window + 1; first <= i; first++ {
				want = max(want, slices.Min(power[first:][:b.window]))
			}
			if got[i] != want {
				t.Fatalf("window %d, slot %d: %g, want %g", b.window, i, got[i], want)
			}
		}
	}
}

func TestScreenMissesNoHit(t *testing.T) {
	random, hits := testsignal.Rand(5), 0
	b := newBlanker(Config{Footprint: wide}, nil)
	power, peak := make([]float32, b.past+40+b.ahead), make([]float32, b.past+40+b.ahead)
	const trials = 2000
	for range trials {
		for i, scale := 0, float32(1); i < len(power); i++ {
			if random.IntN(40) == 0 {
				scale = float32(math.Exp(4 * random.Float64()))
			}
			power[i] = scale * (1 + random.Float32())
			peak[i] = 4 * power[i]
		}
		peak[random.IntN(len(peak))] *= 6
		hit, level := false, b.open(power)
		for i := b.past - 1; i <= len(power)-b.ahead; i++ {
			hit = hit || power[i] > b.pulseOver*level[i] || peak[i] > b.peakOver*level[i]
		}
		if got := b.mayBeHit(power, peak); got != hit {
			t.Fatalf("the screen says %v of %v", got, power)
		} else if hit {
			hits++
		}
	}
	if hits < trials/10 || hits > trials*9/10 {
		t.Errorf("%d hits in %d trials prove little", hits, trials)
	}
}
