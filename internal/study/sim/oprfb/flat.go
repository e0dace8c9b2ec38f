package oprfb

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"rxd/internal/dsp/numeric"
	"rxd/internal/study/results"
	"rxd/internal/study/sim/bench"
	"rxd/internal/study/sim/model"
	"rxd/internal/study/sim/runner"
)

// flatExperiments redraws the figures of Rahimi and Champagne, 2013.
func flatExperiments() []runner.Experiment {
	return []runner.Experiment{
		{Name: "flat-offset", Trials: 500, Plan: plan(flatOffset),
			Summary: "OPRFB: the estimator for a flat channel, against the offset"},
		{Name: "flat-pilots", Trials: 500, Plan: plan(flatPilots),
			Summary: "OPRFB: the estimator for a flat channel, against the number of pilot symbols"},
		{Name: "flat-snr", Trials: 500, Plan: plan(flatSNR),
			Summary: "OPRFB: the estimator for a flat channel, against SNR"},
	}
}

// flatCase turns a case into the 2013 paper's.
func flatCase(s *runner.System, c scenario) scenario {
	const decayDB = -5 * math.Log10E // exp(-1/2) from each tap to the next
	c.channel = s.Channel(model.NewDelayProfile(nil, []float64{0, decayDB, 2 * decayDB, 3 * decayDB, 4 * decayDB}))
	c.rescale, c.symbolSNR, c.snrDB, c.taps = false, true, s.SNR(10), 1
	c.pilotSymbols, c.cfo, c.maxCFO = cmp.Or(s.PilotSymbols, 10), numeric.ValueOr(s.CFO, 0.08), cmp.Or(s.MaxCFO, 0.55)
	return c
}

// flatSweep adds both channels. The paper's estimator takes the channel to be 1; the
// series marked any-gain, the form that a radio can use, estimates gain and phase too.
func flatSweep(s *runner.Study, c scenario, xs []float64, set func(*scenario, float64)) error {
	fading, err := c.layOut()
	if err != nil {
		return err
	}
	steady := *fading
	steady.steady, steady.channel, steady.speedKmh = true, model.DelayProfile{1}, 0
	unit := slices.Repeat([]complex64{1}, c.groups)
	measure := func(l *link, t *runner.Tally, series string) {
		grid := l.correct(0, len(l.pilots))
		tally := func(series string, cfo float64) {
			// When the first path fades, the estimate lands anywhere. Those few rule the RMS.
			const lock = 0.1
			l.tallyCFO(t, series, cfo)
			lost := math.Abs(cfo-l.cfo) > lock
			if t.Share(series, "lost", lost); !lost {
				t.RMS(series, "cfo_locked_rmse", model.Square(cfo-l.cfo))
			}
		}
		tally(series, l.estimator.CFO(grid, unit))
		tally(series+"-any-gain", l.estimator.Estimate(grid).CFO)
	}
	steady.sweep(s, xs, set, func(l *link) (func(*runner.Tally), error) {
		l.Truth.Taps = slices.Clone(unit) // so one bound serves every trial
		b, bounded := l.bounds(false)
		return func(t *runner.Tally) {
			measure(l, t, "awgn")
			if bounded {
				t.RMS("crb", "cfo_rmse", b.CFOAlone())
				t.RMS("crb-any-gain", "cfo_rmse", b.CFO())
			}
		}, nil
	})
	fading.sweep(s, xs, set, each(func(l *link, t *runner.Tally) { measure(l, t, "rayleigh") }))
	return nil
}

func flatFigures(setUp, xLabel string) []results.Figure {
	title := "OPRFB: CFO by the estimator for a flat channel\n" + setUp
	return []results.Figure{
		results.LogFigure("cfo_rmse", title, xLabel, bench.CFOLabel),
		results.LogFigure("cfo_locked_rmse", title+"; errors beyond 0.1 left out", xLabel, bench.CFOLabel),
	}
}

// flatOffset is Fig. 3.
func flatOffset(s *runner.Study, c scenario) error {
	c = flatCase(&s.System, c)
	c.cfo = 0
	s.Plot(flatFigures(fmt.Sprintf("%d pilot symbols, Es/N0 %g dB", c.pilotSymbols, c.snrDB), "Carrier offset (subbands)")...)
	step := c.maxCFO / 11
	return flatSweep(s, c, runner.Steps(-10*step, 10*step, step), func(c *scenario, x float64) { c.cfo = x })
}

// flatPilots is Fig. 4.
func flatPilots(s *runner.Study, c scenario) error {
	c = flatCase(&s.System, c)
	s.Plot(flatFigures(fmt.Sprintf("CFO %g subbands, Es/N0 %g dB", c.cfo, c.snrDB), "Pilot symbols")...)
	for _, c.pilotSymbols = range c.pilotCounts() {
		if err := flatSweep(s, c, []float64{float64(c.pilotSymbols)}, nil); err != nil {
			return err
		}
	}
	return nil
}

// flatSNR is Fig. 5.
func flatSNR(s *runner.Study, c scenario) error {
	c = flatCase(&s.System, c)
	s.Plot(flatFigures(fmt.Sprintf("%d pilot symbols, CFO %g subbands", c.pilotSymbols, c.cfo), "Es/N0 (dB)")...)
	return flatSweep(s, c, s.System.SNRs(runner.Steps(0, 40, 5)...), setSNR)
}
