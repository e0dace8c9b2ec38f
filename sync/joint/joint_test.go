package joint

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"rxd/filterbank"
	ts "rxd/internal/testkit/testsignal"
	"rxd/sync/bound"
)

var (
	wide   = ts.Band(-26, 26, 1)
	narrow = ts.Band(14, 26, 1)
	full   = ts.Band(-32, 31, 1)
)

// preamble returns the receiver's usual problem: six symbols and 24 taps.
func preamble(bank filterbank.Bank, subbands []int) Config {
	columns := 6
	if bank.Shape().Real {
		columns *= 2
	}
	places := ts.Places(subbands, 0, columns)
	return Config{
		Sent: ts.Grid(ts.Rand(1), bank, columns, places), Observed: places,
		FirstTap: -12, Taps: 24, MaxCFO: 0.03, Reference: Centre(bank.Shape(), places),
	}
}

func newEstimator(t testing.TB, bank filterbank.Bank, c Config) *Estimator {
	t.Helper()
	model, err := NewModel(bank, c)
	if err != nil {
		t.Fatal(err)
	}
	return model.NewEstimator()
}

func receive(bank filterbank.Bank, c Config, channel ts.Channel) []complex64 {
	return ts.Analyze(bank, channel.Pass(ts.Synthesize(bank, c.Sent), 0))
}

func found(c Config, e Estimate) ts.Channel {
	return ts.Channel{Taps: e.Taps, FirstTap: c.FirstTap, CFO: e.CFO, Delay: e.Delay, Reference: c.Reference}
}

func TestRecoversNoiselessChannel(t *testing.T) {
	for _, kind := range ts.Kinds {
		bank := ts.Bank(t, kind)
		for name, subbands := range map[string][]int{"wide": wide, "narrow": narrow, "comb": ts.Band(-25, 26, 4)} {
			for _, limit := range []float64{0, 0.03, 0.3} {
				c := preamble(bank, subbands)
				c.MaxCFO, c.Real = limit, bank.Shape().Real && name == "wide" && limit == 0.03
				e := newEstimator(t, bank, c)
				for _, share := range []float64{-0.93, -0.4, 0, 0.17, 0.6} {
					truth := ts.Channel{Taps: ts.Multipath(), FirstTap: -3, CFO: share * limit}
					got := e.Estimate(receive(bank, c, truth))
					label := fmt.Sprintf("%s, %s, CFO %.3g of %g: ", kind, name, truth.CFO, limit)
					// What is left is the error of interpolating between nodes, which is
					// far below what unknown symbols leak into the pilots at such a CFO.
					floor := 1e-5
					if truth.CFO != 0 {
						floor = 1e-3
					}
					ts.Below(t, label+"CFO error", got.CFO-truth.CFO, 3e-4)
					ts.Below(t, label+"response error", truth.Distance(found(c, got), subbands, c.Reference), floor/2)
					ts.Below(t, label+"unexplained share", 1-got.Explained, floor)
				}
			}
		}
	}
}

func TestReachesTheBound(t *testing.T) {
	const trials, noise = 400, 0.02
	for _, kind := range ts.Kinds {
		bank, rng := ts.Bank(t, kind), ts.Rand(2)
		c := preamble(bank, full)
		c.FirstTap, c.Taps, c.MaxCFO, c.Reference, c.Real = 0, 8, 0.1, 0, bank.Shape().Real
		truth, each := ts.Channel{Taps: ts.Multipath(), CFO: 0.05}, noise
		if c.Real {
			each /= 2
		}
		least, err := bound.New(bank, bound.Problem{Sent: c.Sent, Observed: c.Observed, Real: c.Real, Noise: each, Taps: truth.Taps, CFO: truth.CFO})
		if err != nil {
			t.Fatal(err)
		}
		e, clean := newEstimator(t, bank, c), truth.Pass(ts.Synthesize(bank, c.Sent), 0)
		var cfo, taps, cfoAlone, tapsAlone, variance float64
		for range trials {
			grid := ts.Analyze(bank, ts.Noise(rng, clean, noise))
			got := e.Estimate(grid)
			cfo += (got.CFO - truth.CFO) * (got.CFO - truth.CFO) / trials
			taps += tapError(got.Taps, truth.Taps) / trials
			variance += got.Noise / trials
			tapsAlone += tapError(e.Channel(grid, truth.CFO).Taps, truth.Taps) / trials
			cfoAlone += math.Pow(e.CFO(grid, truth.Taps)-truth.CFO, 2) / trials
		}
		share := 3.5 * math.Sqrt(2.0/trials)
		ts.Near(t, kind+": CFO variance", cfo, least.CFO(), share)
		ts.Near(t, kind+": tap variance", taps, least.Taps(), share)
		ts.Near(t, kind+": CFO variance, channel known", cfoAlone, least.CFOAlone(), share)
		ts.Near(t, kind+": tap variance, CFO known", tapsAlone, least.TapsAlone(), share/2)
		ts.Near(t, kind+": noise", variance, each, 0.012)
	}
}

func tapError(got, want []complex64) (mean float64) {
	for l := range want {
		mean += math.Pow(cmplx.Abs(complex128(got[l]-want[l])), 2) / float64(len(want))
	}
	return mean
}

func TestRidgeLowersTheErrorOfANarrowBand(t *testing.T) {
	const trials, noise = 300, 1.0
	bank, errors := ts.Bank(t, "oprfb"), map[float64]float64{}
	for _, ridge := range []float64{0, 0.5} {
		c, rng := preamble(bank, narrow), ts.Rand(3)
		c.Ridge = ridge
		truth := ts.Channel{Taps: ts.Multipath()}
		e, clean := newEstimator(t, bank, c), receive(bank, c, truth)
		var variance float64
		for range trials {
			got := e.Estimate(ts.Noise(rng, clean, noise))
			errors[ridge] += truth.Distance(found(c, got), narrow, c.Reference)
			variance += got.Noise / trials
		}
		ts.Near(t, fmt.Sprint("noise at ridge ", ridge), variance, noise, 0.025)
	}
	ts.Below(t, "error with ridge over error without", errors[0.5]/errors[0], 0.8)
}

func TestGroupsShareOneCFO(t *testing.T) {
	bank := ts.Bank(t, "oprfb")
	early, late := ts.Places(wide, 0, 3), ts.Places(wide, 40, 44)
	c := Config{Observed: slices.Concat(early, late), Groups: []int{len(early), len(late)}, Taps: 8, MaxCFO: 0.2, Reference: 500}
	c.Sent = ts.Grid(ts.Rand(4), bank, 44, c.Observed)
	truths := []ts.Channel{{Taps: ts.Multipath(), CFO: -0.13}, {Taps: []complex64{0, 1i, 0.4}, CFO: -0.13}}
	grid := receive(bank, c, truths[0])
	copy(grid[20*ts.M:], receive(bank, c, truths[1])[20*ts.M:])
	got := newEstimator(t, bank, c).Estimate(grid)
	ts.Below(t, "CFO error", got.CFO+0.13, 1e-4)
	for i, places := range [][]int{early, late} {
		channel := found(c, got)
		channel.Taps = got.Taps[8*i:][:8]
		ts.Below(t, "response error", truths[i].Distance(channel, wide, Centre(bank.Shape(), places)), 1e-5)
	}
}

// With one tap, the likelihood is |λᴴz|²/|λ|² - |z|².
func TestFlatLikelihoodMatchesItsEquation(t *testing.T) {
	bank := ts.Bank(t, "oprfb")
	c := preamble(bank, wide)
	c.FirstTap, c.Taps, c.MaxCFO = 0, 1, 0.48
	grid := ts.Noise(ts.Rand(5), receive(bank, c, ts.Channel{Taps: []complex64{1i}, CFO: 0.08}), 0.1)
	cfos := []float64{-0.48, -0.31, -0.02, 0.08, 0.11, 0.45}
	got := make([]float64, len(cfos))
	newEstimator(t, bank, c).Likelihood(got, cfos, grid)
	for i, cfo := range cfos {
		column := receive(bank, c, ts.Channel{Taps: []complex64{1}, CFO: cfo})
		var z, lambda []complex64
		for _, at := range c.Observed {
			z, lambda = append(z, grid[at]), append(lambda, column[at])
		}
		want := math.Pow(cmplx.Abs(dot(z, lambda)), 2)/real(dot(lambda, lambda)) - real(dot(z, z))
		ts.Near(t, fmt.Sprint("likelihood at ", cfo), got[i], want, 2e-3)
	}
}

func TestFindsFractionalDelay(t *testing.T) {
	bank := ts.Bank(t, "oqam")
	for name, change := range map[string]func(*Config){
		"complex":    func(*Config) {},
		"real":       func(c *Config) { c.Real = true },
		"neighbours": func(c *Config) { c.Real, c.Factored, c.Neighbours = true, true, 2 },
	} {
		subbands := ts.Band(-30, 30, 1)
		c := preamble(bank, subbands)
		c.FirstTap, c.Taps, c.MaxCFO, c.MaxDelay = 0, 8, 0.2, 10
		change(&c)
		e := newEstimator(t, bank, c)
		for _, truth := range []ts.Channel{{CFO: 0.17, Delay: -7.3}, {CFO: -0.06, Delay: 4.5}, {Delay: 9.9}} {
			truth.Taps = ts.Multipath()
			grid := receive(bank, c, truth)
			got := e.Estimate(grid)
			ts.Below(t, name+": CFO error", got.CFO-truth.CFO, 1e-4)
			ts.Below(t, name+": delay error", got.Delay-truth.Delay, 2e-3)
			ts.Below(t, name+": response error", truth.Distance(found(c, got), subbands, c.Reference), 1e-5)
			ts.Below(t, name+": allocations", testing.AllocsPerRun(3, func() { e.Estimate(grid) }), 0)
		}
	}
}

func TestFactoredColumnsMatchTheBank(t *testing.T) {
	for _, kind := range []string{"oprfb", "oqam"} {
		bank := ts.Bank(t, kind)
		c := preamble(bank, ts.Band(-9, 20, 1))
		c.FirstColumn = 3
		got, want := make([]complex64, len(c.Observed)), make([]complex64, len(c.Observed))
		newBankSource(bank, &c, c.Observed, waveform(bank, &c)).column(want, 0.21, -4.3)
		for neighbours, limit := range map[int]float64{0: 1e-6, 2: 2e-4} {
			c.Neighbours = neighbours
			newFactoredSource(bank, &c, c.Observed).column(got, 0.21, -4.3)
			ts.Below(t, fmt.Sprintf("%s, %d neighbours: error", kind, neighbours), tapError(got, want), limit)
		}
	}
}

func TestUnusableSamplesGiveAnEmptyEstimate(t *testing.T) {
	bank := ts.Bank(t, "ofdm")
	c := preamble(bank, wide)
	e := newEstimator(t, bank, c)
	for _, v := range []float64{0, math.NaN(), math.Inf(1), 3e38} {
		e.Estimate(c.Sent)
		got := e.Estimate(slices.Repeat([]complex64{complex(float32(v), 0)}, len(c.Sent)))
		if got.CFO != 0 || got.Explained != 0 || got.Noise != 0 || !slices.Equal(got.Taps, make([]complex64, c.Taps)) {
			t.Errorf("samples of %g: %+v", v, got)
		}
	}
	ts.Below(t, "allocations", testing.AllocsPerRun(2, func() { e.Estimate(c.Sent) }), 0)
}

func TestRefusesImpossibleConfigs(t *testing.T) {
	bank := ts.Bank(t, "ofdm")
	for i, change := range []func(*Config){
		func(c *Config) { c.Sent = c.Sent[1:] },
		func(c *Config) { clear(c.Sent) },
		func(c *Config) { clear(c.Sent); c.MaxDelay = 2 },
		func(c *Config) { c.Observed = nil },
		func(c *Config) { c.Observed[0] = len(c.Sent) },
		func(c *Config) { c.Taps = 0 },
		func(c *Config) { c.MaxCFO = math.NaN() },
		func(c *Config) { c.Ridge = -1 },
		func(c *Config) { c.Groups = []int{5} },
		func(c *Config) { c.Groups, c.MaxDelay = []int{12, 300}, 1 },
		func(c *Config) { c.Factored = true },
		func(c *Config) { c.Neighbours = 2 },
		func(c *Config) { c.Taps, c.MaxCFO = 1000, 30 },
	} {
		c := preamble(bank, wide)
		change(&c)
		if _, err := NewModel(bank, c); err == nil {
			t.Errorf("change %d was accepted", i)
		}
	}
}

func BenchmarkEstimate(b *testing.B) {
	bank := ts.Bank(b, "oprfb")
	c := preamble(bank, wide)
	e, grid := newEstimator(b, bank, c), receive(bank, c, ts.Channel{Taps: ts.Multipath(), CFO: 0.01})
	for b.Loop() {
		e.Estimate(grid)
	}
}

func BenchmarkNewModel(b *testing.B) {
	bank := ts.Bank(b, "oprfb")
	c := preamble(bank, wide)
	for b.Loop() {
		newEstimator(b, bank, c)
	}
}
