package refine

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"rxd/internal/dsp/vec"
	ts "rxd/internal/testkit/testsignal"
	"rxd/sync/bound"
)

const margin = 100

var wide, full = ts.Band(-26, 26, 1), ts.Band(-32, 31, 1)

func newFitter(t testing.TB, firstTap, taps int, reach float64) *Fitter {
	t.Helper()
	f, err := New(Config{Subbands: ts.M, FirstTap: firstTap, Taps: taps, DelayReach: reach})
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func symbols(t testing.TB, kind string, subbands []int, columns int) (grid, x []complex64) {
	bank := ts.Bank(t, kind)
	grid = ts.Grid(ts.Rand(1), bank, columns, ts.Places(subbands, 0, columns))
	return grid, ts.Synthesize(bank, grid)
}

func through(c ts.Channel, s []complex64) Burst {
	return Burst{Received: c.Pass(s, margin), At: margin, Rebuilt: s, Reference: float64(len(s)) / 2}
}

func found(f *Fitter, b Burst, e Estimate) ts.Channel {
	return ts.Channel{Taps: e.Taps, FirstTap: f.config.FirstTap, CFO: e.CFO, Delay: e.Delay, Reference: b.Reference}
}

func TestRecoversNoiselessBurst(t *testing.T) {
	f := newFitter(t, -12, 24, 0)
	for _, tc := range []struct {
		kind     string
		subbands []int
		columns  int
	}{
		{"oprfb", wide, 30}, {"oprfb", ts.Band(14, 26, 1), 100}, {"oprfb", ts.Band(-25, 26, 4), 8},
		{"ofdm", wide, 12}, {"oqam", wide, 24}, {"ofdm", ts.Band(1, 13, 1), 10000},
	} {
		_, s := symbols(t, tc.kind, tc.subbands, tc.columns)
		for _, cycles := range []float64{0.004, -0.45} { // by which the guess is out, over the burst
			truth := ts.Channel{Taps: ts.Multipath(), FirstTap: 2, CFO: 1.3}
			b := through(truth, s)
			guess := Offsets{CFO: truth.CFO + cycles*ts.M/float64(len(s)), Delay: 5}
			got := f.Fit(b, guess)
			label := fmt.Sprintf("%s, %d subbands, %d samples, %g cycles: ", tc.kind, len(tc.subbands), len(s), cycles)
			ts.Below(t, label+"drift", (got.CFO-truth.CFO)*float64(len(s))/ts.M, 2e-4)
			ts.Below(t, label+"response error", truth.Distance(found(f, b, got), tc.subbands, b.Reference), 1e-6)
			ts.Below(t, label+"unexplained share", 1-got.Explained, 3e-6)
			ts.Below(t, label+"allocations", testing.AllocsPerRun(3, func() { f.Fit(b, guess) }), 0)
		}
	}
}

func TestReachesTheBound(t *testing.T) {
	const trials, noise = 200, 0.01
	for _, reach := range []float64{0, 3} {
		grid, s := symbols(t, "oqam", full, 40)
		truth, guess := ts.Channel{Taps: ts.Multipath(), CFO: -0.2}, Offsets{CFO: -0.198}
		if reach > 0 {
			truth.Delay, guess.Delay = 6.37, 5
		}
		least, err := bound.New(ts.Bank(t, "oqam"), bound.Problem{
			Sent: grid, Noise: noise, Taps: truth.Taps, CFO: truth.CFO, Delay: truth.Delay, FindDelay: reach > 0,
		})
		if err != nil {
			t.Fatal(err)
		}
		f, b, rng := newFitter(t, 0, 8, reach), through(truth, s), ts.Rand(2)
		clean := b.Received
		var cfo, delay, response, variance float64
		for range trials {
			b.Received = ts.Noise(rng, clean, noise)
			got := f.Fit(b, guess)
			cfo += (got.CFO - truth.CFO) * (got.CFO - truth.CFO) / trials
			delay += (got.Delay - truth.Delay) * (got.Delay - truth.Delay) / trials
			response += truth.Distance(found(f, b, got), full[1:], b.Reference) / trials
			variance += got.Noise / trials
		}
		share := 3.5 * math.Sqrt(2.0/trials)
		ts.Near(t, "CFO variance", cfo, least.CFO(), share)
		ts.Near(t, "response variance", response, least.Response(full[1:], b.Reference), share/2)
		ts.Near(t, "noise", variance, noise, 0.02)
		if reach > 0 {
			ts.Near(t, "delay variance", delay, least.Delay(), share)
		}
	}
}

// Soft decisions shrink on the weak subbands. Like true means, these correlate with what
// was sent as much as their energy and variance add up to.
func TestDoubtKeepsSoftDecisionsUnbiased(t *testing.T) {
	const columns = 400
	bank, band := ts.Bank(t, "oprfb"), ts.Band(-32, -5, 1)
	grid, s := symbols(t, "oprfb", full, columns)
	truth := ts.Channel{Taps: ts.Multipath()}
	b := through(truth, s)
	b.Doubt = make([]float32, ts.M)
	for _, at := range ts.Places(band, 0, columns) {
		grid[at] *= 0.5
		b.Doubt[at%ts.M] += 0.25
	}
	b.Rebuilt = ts.Synthesize(bank, grid)
	f := newFitter(t, 0, 8, 0)
	ts.Below(t, "response error", truth.Distance(found(f, b, f.Fit(b, Offsets{})), full, b.Reference), 1e-3)
	b.Doubt = nil
	ts.Below(t, "1/error without Doubt", 1/truth.Distance(found(f, b, f.Fit(b, Offsets{})), full, b.Reference), 20)
}

func TestSearchFindsThePilots(t *testing.T) {
	_, s := symbols(t, "oqam", full, 100)
	f := newFitter(t, 0, 8, 3)
	for _, truth := range []ts.Channel{{CFO: 0.26, Delay: -17.2}, {CFO: -0.11, Delay: 9.5}} {
		truth.Taps = ts.Multipath()
		b := through(truth, s)
		b.Received = ts.Noise(ts.Rand(3), b.Received, 0.1)
		got := f.Fit(b, f.Search(b, 0.27, 18))
		ts.Below(t, "CFO error", got.CFO-truth.CFO, 3e-4)
		ts.Below(t, "delay error", got.Delay-truth.Delay, 0.05)
	}
}

func TestUnusableSignalsKeepTheGuess(t *testing.T) {
	_, s := symbols(t, "ofdm", wide, 10)
	guess := Offsets{CFO: 0.1, Delay: 2}
	for _, reach := range []float64{0, 2} {
		f := newFitter(t, -4, 8, reach)
		for _, v := range []float64{0, math.NaN(), math.Inf(1)} {
			bad := slices.Repeat([]complex64{complex(float32(v), 0)}, len(s))
			for _, b := range []Burst{{Received: bad, Rebuilt: s}, {Received: s, Rebuilt: bad}, {Received: s}, {Received: s, Rebuilt: s, At: 5000}} {
				if got := f.Fit(b, guess); got.Offsets != guess || got.Explained != 0 || vec.Energy(got.Taps) != 0 {
					t.Errorf("reach %g, samples of %g: %+v", reach, v, got)
				}
			}
		}
	}
}

func TestRefusesImpossibleConfigs(t *testing.T) {
	for _, c := range []Config{{Taps: 1}, {Subbands: 64}, {Subbands: 64, Taps: 5000}, {Subbands: 64, Taps: 8, DelayReach: -1}} {
		if _, err := New(c); err == nil {
			t.Errorf("%+v was accepted", c)
		}
	}
}

func BenchmarkFit(b *testing.B) {
	for _, columns := range []int{13, 50, 10000} {
		_, s := symbols(b, "ofdm", wide, columns)
		f, burst := newFitter(b, -12, 24, 0), through(ts.Channel{Taps: ts.Multipath(), CFO: 0.1}, s)
		b.Run(fmt.Sprint(len(s)), func(b *testing.B) {
			for b.Loop() {
				f.Fit(burst, Offsets{CFO: 0.1 + 0.3/float64(len(s))})
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(s)), "ns/sample")
		})
	}
}

func TestSoftLevel(t *testing.T) {
	for _, x := range []float64{-3, -0.2, 0, 0.6} {
		mean, spread := SoftLevel(x, 0.3, 0.7, 2)
		want := 0.7 * math.Tanh(0.7*x/0.3)
		ts.Below(t, "error of the mean", mean-want, 1e-12)
		ts.Below(t, "error of the variance", spread-(0.49-want*want), 1e-12)
	}
	for _, tc := range []struct{ x, variance, mean, spread float64 }{
		{2.2, 0, 3, 0}, {-50, 1e-3, -3, 0}, {2, 1e-3, 2, 1}, {1, math.Inf(1), 0, 5}, {math.NaN(), 1, 0, 5},
	} {
		if mean, spread := SoftLevel(tc.x, tc.variance, 1, 4); mean != tc.mean || spread != tc.spread {
			t.Errorf("%+v: got %g, %g", tc, mean, spread)
		}
	}
}
