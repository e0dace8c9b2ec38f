package track

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"rxd/internal/dsp/qam"
	"rxd/internal/testkit/testsignal"
	"rxd/internal/testkit/vectest"
)

const qpskUnit = math.Sqrt2 / 2

func TestCompareMatchesItsTwinAndTheEquation(t *testing.T) {
	vectest.EachPath(func() { testCompare(t) })
}

func testCompare(t *testing.T) {
	random := testsignal.Rand(1)
	for _, s := range []*Slicer{NewSlicer(2, 1, 1), NewSlicer(8, 8, 0.154), NewSlicer(4, 0, 0.316), NewSlicer(0, 0, 1)} {
		for n := 1; n <= 21; n++ {
			subbands := testsignal.Band(5, 4+n, 1)
			row, known := testsignal.Noise(random, make([]complex64, n), 1), make([]complex64, n)
			fast, slow := newLanes(subbands), newLanes(subbands)
			for i := range n {
				known[i] = []complex64{0, 0, 1, -1i, 0.7 - 0.7i}[random.IntN(5)]
				fast.weights[i] = complex(random.Float32(), random.Float32())
				snr := 50 * random.Float32()
				fast.snr[2*i], fast.snr[2*i+1], fast.decided[2*i], fast.decided[2*i+1] = snr, snr, snr/3, snr/3
			}
			slow.weights, slow.snr, slow.decided = fast.weights, fast.snr, fast.decided
			got, want := make([]complex64, n+1), make([]complex64, n)
			sum, moment := compare(got[:n], row, known, &fast, &s.components, 0.8, -0.037)
			wantSum, wantMoment := compareGo(want, row, known, &slow, &s.components, 0.8, -0.037, 0)
			testsignal.Below(t, "sum", float64(sum-wantSum), 2e-3)
			testsignal.Below(t, "moment", float64(moment-wantMoment), 5e-2)
			testsignal.Below(t, "guard cell", cmplx.Abs(complex128(got[n])), 0)
			for i, k := range subbands {
				exact := complex128(row[i]*fast.weights[i]) * cmplx.Rect(1, 2*math.Pi*(0.8-0.037*float64(k)))
				testsignal.Below(t, "symbol", cmplx.Abs(complex128(got[i])-exact)+cmplx.Abs(complex128(want[i])-exact), 2e-4)
				testsignal.Below(t, "error", float64(fast.errors[2*i]-slow.errors[2*i]), 1e-4)
				testsignal.Below(t, "error", float64(fast.errors[2*i+1]-slow.errors[2*i+1]), 1e-4)
			}
		}
	}
}

// follow tracks rows of QPSK along truth, and returns the error of the last state.
func follow(random *rand.Rand, tr *Tracker, s *Slicer, truth State, rows int, snr float64, pilots bool) State {
	n := len(tr.subbands)
	share := map[bool]float64{true: 1}[pilots]
	tr.Start(State{}, State{Phase: 0.1, Frequency: 0.02, Drift: 1e-4, Delay: 0.1, Clock: 0.01}, State{})
	tr.SetChannel(slices.Repeat([]complex64{1}, n), slices.Repeat([]float32{float32(snr)}, n), s, share)
	sent, row := make([]complex64, n), make([]complex64, n)
	var got, want State
	for r := range rows {
		want = truth.After(float64(r))
		for i, k := range tr.subbands {
			sent[i] = complex(qpskUnit*float32(2*random.IntN(2)-1), qpskUnit*float32(2*random.IntN(2)-1))
			row[i] = sent[i] * complex64(cmplx.Rect(1, want.Phase-2*math.Pi*float64(k)*want.Delay/64))
		}
		tr.Step(row, &got, testsignal.Noise(random, row, 1/snr), map[bool][]complex64{true: sent}[pilots], 0, 0)
	}
	return State{got.Phase - want.Phase, got.Frequency - want.Frequency, got.Drift - want.Drift, got.Delay - want.Delay, got.Clock - want.Clock}
}

// With pilots, and with decisions at high SNR, the clock's error is on the Cramér-Rao
// bound of a line fit. At any SNR, the filter knows its own error.
func TestErrorsMeetTheBound(t *testing.T) {
	const rows, trials = 80, 150
	truth := State{Phase: 0.05, Frequency: -0.01, Drift: 1e-4, Delay: -0.05, Clock: 0.007}
	random, slicer := testsignal.Rand(2), NewSlicer(2, 2, qpskUnit)
	for _, subbands := range [][]int{testsignal.Band(-26, 26, 1), testsignal.Band(1, 26, 1)} {
		var mean, spread float64
		for _, k := range subbands {
			mean += float64(k) / float64(len(subbands))
		}
		for _, k := range subbands {
			spread += math.Pow(2*math.Pi*(float64(k)-mean)/64, 2)
		}
		for _, tc := range []struct {
			snr, loss float64
			pilots    bool
		}{{2, 1, true}, {30, 1, false}, {2.5, 1.45, false}} {
			tr := New(subbands, 64)
			var clock, frequency float64
			for range trials {
				e := follow(random, tr, slicer, truth, rows, tc.snr, tc.pilots)
				centred := e.Frequency - 2*math.Pi*mean/64*e.Clock
				clock, frequency = clock+e.Clock*e.Clock/trials, frequency+centred*centred/trials
			}
			bound := math.Sqrt(12 / (2 * tc.snr * spread * rows * (rows*rows - 1)))
			testsignal.Near(t, "clock error", math.Sqrt(clock), tc.loss*bound, 0.25)
			testsignal.Near(t, "clock deviation", tr.Deviation().Clock, math.Sqrt(clock), 0.25)
			testsignal.Near(t, "frequency deviation", tr.Deviation().Frequency, math.Sqrt(frequency), 0.25)
		}
	}
}

func TestErrorsAreNotHiddenByDecisions(t *testing.T) {
	tr, errors := New(testsignal.Band(-26, 26, 1), 64), make([]float32, 52)
	for _, snr := range []float64{1.5, 4, 100} {
		follow(testsignal.Rand(3), tr, NewSlicer(2, 2, qpskUnit), State{}, 200, snr, false)
		tr.Errors(errors)
		var mean float64
		for _, e := range errors {
			mean += float64(e) / 200 / 52
		}
		testsignal.Near(t, "error power", mean, 1/snr, 0.06)
	}
}

func TestQualitiesAreSane(t *testing.T) {
	for _, s := range []*Slicer{NewSlicer(2, 1, 1), NewSlicer(2, 2, qpskUnit), NewSlicer(8, 8, 0.1543), NewSlicer(4, 0, 0.3162)} {
		for i, q := range s.qualities {
			if !(q.weight >= 0 && q.weight <= 1 && q.info >= 0 && q.info < 1.01 && q.errorScale >= 1) {
				t.Errorf("step %d: %+v", i, q)
			}
		}
		testsignal.Near(t, "information at high SNR", float64(s.quality(1e6).info), s.knownInfo, 0.02)
	}
}

func BenchmarkStep(b *testing.B) {
	tr, row := New(testsignal.Band(-26, 26, 1), 64), testsignal.Noise(testsignal.Rand(4), slices.Repeat([]complex64{0.7 + 0.7i}, 52), 0.01)
	tr.Start(State{}, State{Phase: 0.1}, State{Phase: 0.02})
	tr.SetChannel(slices.Repeat([]complex64{1}, 52), slices.Repeat([]float32{100}, 52), NewSlicer(2, 2, qpskUnit), 0)
	dst := make([]complex64, 52)
	for b.Loop() {
		tr.Step(dst, new(State), row, nil, 0, 0)
	}
}

// The vector code holds its own form of qam.Slicer.Nearest.
func TestCompareDecidesAsTheSlicerDoes(t *testing.T) {
	subbands := testsignal.Band(-26, 26, 1)
	for mod := range qam.Mod(qam.Count) {
		i, q := mod.Levels()
		l, row := newLanes(subbands), testsignal.Noise(testsignal.Rand(2), make([]complex64, len(subbands)), 1)
		for k := range l.weights {
			l.weights[k] = 1
		}
		compare(make([]complex64, len(row)), row, make([]complex64, len(row)), &l, &NewSlicer(i, q, mod.Unit()).components, 0, 0)
		for k, x := range row {
			miss := x - mod.Nearest(x)
			testsignal.Below(t, "difference", float64(l.errors[2*k]+l.errors[2*k+1]-real(miss)*real(miss)-imag(miss)*imag(miss)), 1e-3)
		}
	}
}
