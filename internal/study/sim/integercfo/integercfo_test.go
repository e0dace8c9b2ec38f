package integercfo

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"rxd/internal/study/results"
	"rxd/internal/study/sim/runner"
	"rxd/internal/testkit/simtest"
	"rxd/sync/icfo"
)

// checkShare compares a share of trials with a reference that counted 400 failures. It
// allows four standard errors of the two together.
func checkShare(t *testing.T, r results.Row, want float64) {
	t.Helper()
	if allowed := 4 * math.Sqrt(want*(1-want)*(1/float64(r.Trials)+want/400)); !(math.Abs(r.Value-want) <= allowed) {
		t.Errorf("%s of %s at %g = %.3g, want %.3g ± %.2g", r.Metric, r.Series, r.X, r.Value, want, allowed)
	}
}

// The references come from a separate numerical model of (1) to (6) in double precision,
// with the same pilots, nulls and search range. The paper does not give those.
func TestIntegerCFOFailureRates(t *testing.T) {
	for _, tc := range []struct {
		name   string
		trials int
		snr    float64
		want   map[string]float64
	}{
		{"icfo-snr", 2000, 0, map[string]float64{
			"pae": .22, "schmidl-pae": .17, "morelli-pae": .092, "toumpakaris-pae": .11,
			"schmidl-pae-ep1": .52, "morelli-pae-ep1": .33, "toumpakaris-pae-ep1": .26,
		}},
		{"icfo-snr", 2000, 5, map[string]float64{"be": .13, "be-flat": .10, "morelli-be": .034, "toumpakaris-be": .055, "schmidl-be": .56}},
		{"icfo-loss", 1000, 0, map[string]float64{"pae-v8": .28, "pae-flat-v8": .28, "toumpakaris-pae-v8": .14, "be-v4": .51, "be-v8": .46}},
		{"icfo-qam", 500, 10, map[string]float64{"be-16qam": .022, "toumpakaris-be-16qam": .034, "schmidl-be-16qam": .82, "schmidl-be-qpsk": .14}},
		{"icfo-nulls", 1000, 10, map[string]float64{"be-edge": .28, "morelli-be-edge": .15, "toumpakaris-be-edge": .038, "be-spread": .01}},
	} {
		rows := simtest.Results(t, Experiments(), tc.name, runner.Options{Trials: tc.trials, Seed: 1, System: runner.System{SNRdB: []float64{tc.snr}}})
		for series, want := range tc.want {
			checkShare(t, rows.At(t, tc.snr, series, "failure"), want)
		}
	}
}

// The references come from the same model.
func TestLateWindowDefeatsThePilotAidedEstimator(t *testing.T) {
	rows := simtest.Results(t, Experiments(), "icfo-timing", runner.Options{Trials: 200, Seed: 1})
	checkShare(t, rows.At(t, -1, "pae-tau", "failure"), 0.62)
	checkShare(t, rows.At(t, 2, "pae-tau", "failure"), 0.017)
}

// The references are that model's own evaluations of (48) and (51).
func TestIntegerCFOFormulas(t *testing.T) {
	plain, err := newScenario(&runner.System{})
	if err != nil {
		t.Fatal(err)
	}
	for _, tc := range []struct{ offset, snr, pilot, blind float64 }{
		{4, 3, .35, 0}, {4, 6, 3.8e-4, 0}, {8, 6, 1.3e-3, 0}, {4, 0, 0, .19}, {4, 10, 0, 4.6e-3}, {8, 15, 0, 1.1e-5},
	} {
		plain.offset, plain.snrDB = tc.offset, tc.snr
		var got float64
		if tc.pilot > 0 {
			got, _, err = pilotFailure(new(plain.withPilots(16, 2)))
		} else {
			got, err = blindFailure(new(plain.withNulls(nil)))
		}
		if err != nil || !(math.Abs(got/(tc.pilot+tc.blind)-1) < 0.05) { // The references have two digits.
			t.Errorf("%+v: got %.3g, error %v", tc, got, err)
		}
	}
}

// For one eigenvalue of each sign, (52) is a·exp(c/a)/(a+b) above zero if c < 0.
func TestProbabilityBelowZeroMatchesClosedForm(t *testing.T) {
	for _, tc := range []struct{ a, b, c float64 }{{1, 1, 0}, {3, 0.5, -1}, {100, 0.1, 2}} {
		want := tc.b / (tc.a + tc.b) * math.Exp(-tc.c/tc.b)
		if tc.c < 0 {
			want = 1 - tc.a/(tc.a+tc.b)*math.Exp(tc.c/tc.a)
		}
		if got := probabilityBelowZero([]float64{-tc.b, tc.a}, tc.c); !(math.Abs(got/want-1) < 1e-3) {
			t.Errorf("%+v: %g, want %g", tc, got, want)
		}
	}
}

// On a steady channel, the variance of the estimate is 2(1 + 1/(2·SNR))/(π²·N·SNR).
func TestFractionalCFOMeetsItsVariance(t *testing.T) {
	const trials, snr = 4000, 10
	// Many equal paths leave the received energy nearly steady.
	rows := simtest.Results(t, Experiments(), "icfo-fraction", runner.Options{Trials: trials, System: runner.System{
		SNRdB: []float64{10}, Rolloff: new(0.0), Prefix: new(32), PathPowersDB: make([]float64, 32),
	}})
	want := 2 * (1 + 0.5/snr) / (math.Pi * math.Pi * 64 * snr) * 32 / 31
	for _, offset := range []float64{0.5, 7.5} {
		if got := rows.At(t, offset, "10 dB, full band", "cfo_mse").Value; !(math.Abs(got/want-1) < 4*math.Sqrt(2.2/trials)) {
			t.Errorf("offset %g: mean squared error %.3g, want %.3g", offset, got, want)
		}
	}
}

func TestTapsMatchEquation(t *testing.T) {
	rows := simtest.Results(t, Experiments(), "icfo-taps", runner.Options{System: runner.System{PathPowersDB: []float64{0, 0}}})
	for tap := -4.0; tap <= 8; tap++ {
		want := 1.0 / 64 // (32)
		for path := range 2 {
			for n := 1.0; n < 64; n++ {
				want += (64 - n) / (64 * 64) * math.Cos(2*math.Pi*n*(tap-float64(path)-2.125)/64)
			}
		}
		if got := rows.At(t, tap, "tau+zeta=2.125", "power").Value; !(math.Abs(got-want) < 1e-12) {
			t.Errorf("tap %g has power %g, want %g", tap, got, want)
		}
	}
}

func TestIntegerCFOExperimentsRunOnOtherSystems(t *testing.T) {
	for _, system := range []runner.System{
		{},
		{Subbands: 48, PilotSubbands: 12, Taps: 4, Nulls: []int{-7, 3, 4, 20}, CFO: new(-2.3), MaxCFO: 5, Mod: "bpsk", Rolloff: new(1.0)},
		{Subbands: 16, Taps: 2, PathPowersDB: []float64{0}, Prefix: new(0), MaxCFO: 0.5, Rolloff: new(0.0)},
	} {
		system.SNRdB = []float64{7}
		for _, e := range Experiments() {
			o := runner.Options{Trials: 5, System: system}
			rows := simtest.Results(t, Experiments(), e.Name, o)
			if o.Workers = 5; len(rows) == 0 || !slices.Equal(rows, simtest.Results(t, Experiments(), e.Name, o)) {
				t.Errorf("%s on %+v: %d rows, or others with more workers", e.Name, system, len(rows))
			}
		}
	}
}

func TestModelMovesTonesUpwards(t *testing.T) {
	c, _ := newScenario(&runner.System{PathPowersDB: []float64{0}})
	c.snrDB = 100
	link, err := newLink(c.withPilots(16, 1))
	if err != nil {
		t.Fatal(err)
	}
	tones := make([]complex64, 64)
	offset := link.receive(tones, rand.New(rand.NewPCG(1, 1)))
	h := tones[4] / link.Pilots[0]
	for k := 0; k < 64; k += 4 {
		want := link.Pilots[k] * h * complex64(icfo.FilterGain(64, k, 4, 0, 0.15))
		if miss := tones[(k+4)%64] - want; offset != 4 || math.Hypot(float64(real(miss)), float64(imag(miss))) > 1e-4 {
			t.Errorf("offset %d: tone %d arrives as %v, want %v", offset, k, tones[(k+4)%64], want)
		}
	}
}
