// Package oprfb repeats the experiments of the three papers of Rahimi and Champagne on
// oversampled perfect-reconstruction filter banks, which share one signal model.
package oprfb

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"rxd/equalizer"
	"rxd/internal/dsp/numeric"
	"rxd/internal/study/results"
	"rxd/internal/study/sim/bench"
	"rxd/internal/study/sim/runner"
	"rxd/internal/study/theory"
	"rxd/sync/joint"
	"rxd/sync/refine"
)

// Experiments returns the experiments of the three papers.
func Experiments() []runner.Experiment {
	return slices.Concat(jointExperiments(), flatExperiments(), uplinkExperiments())
}

// jointExperiments redraws the figures of Rahimi and Champagne, 2014.
func jointExperiments() []runner.Experiment {
	return []runner.Experiment{
		{Name: "oprfb-snr", Trials: 1000, Plan: plan(oprfbSNR),
			Summary: "OPRFB: errors of CFO and channel, and BER, against SNR, with the bounds"},
		{Name: "oprfb-pilots", Trials: 1000, Plan: plan(oprfbPilots),
			Summary: "OPRFB: errors against the number of pilot symbols"},
		{Name: "oprfb-schemes", Trials: 500, Plan: plan(oprfbSchemes),
			Summary: "OPRFB: errors with adjacent (A) or evenly spaced (B) pilot subbands"},
		{Name: "oprfb-groups", Trials: 500, Plan: plan(oprfbGroups),
			Summary: "OPRFB: errors with the pilots in 1, 2 or 3 groups"},
		{Name: "oprfb-doppler", Trials: 500, Plan: plan(oprfbDoppler),
			Summary: "OPRFB: errors and BER against Doppler, with 1, 2 or 3 groups"},
		{Name: "oprfb-likelihood", Trials: 1, Plan: plan(oprfbLikelihood),
			Summary: "OPRFB: the log-likelihood of one burst against CFO"},
		{Name: "oprfb-interference", Trials: 0, Plan: plan(oprfbInterference),
			Summary: "OPRFB: how much of each symbol a CFO leaks into one output"},
	}
}

var legend = map[string]string{
	"joint": "Joint ML", "joint-2pass": "Joint ML, two passes", "joint-no-data": "Joint ML, pilots sent alone",
	"refined": "Refined on the whole burst", "refined-one-tap": "Refined, one-tap equalizer",
	"known-channel": "ML, channel known", "known-cfo": "ML, carrier offset known",
	"flat": "Flat-channel ML", "flat-known-gain": "Flat-channel ML, first path known",
	"ideal-one-tap": "All known, one-tap equalizer", "ideal-block": "All known, block equalizer",
	"crb": "Cramér-Rao bound", "crb-all-known": "Cramér-Rao bound, all symbols known",
	"crb-least": "Cramér-Rao bound, best channel", "crb-greatest": "Cramér-Rao bound, worst channel",
	"crb-known-channel": "Cramér-Rao bound, channel known", "crb-known-cfo": "Cramér-Rao bound, offset known",
	"crb-any-gain": "Cramér-Rao bound, gain unknown",
	"awgn":         "White noise", "awgn-any-gain": "White noise, gain estimated",
	"rayleigh": "Rayleigh paths", "rayleigh-any-gain": "Rayleigh paths, gain estimated",
}

// namePasses words the two series that passes adds.
func namePasses(s *runner.Study, series, words string) {
	s.Legend[series], s.Legend[series+"-2pass"] = words+", one pass", words+", two passes"
}

func plan(plan func(*runner.Study, scenario) error) func(*runner.Study) error {
	return func(s *runner.Study) error {
		c, err := newScenario(&s.System)
		if err != nil {
			return err
		}
		maps.Copy(s.Legend, legend)
		return plan(s, c)
	}
}

// each makes a setup for sweep out of a measurement that needs no memory of its own.
func each(measure func(*link, *runner.Tally)) func(*link) (func(*runner.Tally), error) {
	return func(l *link) (func(*runner.Tally), error) { return func(t *runner.Tally) { measure(l, t) }, nil }
}

func onePass(series string) bool { return !strings.HasSuffix(series, "-2pass") }
func twoPass(series string) bool { return !onePass(series) }

// oprfbSNR is Figs. 5 to 7.
func oprfbSNR(s *runner.Study, c scenario) error {
	layout, err := c.layOut()
	if err != nil {
		return err
	}
	flatModel, err := layout.newModel(1)
	if err != nil {
		return err
	}
	layout.sweep(s, s.System.SNRs(runner.Steps(0, 40, 5)...), setSNR, func(l *link) (func(*runner.Tally), error) {
		refiner, err := l.NewRefiner(l.mod, l.pilots, refine.Config{Subbands: l.Shape.Subbands, Taps: l.taps})
		block, blockErr := equalizer.NewBlock(l.Bank)
		flat := flatModel.NewEstimator()
		return func(t *runner.Tally) {
			l.idealBlock(t, block)
			l.compareEstimators(t, refiner, flat)
		}, cmp.Or(err, blockErr)
	})
	setUp := fmt.Sprintf("\n%d pilot symbols of %d, CFO %g subbands", c.pilotSymbols, c.symbols, c.cfo)
	main := []string{"joint", "joint-2pass", "refined", "crb", "crb-all-known"}
	cfo := func(series ...string) results.Figure {
		return results.LogFigure("cfo_rmse", "OPRFB: carrier offset"+setUp, bench.SNRLabel, bench.CFOLabel, series...)
	}
	cir := func(series ...string) results.Figure {
		return results.LogFigure("cir_rmse", "OPRFB: channel"+setUp, bench.SNRLabel, bench.CIRLabel, series...)
	}
	s.Plot(
		cfo(main...), cir(main...),
		cfo("joint", "joint-no-data", "known-channel", "flat", "flat-known-gain", "crb", "crb-least", "crb-greatest", "crb-known-channel").Called("cfo-paper"),
		cir("joint", "joint-no-data", "known-cfo", "crb", "crb-known-cfo").Called("cir-paper"),
		results.LogFigure("ber", "OPRFB: uncoded "+theory.ModName(c.mod.String())+setUp, bench.SNRLabel, bench.BERLabel),
	)
	return nil
}

// compareEstimators runs every estimator on one burst.
func (l *link) compareEstimators(t *runner.Tally, refiner *bench.Refiner, flat *joint.Estimator) {
	second, noise := l.passes(t, "joint", func(t *runner.Tally, series string, s bench.State) {
		l.tally(t, series, s)
		l.oneTap(t, series, s)
	})
	refined := refiner.Refine(l.group(second, 0), noise)
	refined.Taps = slices.Repeat(refined.Taps, l.groups)
	l.tally(t, "refined", refined)
	l.oneTap(t, "refined-one-tap", refined)
	l.alphabet.CountErrors(t, "refined", refiner.Symbols(), l.payload)

	grid := l.correct(0, len(l.pilots))
	knownChannel := bench.State{CFO: l.estimator.CFO(grid, l.knownTaps(l.taps)), Taps: l.Truth.Taps}
	knownCFO := bench.NewState(l.cfo, 0, l.estimator.Channel(grid, l.cfo).Taps)
	l.tallyCFO(t, "known-channel", knownChannel.CFO)
	l.tallyTaps(t, "known-cfo", knownCFO)
	l.tallyCFO(t, "flat", flat.Estimate(grid).CFO)
	l.tallyCFO(t, "flat-known-gain", flat.CFO(grid, l.knownTaps(1)))
	l.oneTap(t, "known-channel", knownChannel)
	l.oneTap(t, "known-cfo", knownCFO)
	l.oneTap(t, "ideal-one-tap", l.Truth)

	l.dropData()
	alone, _ := l.estimate(l.estimator, 0)
	l.tally(t, "joint-no-data", alone)

	l.tallyBounds(t)
	if b, ok := l.bounds(true); ok {
		t.RMS("crb-all-known", "cfo_rmse", b.CFO())
		t.RMS("crb-all-known", "cir_rmse", b.Taps())
	}
}

// pilotCounts returns the numbers of pilot symbols to try, as far as the burst has room.
func (c *scenario) pilotCounts() (counts []int) {
	for n := 2; n <= 14; n += 2 {
		if len(counts) == 0 || n*c.groups < c.symbols {
			counts = append(counts, n*c.groups)
		}
	}
	return counts
}

// oprfbPilots is Figs. 8 and 9.
func oprfbPilots(s *runner.Study, c scenario) error {
	for _, c.pilotSymbols = range c.pilotCounts() {
		layout, err := c.layOut()
		if err != nil {
			return err
		}
		layout.sweep(s, []float64{float64(c.pilotSymbols)}, nil, each(func(l *link, t *runner.Tally) {
			l.passes(t, "joint", l.tally)
			l.tallyBounds(t)
		}))
	}
	title, series := fmt.Sprintf("OPRFB at %g dB", c.snrDB), []string{"joint", "joint-2pass", "crb"}
	s.Plot(results.LogFigure("cfo_rmse", title, "Pilot symbols", bench.CFOLabel, series...), results.LogFigure("cir_rmse", title, "Pilot symbols", bench.CIRLabel, series...))
	return nil
}

// versusSNR adds both passes of a case as the given series.
func versusSNR(s *runner.Study, c scenario, series, words string) error {
	namePasses(s, series, words)
	layout, err := c.layOut()
	if err == nil {
		layout.sweep(s, s.System.SNRs(runner.Steps(0, 40, 10)...), setSNR, each(func(l *link, t *runner.Tally) { l.passes(t, series, l.tally) }))
	}
	return err
}

// oprfbSchemes is Figs. 10 and 11: as many pilots as three whole symbols have.
func oprfbSchemes(s *runner.Study, c scenario) error {
	whole := cmp.Or(s.System.PilotSymbols, 3*c.groups)
	for _, share := range []int{1, 2, 4} {
		c.pilotSubbands, c.pilotSymbols = len(c.users[0])/share, whole*share
		schemes := []string{"A", "B"}
		if share == 1 {
			schemes = []string{"full"}
		}
		for _, c.pilotScheme = range schemes {
			layout := map[string]string{"A": "adjacent", "B": "spaced", "full": "(all)"}[c.pilotScheme]
			words := fmt.Sprintf("%d %s subbands, %d symbols", c.pilotSubbands, layout, c.pilotSymbols)
			if err := versusSNR(s, c, fmt.Sprintf("%s-%dx%d", c.pilotScheme, c.pilotSubbands, c.pilotSymbols), words); err != nil {
				return err
			}
		}
	}
	const title = "OPRFB: pilots on adjacent (A) or evenly spaced (B) subbands"
	for _, f := range []results.Figure{results.LogFigure("cfo_rmse", title, bench.SNRLabel, bench.CFOLabel), results.LogFigure("cir_rmse", title, bench.SNRLabel, bench.CIRLabel)} {
		second := f.Called(f.Metric + "-2pass")
		f.Series, second.Series = onePass, twoPass
		s.Plot(f, second)
	}
	return nil
}

// grouped returns the case with twelve pilot symbols in each number of groups.
func grouped(s *runner.System, c scenario) (cases []scenario) {
	c.pilotSymbols = cmp.Or(s.PilotSymbols, 12)
	for _, c.groups = range slices.Compact([]int{1, 2, 3, max(3, s.PilotGroups)}) {
		cases = append(cases, c)
	}
	return cases
}

func (c *scenario) groupName() string { return fmt.Sprintf("g%d", c.groups) }

func (c *scenario) groupWords() string {
	if c.groups == 1 {
		return "1 group"
	}
	return fmt.Sprintf("%d groups", c.groups)
}

// oprfbGroups is Figs. 12 and 13.
func oprfbGroups(s *runner.Study, c scenario) error {
	for _, c := range grouped(&s.System, c) {
		if err := versusSNR(s, c, c.groupName(), c.groupWords()); err != nil {
			return err
		}
	}
	const title = "OPRFB: the same pilots in groups, each with its own taps"
	s.Plot(results.LogFigure("cfo_rmse", title, bench.SNRLabel, bench.CFOLabel), results.LogFigure("cir_rmse", title, bench.SNRLabel, bench.CIRLabel))
	return nil
}

// oprfbDoppler is Figs. 14 and 15.
func oprfbDoppler(s *runner.Study, c scenario) error {
	return versusDoppler(s, c, "OPRFB", "cir_rmse", bench.CIRLabel, (*link).tally)
}

// versusDoppler sweeps the papers' four speeds for each number of groups. tally adds the
// error of CFO and the named one of the channel.
func versusDoppler(s *runner.Study, c scenario, title, metric, label string, tally func(*link, *runner.Tally, string, bench.State)) error {
	speeds, shifts := map[float64]float64{}, []float64(nil)
	for _, speed := range []float64{5, 60, 120, 250, numeric.ValueOr(s.System.SpeedKmh, 250)} {
		shift := math.Round(dopplerHz(speed)*10) / 10
		if _, ok := speeds[shift]; !ok {
			speeds[shift], shifts = speed, append(shifts, shift)
		}
	}
	for _, c := range grouped(&s.System, c) {
		layout, err := c.layOut()
		if err != nil {
			return err
		}
		namePasses(s, c.groupName(), c.groupWords())
		layout.sweep(s, shifts, func(c *scenario, x float64) { c.speedKmh = speeds[x] }, each(func(l *link, t *runner.Tally) {
			l.passes(t, l.groupName(), func(t *runner.Tally, series string, s bench.State) {
				tally(l, t, series, s)
				l.tallyTracking(t, series, s)
				l.oneTap(t, series, s)
			})
		}))
	}
	title += fmt.Sprintf(" at %g dB in Jakes fading, with the pilots in groups", c.snrDB)
	const xLabel = "Greatest Doppler shift (Hz; 185 is 250 km/h at 800 MHz)"
	s.Plot(
		results.LogFigure("cfo_rmse", title, xLabel, bench.CFOLabel), results.LogFigure(metric, title, xLabel, label),
		results.LogFigure("burst_rmse", title, xLabel, bench.ResponseLabel+" through the burst"), results.LogFigure("ber", title, xLabel, bench.BERLabel),
	)
	return nil
}

// oprfbLikelihood is Fig. 4.
func oprfbLikelihood(s *runner.Study, c scenario) error {
	c.snrDB = s.System.SNR(40)
	layout, err := c.layOut()
	if err != nil {
		return err
	}
	cfos := runner.Steps(-c.maxCFO, c.maxCFO, c.maxCFO/96)
	layout.sweep(s, []float64{0}, nil, each(func(l *link, t *runner.Tally) {
		values := make([]float64, len(cfos))
		l.estimator.Likelihood(values, cfos, l.correct(0, len(l.pilots)))
		for i, v := range values {
			t.X = cfos[i]
			t.Mean("joint", "log_likelihood", v/l.noise())
		}
	}))
	s.Plot(results.Figure{
		Metric: "log_likelihood", Title: fmt.Sprintf("OPRFB at %g dB with a CFO of %g subbands", c.snrDB, c.cfo),
		XLabel: "Carrier offset tried (subbands)", YLabel: "Log-likelihood, with the best taps",
	})
	return nil
}

// oprfbInterference is Fig. 3, and Fig. 2 of the 2013 paper, on a flat channel. Γ is an
// inner product of two pulses, so sending the output's pulse with the opposite CFO gives
// its size for every input at once.
func oprfbInterference(s *runner.Study, c scenario) error {
	const symbols, target = 11, 4
	m := len(c.users[0])
	s.Compute([]float64{0}, func(_ float64, t *runner.Tally) error {
		b, err := bench.New(c.bank, symbols, 0)
		if err != nil {
			return err
		}
		b.Grid[target*m+m/4] = 1
		b.ShiftFrequency(b.X, b.Synthesize(b.Grid), -c.cfo)
		for at, v := range b.Analyze(b.X) {
			t.X = float64(at % m)
			t.Exact(fmt.Sprintf("symbol=%d", at/m), "level_db", 10*math.Log10(max(1e-14, numeric.Abs2(complex128(v)))))
		}
		return nil
	})
	s.Plot(results.Figure{
		Metric: "level_db", HeatLabel: "Level (dB)", Floor: -90, XLabel: "Subband of the input", YLabel: "Symbol of the input",
		Title: fmt.Sprintf("OPRFB: what reaches subband %d of symbol %d under a CFO of %g subbands", m/4, target, c.cfo),
	})
	return nil
}
