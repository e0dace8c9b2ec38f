package sim

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"rxd/internal/dsp/numeric"
)

// flatExperiments redraws the figures of Rahimi and Champagne, 2013.
func flatExperiments() []experiment {
	return []experiment{
		{"flat-offset", "OPRFB: the estimator for a flat channel, against the offset", 500, oprfbPlan(flatOffset)},
		{"flat-pilots", "OPRFB: the estimator for a flat channel, against the number of pilot symbols", 500, oprfbPlan(flatPilots)},
		{"flat-snr", "OPRFB: the estimator for a flat channel, against SNR", 500, oprfbPlan(flatSNR)},
	}
}

// flatCase turns a case into the 2013 paper's.
func flatCase(s *System, c oprfbCase) oprfbCase {
	const decayDB = -5 * math.Log10E // exp(-1/2) from each tap to the next
	c.channel = s.channel(newDelayProfile(nil, []float64{0, decayDB, 2 * decayDB, 3 * decayDB, 4 * decayDB}))
	c.rescale, c.symbolSNR, c.snrDB, c.taps = false, true, s.snr(10), 1
	c.pilotSymbols, c.cfo, c.maxCFO = cmp.Or(s.PilotSymbols, 10), numeric.ValueOr(s.CFO, 0.08), cmp.Or(s.MaxCFO, 0.55)
	return c
}

// flatSweep adds both channels. The paper's estimator takes the channel to be 1; the
// series marked any-gain, the form that a radio can use, estimates gain and phase too.
func flatSweep(s *study, c oprfbCase, xs []float64, set func(*oprfbCase, float64)) error {
	fading, err := c.layOut()
	if err != nil {
		return err
	}
	steady := *fading
	steady.steady, steady.channel, steady.speedKmh = true, delayProfile{1}, 0
	unit := slices.Repeat([]complex64{1}, c.groups)
	measure := func(l *oprfbLink, t *tally, series string) {
		grid := l.correct(0, len(l.pilots))
		rate := func(series string, cfo float64) {
			// When the first path fades, the estimate lands anywhere. Those few rule the RMS.
			const lock = 0.1
			l.rateCFO(t, series, cfo)
			lost := math.Abs(cfo-l.cfo) > lock
			if t.share(series, "lost", lost); !lost {
				t.rms(series, "cfo_locked_rmse", square(cfo-l.cfo))
			}
		}
		rate(series, l.estimator.CFO(grid, unit))
		rate(series+"-any-gain", l.estimator.Estimate(grid).CFO)
	}
	steady.sweep(s, xs, set, func(l *oprfbLink) (func(*tally), error) {
		l.truth.taps = slices.Clone(unit) // so one bound serves every trial
		b, bounded := l.bounds(false)
		return func(t *tally) {
			measure(l, t, "awgn")
			if bounded {
				t.rms("crb", "cfo_rmse", b.CFOAlone())
				t.rms("crb-any-gain", "cfo_rmse", b.CFO())
			}
		}, nil
	})
	fading.sweep(s, xs, set, each(func(l *oprfbLink, t *tally) { measure(l, t, "rayleigh") }))
	return nil
}

func flatFigures(setUp, xLabel string) []figure {
	title := "OPRFB: CFO by the estimator for a flat channel\n" + setUp
	return []figure{
		logFigure("cfo_rmse", title, xLabel, cfoLabel),
		logFigure("cfo_locked_rmse", title+"; errors beyond 0.1 left out", xLabel, cfoLabel),
	}
}

// flatOffset is Fig. 3.
func flatOffset(s *study, c oprfbCase) error {
	c = flatCase(&s.system, c)
	c.cfo = 0
	s.plot(flatFigures(fmt.Sprintf("%d pilot symbols, Es/N0 %g dB", c.pilotSymbols, c.snrDB), "CFO (subbands)")...)
	step := c.maxCFO / 11
	return flatSweep(s, c, steps(-10*step, 10*step, step), func(c *oprfbCase, x float64) { c.cfo = x })
}

// flatPilots is Fig. 4.
func flatPilots(s *study, c oprfbCase) error {
	c = flatCase(&s.system, c)
	s.plot(flatFigures(fmt.Sprintf("CFO %g subbands, Es/N0 %g dB", c.cfo, c.snrDB), "Pilot symbols")...)
	for _, c.pilotSymbols = range c.pilotCounts() {
		if err := flatSweep(s, c, []float64{float64(c.pilotSymbols)}, nil); err != nil {
			return err
		}
	}
	return nil
}

// flatSNR is Fig. 5.
func flatSNR(s *study, c oprfbCase) error {
	c = flatCase(&s.system, c)
	s.plot(flatFigures(fmt.Sprintf("%d pilot symbols, CFO %g subbands", c.pilotSymbols, c.cfo), "Es/N0 (dB)")...)
	return flatSweep(s, c, s.system.snrs(steps(0, 40, 5)...), setSNR)
}
