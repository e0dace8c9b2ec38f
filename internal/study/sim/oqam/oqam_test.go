package oqam

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"rxd/internal/dsp/numeric"
	"rxd/internal/study/sim/runner"
	"rxd/internal/testkit/simtest"
)

// The references are Table 1 of the paper.
func TestOQAMTableMatchesThePaper(t *testing.T) {
	rows := simtest.Results(t, Experiments(), "oqam-table", runner.Options{})
	for series, wants := range map[string][]float64{
		"subband=-1": {0.2283, 0.1980, 0.1246, 0.0506, 0.0107},
		"subband=0":  {1, 0.5720, 0.0005, 0.0765, 0.0002},
		"subband=1":  {0.2283, 0.1980, 0.1246, 0.0506, 0.0107},
	} {
		for n := -4; n <= 4; n++ {
			if got, want := rows.At(t, float64(n), series, "magnitude").Value, wants[max(n, -n)]; !(math.Abs(got-want) < 1e-4) {
				t.Errorf("%s, column %d: %.5f, want %.4f", series, n, got, want)
			}
		}
	}
}

// The references come from a separate numerical model of this set-up in double precision,
// with 500 bursts. It puts the refined estimate on the bound for a known burst, and the
// paper gives 0.45 for the interference (Fig. 8).
func TestOQAMEstimatorsMeetTheirBounds(t *testing.T) {
	rows := simtest.Results(t, Experiments(), "oqam-snr", runner.Options{Trials: 30, Seed: 1, System: runner.System{SNRdB: []float64{20}}})
	rows.ExpectRMS(t, 1.2,
		simtest.Expectation{X: 20, Series: "crb", Metric: "cfo_rmse", Value: 3.6e-4}, simtest.Expectation{X: 20, Series: "joint", Metric: "cfo_rmse", Value: 4.9e-4},
		simtest.Expectation{X: 20, Series: "fast", Metric: "cfo_rmse", Value: 4.2e-4}, simtest.Expectation{X: 20, Series: "refined", Metric: "cfo_rmse", Value: 1e-5},
	)
	rows.ExpectRMS(t, 0.5,
		simtest.Expectation{X: 20, Series: "crb", Metric: "response_rmse", Value: 0.052}, simtest.Expectation{X: 20, Series: "joint", Metric: "response_rmse", Value: 0.054},
		simtest.Expectation{X: 20, Series: "refined", Metric: "response_rmse", Value: 1.3e-3}, simtest.Expectation{X: 20, Series: "data", Metric: "interference_rms", Value: 0.44},
	)
}

// The generators are those of the paper's Section 5.1.
func TestTwoThirdsCode(t *testing.T) {
	c := newTwoThirdsCode()
	// A single 1 at either input gives that input's generators, highest bit first.
	for pair, want := range map[byte][]byte{
		1: {1, 1, 0, 0, 1, 0, 0, 1, 0, 1, 0, 0, 1, 1, 0},
		2: {0, 0, 1, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0, 0, 0},
	} {
		got := make([]byte, len(want))
		if c.encode(got, []byte{pair, 0, 0, 0, 0}); !slices.Equal(got, want) {
			t.Errorf("input %d: %v, want %v", pair, got, want)
		}
	}
	// Its free distance is 5, so it mends any two errors that others do not crowd.
	rng, steps := rand.New(rand.NewPCG(1, 2)), make([]byte, 500)
	for i := range len(steps) - codeTail {
		steps[i] = byte(rng.IntN(4))
	}
	coded, soft, got := make([]byte, 3*len(steps)), make([]int8, 3*len(steps)), make([]byte, len(steps))
	c.encode(coded, steps)
	for i, bit := range coded {
		if soft[i] = 127 * (2*int8(bit) - 1); i%61 == 0 || i%61 == 4 {
			soft[i] = -soft[i]
		}
	}
	if c.decode(got, soft); !slices.Equal(got, steps) {
		t.Error("the decoder left errors")
	}
}

func TestAuxiliaryPilotsLeaveNoInterference(t *testing.T) {
	c, err := newScenario(&runner.System{}, true)
	if err != nil {
		t.Fatal(err)
	}
	l, err := newLink(c.withAuxiliaryPilots(), 20)
	if err != nil {
		t.Fatal(err)
	}
	l.draw(rand.New(rand.NewPCG(1, 1)))
	l.backToBack(l.sent)
	for _, at := range l.observed {
		if miss := cmplx.Abs(complex128(l.Grid[at] - l.pilots[at])); !(miss < 0.01) { // The banks' own error is 55 dB down.
			t.Fatalf("pilot %d comes back as %v, want %v", at, l.Grid[at], l.pilots[at])
		}
	}
}

// With one path and little noise, the pilots' phases are those of the offsets alone. The
// delays are drawn over twice the range that the phase across subbands can tell.
func TestBaselineFindsTheOffsetsOfOnePath(t *testing.T) {
	c, err := newScenario(&runner.System{PathPowersDB: []float64{0}}, true)
	if err != nil {
		t.Fatal(err)
	}
	l, err := newLink(c.withAuxiliaryPilots(), 60)
	if err != nil {
		t.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for _, cfo := range []float64{-0.26, -0.25, -0.1, 0, 0.03, 0.2, 0.249, 0.25} {
		l.cfo = &cfo
		l.draw(rng)
		got := l.stitz()
		response := l.ResponseError(got, l.Truth, l.inner, l.burstCentre()) / float64(numeric.Power(l.Truth.Taps[0]))
		if !(math.Abs(got.CFO-cfo) < 3e-4 && math.Abs(got.Delay-l.Truth.Delay) < 0.1 && response < 1e-3) {
			t.Errorf("CFO %g and delay %g, want %g and %g; the response is off by %.1g of its power", got.CFO, got.Delay, cfo, l.Truth.Delay, response)
		}
	}
}
