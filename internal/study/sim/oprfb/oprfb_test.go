package oprfb

import (
	"testing"

	"rxd/internal/study/sim/runner"
	"rxd/internal/testkit/simtest"
)

// The references come from a separate numerical model of this set-up in double precision.
// At 20 dB they are the bounds (45) and (47) of the 2014 paper, for the pilots or, refined,
// for the whole burst. At 40 dB they are the floor that the data leave, and the bound.
func TestOPRFBEstimatorsMeetTheirBounds(t *testing.T) {
	rows := simtest.Results(t, Experiments(), "oprfb-snr", runner.Options{Trials: 80, Seed: 1, System: runner.System{SNRdB: []float64{20, 40}}})
	rows.ExpectRMS(t, 1,
		simtest.Expectation{X: 20, Series: "crb", Metric: "cfo_rmse", Value: 2.8e-4}, simtest.Expectation{X: 20, Series: "crb", Metric: "cir_rmse", Value: 1.1e-2},
		simtest.Expectation{X: 20, Series: "joint-2pass", Metric: "cfo_rmse", Value: 2.8e-4}, simtest.Expectation{X: 20, Series: "joint-2pass", Metric: "cir_rmse", Value: 1.1e-2},
		simtest.Expectation{X: 20, Series: "refined", Metric: "cfo_rmse", Value: 8.4e-6}, simtest.Expectation{X: 20, Series: "refined", Metric: "cir_rmse", Value: 1.8e-3},
		simtest.Expectation{X: 40, Series: "joint", Metric: "cfo_rmse", Value: 3.3e-4}, simtest.Expectation{X: 40, Series: "joint-no-data", Metric: "cfo_rmse", Value: 2.8e-5},
	)
	rows.ExpectBelow(t, 20, "cfo_rmse", "known-channel", "joint", 4)
	rows.ExpectBelow(t, 40, "ber", "refined", "ideal-one-tap", 3)
}

// The references come from the same model, with 200 bursts for each allocation. They are
// about the middle of its three results, which lie within 15% of them.
func TestUplinkNeedsItsSecondPass(t *testing.T) {
	rows := simtest.Results(t, Experiments(), "uplink-snr", runner.Options{Trials: 60, Seed: 1, System: runner.System{SNRdB: []float64{20}}})
	for _, scheme := range []string{"blocked", "guarded", "interleaved"} {
		rows.ExpectRMS(t, 1.3,
			simtest.Expectation{X: 20, Series: scheme, Metric: "cfo_rmse", Value: 7.8e-4}, simtest.Expectation{X: 20, Series: scheme + "-2pass", Metric: "cfo_rmse", Value: 3.5e-4},
			simtest.Expectation{X: 20, Series: scheme + "-2pass", Metric: "response_rmse", Value: 3.4e-2},
		)
	}
}

// The reference is the bound that the experiment computes, which package bound tests.
func TestFlatEstimatorMeetsItsBound(t *testing.T) {
	rows := simtest.Results(t, Experiments(), "flat-snr", runner.Options{Trials: 100, Seed: 1, System: runner.System{SNRdB: []float64{5}, Symbols: 20}})
	rows.ExpectRMS(t, 1,
		simtest.Expectation{X: 5, Series: "awgn", Metric: "cfo_rmse", Value: rows.At(t, 5, "crb", "cfo_rmse").Value},
		simtest.Expectation{X: 5, Series: "awgn-any-gain", Metric: "cfo_rmse", Value: rows.At(t, 5, "crb-any-gain", "cfo_rmse").Value},
	)
}

func TestPilotGroupsFollowAMovingChannel(t *testing.T) {
	rows := simtest.Results(t, Experiments(), "oprfb-doppler", runner.Options{Trials: 12, Seed: 1})
	rows.ExpectBelow(t, 185.2, "burst_rmse", "g3-2pass", "g1-2pass", 1.5)
}
