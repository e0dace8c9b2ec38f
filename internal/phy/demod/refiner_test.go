package demod

import (
	"math"
	"slices"
	"testing"

	"rxd/internal/dsp/qam"
	"rxd/internal/testkit/testsignal"
	"rxd/sync/bound"
	"rxd/sync/refine"
)

// The reference values are the Cramér-Rao bounds for a burst whose symbols are all known.
func TestRefinerMeetsTheBound(t *testing.T) {
	const columns, pilotColumns, trials, margin = 60, 6, 30, 40
	for _, tc := range []struct {
		kind         string
		delay, reach float64
	}{{"oprfb", 0, 0}, {"ofdm", 0, 0}, {"oqam", 1.3, 3}} {
		t.Run(tc.kind, func(t *testing.T) {
			all, bank, random := testsignal.Band(-testsignal.M/2, testsignal.M/2-1, 1), testsignal.Bank(t, tc.kind), testsignal.Rand(1)
			truth := testsignal.Channel{Taps: testsignal.Multipath(), CFO: 0.21, Delay: tc.delay}
			band := NewBand(bank, all, 2*len(truth.Taps))
			d, refiner := New(band), Must(NewRefiner(bank, tc.reach == 0))
			fitter := Must(refine.New(refine.Config{Subbands: testsignal.M, Taps: len(truth.Taps), DelayReach: tc.reach}))
			grid := testsignal.Grid(random, bank, columns, testsignal.Places(all, 0, columns))
			clean, field := truth.Pass(testsignal.Synthesize(bank, grid), margin), Field{Known: make([][]complex64, columns), Mod: qam.QPSK}
			for n := range pilotColumns {
				field.Known[n] = make([]complex64, len(all))
				band.Gather(field.Known[n], grid[n*testsignal.M:])
			}
			var cfo, response float64
			for range trials {
				start := refine.Estimate{Taps: testsignal.Noise(random, slices.Clone(truth.Taps), 2e-4), Noise: noise}
				start.CFO, start.Delay = truth.CFO+1e-3*random.NormFloat64(), tc.delay*(1+0.02*random.NormFloat64())
				fit := refiner.RefineUncoded(d, testsignal.Noise(random, slices.Clone(clean), noise), margin, Refinement{Field: field, Fitter: fitter, Start: start, Passes: 3})
				found := testsignal.Channel{Taps: fit.Taps, CFO: fit.CFO, Delay: fit.Delay}
				cfo += square(fit.CFO-truth.CFO) / trials
				response += found.Distance(truth, subbands, band.Centre(columns/2)) / trials
			}
			b := Must(bound.New(bank, bound.Problem{Sent: grid, Noise: noise, Taps: truth.Taps, CFO: truth.CFO, Delay: tc.delay, FindDelay: tc.reach > 0}))
			testsignal.Near(t, "CFO error", math.Sqrt(cfo), math.Sqrt(b.CFO()), 0.45)
			testsignal.Near(t, "response error", math.Sqrt(response), math.Sqrt(b.Response(subbands, band.Centre(columns/2))), 0.35)
		})
	}
}
