package sim

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"rxd/internal/dsp/numeric"
	"rxd/sync/joint"
)

// oprfbExperiments redraws the figures of Rahimi and Champagne, 2014.
func oprfbExperiments() []experiment {
	return []experiment{
		{"oprfb-snr", "OPRFB: errors of CFO and channel, and BER, against SNR, with the bounds", 1000, oprfbPlan(oprfbSNR)},
		{"oprfb-pilots", "OPRFB: errors against the number of pilot symbols", 1000, oprfbPlan(oprfbPilots)},
		{"oprfb-schemes", "OPRFB: errors with adjacent (A) or evenly spaced (B) pilot subbands", 500, oprfbPlan(oprfbSchemes)},
		{"oprfb-groups", "OPRFB: errors with the pilots in 1, 2 or 3 groups", 500, oprfbPlan(oprfbGroups)},
		{"oprfb-doppler", "OPRFB: errors and BER against Doppler, with 1, 2 or 3 groups", 500, oprfbPlan(oprfbDoppler)},
		{"oprfb-likelihood", "OPRFB: the log-likelihood of one burst against CFO", 1, oprfbPlan(oprfbLikelihood)},
		{"oprfb-interference", "OPRFB: how much of each symbol a CFO leaks into one output", 0, oprfbPlan(oprfbInterference)},
	}
}

func oprfbPlan(plan func(*study, oprfbCase) error) func(*study) error {
	return func(s *study) error {
		c, err := newOPRFBCase(&s.system)
		if err != nil {
			return err
		}
		return plan(s, c)
	}
}

// each makes a setup for sweep out of a measurement that needs no memory of its own.
func each(measure func(*oprfbLink, *tally)) func(*oprfbLink) (func(*tally), error) {
	return func(l *oprfbLink) (func(*tally), error) { return func(t *tally) { measure(l, t) }, nil }
}

func onePass(series string) bool { return !strings.HasSuffix(series, "-2pass") }
func twoPass(series string) bool { return !onePass(series) }

// oprfbSNR is Figs. 5 to 7.
func oprfbSNR(s *study, c oprfbCase) error {
	layout, err := c.layOut()
	if err != nil {
		return err
	}
	flatModel, err := layout.newModel(1)
	if err != nil {
		return err
	}
	layout.sweep(s, s.system.snrs(steps(0, 40, 5)...), setSNR, func(l *oprfbLink) (func(*tally), error) {
		r, err := newOPRFBRefiner(l)
		flat := flatModel.NewEstimator()
		return func(t *tally) { r.compete(t, flat) }, err
	})
	setUp := fmt.Sprintf("\n%d pilot symbols of %d, CFO %g subbands", c.pilotSymbols, c.symbols, c.cfo)
	main := []string{"joint", "joint-2pass", "refined", "crb", "crb-all-known"}
	cfo := func(series ...string) figure {
		return logFigure("cfo_rmse", "OPRFB: carrier offset"+setUp, snrLabel, cfoLabel, series...)
	}
	cir := func(series ...string) figure {
		return logFigure("cir_rmse", "OPRFB: channel"+setUp, snrLabel, cirLabel, series...)
	}
	s.plot(
		cfo(main...), cir(main...),
		cfo("joint", "joint-no-data", "known-channel", "flat", "flat-known-gain", "crb", "crb-least", "crb-greatest", "crb-known-channel").called("cfo-paper"),
		cir("joint", "joint-no-data", "known-cfo", "crb", "crb-known-cfo").called("cir-paper"),
		logFigure("ber", "OPRFB: uncoded "+c.mod.String()+setUp, snrLabel, berLabel),
	)
	return nil
}

// compete runs every estimator on one burst.
func (r *oprfbRefiner) compete(t *tally, flat *joint.Estimator) {
	refined, noise := r.refine(r.passes(t, "joint", func(t *tally, series string, s state) {
		r.rate(t, series, s)
		r.oneTap(t, series, s)
	}))
	r.rate(t, "refined", refined)
	r.oneTap(t, "refined-one-tap", refined)
	r.equalize(t, "refined", refined, noise)

	grid := r.correct(0, len(r.pilots))
	knownChannel := state{cfo: r.estimator.CFO(grid, r.knownTaps(r.taps)), taps: r.truth.taps}
	knownCFO := keep(r.cfo, 0, r.estimator.Channel(grid, r.cfo).Taps)
	r.rateCFO(t, "known-channel", knownChannel.cfo)
	r.rateTaps(t, "known-cfo", knownCFO)
	r.rateCFO(t, "flat", flat.Estimate(grid).CFO)
	r.rateCFO(t, "flat-known-gain", flat.CFO(grid, r.knownTaps(1)))
	r.oneTap(t, "known-channel", knownChannel)
	r.oneTap(t, "known-cfo", knownCFO)
	r.oneTap(t, "ideal-one-tap", r.truth)
	r.equalize(t, "ideal-block", r.truth, r.noise())

	r.dropData()
	alone, _ := r.estimate(r.estimator, 0)
	r.rate(t, "joint-no-data", alone)

	r.rateBounds(t)
	if b, ok := r.bounds(true); ok {
		t.rms("crb-all-known", "cfo_rmse", b.CFO())
		t.rms("crb-all-known", "cir_rmse", b.Taps())
	}
}

// pilotCounts returns the numbers of pilot symbols to try, as far as the burst has room.
func (c *oprfbCase) pilotCounts() (counts []int) {
	for n := 2; n <= 14; n += 2 {
		if len(counts) == 0 || n*c.groups < c.symbols {
			counts = append(counts, n*c.groups)
		}
	}
	return counts
}

// oprfbPilots is Figs. 8 and 9.
func oprfbPilots(s *study, c oprfbCase) error {
	for _, c.pilotSymbols = range c.pilotCounts() {
		layout, err := c.layOut()
		if err != nil {
			return err
		}
		layout.sweep(s, []float64{float64(c.pilotSymbols)}, nil, each(func(l *oprfbLink, t *tally) {
			l.passes(t, "joint", l.rate)
			l.rateBounds(t)
		}))
	}
	title, series := fmt.Sprintf("OPRFB at %g dB", c.snrDB), []string{"joint", "joint-2pass", "crb"}
	s.plot(logFigure("cfo_rmse", title, "Pilot symbols", cfoLabel, series...), logFigure("cir_rmse", title, "Pilot symbols", cirLabel, series...))
	return nil
}

// versusSNR adds both passes of a case as the given series.
func versusSNR(s *study, c oprfbCase, series string) error {
	layout, err := c.layOut()
	if err == nil {
		layout.sweep(s, s.system.snrs(steps(0, 40, 10)...), setSNR, each(func(l *oprfbLink, t *tally) { l.passes(t, series, l.rate) }))
	}
	return err
}

// oprfbSchemes is Figs. 10 and 11: as many pilots as three whole symbols have.
func oprfbSchemes(s *study, c oprfbCase) error {
	whole := cmp.Or(s.system.PilotSymbols, 3*c.groups)
	for _, share := range []int{1, 2, 4} {
		c.pilotSubbands, c.pilotSymbols = len(c.users[0])/share, whole*share
		schemes := []string{"A", "B"}
		if share == 1 {
			schemes = []string{"full"}
		}
		for _, c.pilotScheme = range schemes {
			if err := versusSNR(s, c, fmt.Sprintf("%s-%dx%d", c.pilotScheme, c.pilotSubbands, c.pilotSymbols)); err != nil {
				return err
			}
		}
	}
	const title = "OPRFB: adjacent (A) or evenly spaced (B) pilots, subbands x symbols"
	for _, f := range []figure{logFigure("cfo_rmse", title, snrLabel, cfoLabel), logFigure("cir_rmse", title, snrLabel, cirLabel)} {
		second := f.called(f.metric + "-2pass")
		f.series, second.series = onePass, twoPass
		s.plot(f, second)
	}
	return nil
}

// grouped returns the case with twelve pilot symbols in each number of groups.
func grouped(s *System, c oprfbCase) (cases []oprfbCase) {
	c.pilotSymbols = cmp.Or(s.PilotSymbols, 12)
	for _, c.groups = range slices.Compact([]int{1, 2, 3, max(3, s.PilotGroups)}) {
		cases = append(cases, c)
	}
	return cases
}

func (c *oprfbCase) groupName() string { return fmt.Sprintf("g%d", c.groups) }

// oprfbGroups is Figs. 12 and 13.
func oprfbGroups(s *study, c oprfbCase) error {
	for _, c := range grouped(&s.system, c) {
		if err := versusSNR(s, c, c.groupName()); err != nil {
			return err
		}
	}
	const title = "OPRFB: the same pilots in g groups, each with its own taps"
	s.plot(logFigure("cfo_rmse", title, snrLabel, cfoLabel), logFigure("cir_rmse", title, snrLabel, cirLabel))
	return nil
}

// oprfbDoppler is Figs. 14 and 15.
func oprfbDoppler(s *study, c oprfbCase) error {
	return versusDoppler(s, c, "OPRFB", "cir_rmse", cirLabel, (*oprfbLink).rate)
}

// versusDoppler sweeps the papers' four speeds for each number of groups. rate adds the
// error of CFO and the named one of the channel.
func versusDoppler(s *study, c oprfbCase, title, metric, label string, rate func(*oprfbLink, *tally, string, state)) error {
	speeds, shifts := map[float64]float64{}, []float64(nil)
	for _, speed := range []float64{5, 60, 120, 250, numeric.ValueOr(s.system.SpeedKmh, 250)} {
		shift := math.Round(dopplerHz(speed)*10) / 10
		if _, ok := speeds[shift]; !ok {
			speeds[shift], shifts = speed, append(shifts, shift)
		}
	}
	for _, c := range grouped(&s.system, c) {
		layout, err := c.layOut()
		if err != nil {
			return err
		}
		layout.sweep(s, shifts, func(c *oprfbCase, x float64) { c.speedKmh = speeds[x] }, each(func(l *oprfbLink, t *tally) {
			l.passes(t, l.groupName(), func(t *tally, series string, s state) {
				rate(l, t, series, s)
				l.rateTracking(t, series, s)
				l.oneTap(t, series, s)
			})
		}))
	}
	title += fmt.Sprintf(" at %g dB in Jakes fading, with the pilots in g groups", c.snrDB)
	const xLabel = "Greatest Doppler shift (Hz; 185 is 250 km/h at 800 MHz)"
	s.plot(
		logFigure("cfo_rmse", title, xLabel, cfoLabel), logFigure(metric, title, xLabel, label),
		logFigure("burst_rmse", title, xLabel, responseLabel+" through the burst"), logFigure("ber", title, xLabel, berLabel),
	)
	return nil
}

// oprfbLikelihood is Fig. 4.
func oprfbLikelihood(s *study, c oprfbCase) error {
	c.snrDB = s.system.snr(40)
	layout, err := c.layOut()
	if err != nil {
		return err
	}
	cfos := steps(-c.maxCFO, c.maxCFO, c.maxCFO/96)
	layout.sweep(s, []float64{0}, nil, each(func(l *oprfbLink, t *tally) {
		values := make([]float64, len(cfos))
		l.estimator.Likelihood(values, cfos, l.correct(0, len(l.pilots)))
		for i, v := range values {
			t.x = cfos[i]
			t.mean("joint", "log_likelihood", v/l.noise())
		}
	}))
	s.plot(figure{
		metric: "log_likelihood", title: fmt.Sprintf("OPRFB at %g dB with a CFO of %g subbands", c.snrDB, c.cfo),
		xLabel: "CFO tried (subbands)", yLabel: "Log-likelihood, with the best taps",
	})
	return nil
}

// oprfbInterference is Fig. 3, and Fig. 2 of the 2013 paper, on a flat channel. Γ is an
// inner product of two pulses, so sending the output's pulse with the opposite CFO gives
// its size for every input at once.
func oprfbInterference(s *study, c oprfbCase) error {
	const symbols, target = 11, 4
	m := len(c.users[0])
	s.compute([]float64{0}, func(_ float64, t *tally) error {
		b, err := newBench(c.bank, symbols, 0)
		if err != nil {
			return err
		}
		b.grid[target*m+m/4] = 1
		b.spin(b.x, b.synthesize(b.grid), -c.cfo)
		for at, v := range b.analyze(b.x) {
			t.x = float64(at % m)
			t.exact(fmt.Sprintf("symbol=%d", at/m), "level_db", 10*math.Log10(max(1e-14, numeric.Abs2(complex128(v)))))
		}
		return nil
	})
	s.plot(figure{
		metric: "level_db", heatLabel: "Level (dB)", floor: -90, xLabel: "Subband of the input", yLabel: "Symbol of the input",
		title: fmt.Sprintf("OPRFB: what reaches subband %d of symbol %d under a CFO of %g subbands", m/4, target, c.cfo),
	})
	return nil
}
