package sim

import (
	"errors"
	"math"
	"strings"
	"testing"

	"rxd/internal/settings/setting"
)

// An expectation is a row's value in an independent model, or by its bound.
type expectation struct {
	x              float64
	series, metric string
	value          float64
}

// expectRMS allows 3.5 standard errors of an RMS over Gaussian errors, times spread for
// errors whose variance differs from channel to channel, plus a tenth for the reference.
func (rows table) expectRMS(t *testing.T, spread float64, wants ...expectation) {
	t.Helper()
	for _, want := range wants {
		got := rows.at(t, want.x, want.series, want.metric)
		share := 0.1 + 3.5*spread/math.Sqrt(2*float64(got.trials))
		if !(math.Abs(math.Log(got.value/want.value)) <= share) {
			t.Errorf("%s of %s at %g is %.3g, want %.3g ± %.0f%%", want.metric, want.series, want.x, got.value, want.value, 100*share)
		}
	}
}

// expectBelow checks that one series lies under another by the given factor.
func (rows table) expectBelow(t *testing.T, x float64, metric, low, high string, factor float64) {
	t.Helper()
	if a, b := rows.at(t, x, low, metric).value, rows.at(t, x, high, metric).value; !(a*factor < b) {
		t.Errorf("%s at %g: %s has %.3g and %s has %.3g, want a factor of %g", metric, x, low, a, high, b, factor)
	}
}

func TestOPRFBEstimatorsMeetTheirBounds(t *testing.T) {
	rows := results(t, "oprfb-snr", Options{Trials: 80, Seed: 1, System: System{SNRdB: []float64{20, 40}}})
	rows.expectRMS(t, 1,
		expectation{20, "crb", "cfo_rmse", 2.8e-4}, expectation{20, "crb", "cir_rmse", 1.1e-2},
		expectation{20, "joint-2pass", "cfo_rmse", 2.8e-4}, expectation{20, "joint-2pass", "cir_rmse", 1.1e-2},
		expectation{20, "refined", "cfo_rmse", 8.4e-6}, expectation{20, "refined", "cir_rmse", 1.8e-3},
		expectation{40, "joint", "cfo_rmse", 3.3e-4}, expectation{40, "joint-no-data", "cfo_rmse", 2.8e-5},
	)
	rows.expectBelow(t, 20, "cfo_rmse", "known-channel", "joint", 4)
	rows.expectBelow(t, 40, "ber", "refined", "ideal-one-tap", 3)
}

func TestUplinkNeedsItsSecondPass(t *testing.T) {
	rows := results(t, "uplink-snr", Options{Trials: 60, Seed: 1, System: System{SNRdB: []float64{20}}})
	for _, scheme := range []string{"blocked", "guarded", "interleaved"} {
		rows.expectRMS(t, 1.3,
			expectation{20, scheme, "cfo_rmse", 7.8e-4}, expectation{20, scheme + "-2pass", "cfo_rmse", 3.5e-4},
			expectation{20, scheme + "-2pass", "response_rmse", 3.4e-2},
		)
	}
}

func TestFlatEstimatorMeetsItsBound(t *testing.T) {
	rows := results(t, "flat-snr", Options{Trials: 100, Seed: 1, System: System{SNRdB: []float64{5}, Symbols: 20}})
	rows.expectRMS(t, 1,
		expectation{5, "awgn", "cfo_rmse", rows.at(t, 5, "crb", "cfo_rmse").value},
		expectation{5, "awgn-any-gain", "cfo_rmse", rows.at(t, 5, "crb-any-gain", "cfo_rmse").value},
	)
}

func TestPilotGroupsFollowAMovingChannel(t *testing.T) {
	rows := results(t, "oprfb-doppler", Options{Trials: 12, Seed: 1})
	rows.expectBelow(t, 185.2, "burst_rmse", "g3-2pass", "g1-2pass", 1.5)
}

func isBurstExperiment(name string) bool {
	return prefixed("oprfb-", "flat-", "uplink-", "oqam-")(name)
}

func TestBurstExperimentsRunOnAnotherSystem(t *testing.T) {
	system := System{
		Subbands: 16, Upsampling: 20, Length: 240, Overlap: 3, Symbols: 40, PilotSymbols: 4, PilotGroups: 2, Users: 2,
		Mod: "16qam", Taps: 4, PathPowersDB: []float64{0, -6}, CFO: new(0.02), MaxCFO: 0.1, SNRdB: []float64{25},
	}
	for _, e := range List() {
		if !isBurstExperiment(e.Name) {
			continue
		}
		studies, err := plan(e.Name, Options{Trials: 2, System: system})
		if err != nil {
			t.Fatal(err)
		}
		rows := finish(t, studies[0], 2)
		for _, f := range studies[0].figures {
			if len(f.choose(rows.curves())) == 0 {
				t.Errorf("%s: nothing to plot for %s", e.Name, f.metric)
			}
		}
		for _, r := range rows {
			if r.metric == "cfo_rmse" && strings.Contains(r.series, "2pass") && r.value > 0.02 {
				t.Errorf("%s: %+v", e.Name, r)
			}
		}
	}
}

func TestBurstExperimentsRefuseWhatCannotBe(t *testing.T) {
	for _, tc := range []struct {
		name, field string
		system      System
	}{
		{"oprfb-snr", "System.Symbols", System{Symbols: 6}},
		{"oprfb-snr", "System.PilotGroups", System{PilotGroups: 7}},
		{"oprfb-snr", "System.CFO", System{CFO: new(0.6)}},
		{"uplink-snr", "System.PilotSubbands", System{PilotSubbands: 17}},
		{"oqam-snr", "System.Mod", System{Mod: "bpsk"}},
		{"oqam-snr", "System.Subbands", System{Subbands: 40}},
		{"oqam-snr", "System.Symbols", System{Symbols: 20}},
	} {
		_, err := plan(tc.name, Options{System: tc.system})
		if option, ok := errors.AsType[*setting.Error](err); !ok || option.Field != tc.field {
			t.Errorf("%s with %+v: %v, want an error in %s", tc.name, tc.system, err, tc.field)
		}
	}
}
