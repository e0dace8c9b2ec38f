package sim

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestOQAMTableMatchesThePaper(t *testing.T) {
	rows := results(t, "oqam-table", Options{})
	for series, wants := range map[string][]float64{
		"subband=-1": {0.2283, 0.1980, 0.1246, 0.0506, 0.0107},
		"subband=0":  {1, 0.5720, 0.0005, 0.0765, 0.0002},
		"subband=1":  {0.2283, 0.1980, 0.1246, 0.0506, 0.0107},
	} {
		for n := -4; n <= 4; n++ {
			if got, want := rows.at(t, float64(n), series, "magnitude").value, wants[max(n, -n)]; !(math.Abs(got-want) < 1e-4) {
				t.Errorf("%s, column %d: %.5f, want %.4f", series, n, got, want)
			}
		}
	}
}

func TestOQAMEstimatorsMeetTheirBounds(t *testing.T) {
	rows := results(t, "oqam-snr", Options{Trials: 30, Seed: 1, System: System{SNRdB: []float64{20}}})
	rows.expectRMS(t, 1.2,
		expectation{20, "crb", "cfo_rmse", 3.6e-4}, expectation{20, "joint", "cfo_rmse", 4.9e-4},
		expectation{20, "fast", "cfo_rmse", 4.2e-4}, expectation{20, "refined", "cfo_rmse", 1e-5},
	)
	rows.expectRMS(t, 0.5,
		expectation{20, "crb", "response_rmse", 0.052}, expectation{20, "joint", "response_rmse", 0.054},
		expectation{20, "refined", "response_rmse", 1.3e-3}, expectation{20, "data", "interference_rms", 0.44},
	)
}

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
