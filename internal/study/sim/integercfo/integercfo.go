// Package integercfo repeats the experiments of Zhan and Minn, 2015, on the integer
// carrier offset of OFDM.
package integercfo

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/qam"
	"rxd/internal/study/results"
	"rxd/internal/study/sim/runner"
	"rxd/internal/study/theory"
	"rxd/sync/icfo"
)

// Experiments redraws the figures of Zhan and Minn, 2015.
func Experiments() []runner.Experiment {
	return []runner.Experiment{
		{Name: "icfo-gain", Trials: 0, Plan: plan(icfoGain),
			Summary: "OFDM: the filters' gain G under carrier and sampling offsets"},
		{Name: "icfo-taps", Trials: 0, Plan: plan(icfoTaps),
			Summary: "OFDM: how timing and sampling offsets spread the channel's taps"},
		{Name: "icfo-fraction", Trials: 20000, Plan: plan(icfoFraction),
			Summary: "OFDM: error of the fractional CFO by correlation, against the offset"},
		{Name: "icfo-snr", Trials: 50000, Plan: plan(icfoSNR),
			Summary: "integer CFO against SNR: both estimators, six baselines, two formulas"},
		{Name: "icfo-offset", Trials: 10000, Plan: plan(icfoOffset),
			Summary: "integer CFO against the offset"},
		{Name: "icfo-loss", Trials: 50000, Plan: plan(icfoLoss),
			Summary: "integer CFO against SNR at two offsets, with and without G"},
		{Name: "icfo-timing", Trials: 10000, Plan: plan(icfoTiming),
			Summary: "integer CFO against the timing error, whole and fractional"},
		{Name: "icfo-residual", Trials: 10000, Plan: plan(icfoResidual),
			Summary: "integer CFO against SNR with random timing and an estimated fractional CFO"},
		{Name: "icfo-qam", Trials: 10000, Plan: plan(icfoQAM),
			Summary: "integer CFO against SNR for QPSK, 16-QAM and 64-QAM"},
		{Name: "icfo-nulls", Trials: 10000, Plan: plan(icfoNulls),
			Summary: "integer CFO against SNR with nulls spread out or at the band's edges"},
		{Name: "icfo-live", Trials: 10000, Plan: plan(icfoLive),
			Summary: "integer CFO against SNR as the receiver finds it, with timing and levels unknown"},
	}
}

func isPilotAided(series string) bool { return strings.Contains(series, "pae") }
func isBlind(series string) bool      { return !isPilotAided(series) }

// twoOffsets returns the paper's offsets, as far as the search reaches.
func (s *study) twoOffsets() []int {
	return slices.Compact([]int{min(4, s.plain.MaxOffset), min(8, s.plain.MaxOffset)})
}

// icfoGain is Fig. 3.
func icfoGain(s *study) {
	c := s.plain
	samplingOffsets := []float64{0, 0.125, 0.5}
	for _, zeta := range samplingOffsets {
		s.Legend[fmt.Sprintf("zeta=%g", zeta)] = fmt.Sprintf("Sampling offset %g", zeta)
		for _, v := range append([]int{0}, s.twoOffsets()...) {
			s.Legend[fmt.Sprintf("v=%d zeta=%g", v, zeta)] = fmt.Sprintf("Carrier offset %d, sampling offset %g", v, zeta)
		}
	}
	s.Compute(runner.Steps(0, float64(c.Tones-1), 1), func(x float64, t *runner.Tally) error {
		for _, v := range append([]int{0}, s.twoOffsets()...) {
			for _, zeta := range samplingOffsets {
				g := icfo.FilterGain(c.Tones, int(x), float64(v), zeta, c.Rolloff)
				t.Exact(fmt.Sprintf("v=%d zeta=%g", v, zeta), "gain", cmplx.Abs(g))
			}
		}
		return nil
	})
	s.Compute(runner.Steps(0, float64(c.MaxOffset), 1), func(v float64, t *runner.Tally) error {
		for _, zeta := range samplingOffsets {
			var energy float64
			for k := range c.Tones {
				energy += math.Pow(cmplx.Abs(icfo.FilterGain(c.Tones, k, v, zeta, c.Rolloff)), 2)
			}
			t.Exact(fmt.Sprintf("zeta=%g", zeta), "loss_db", 10*math.Log10(float64(c.Tones)/energy))
		}
		return nil
	})
	setUp := fmt.Sprintf("\nroll-off %g; carrier offset in tones, sampling offset in samples", c.Rolloff)
	s.Plot(
		results.Figure{Metric: "gain", Title: "Gain of the transmit and receive filters" + setUp, XLabel: "Tone as sent (DFT index)", YLabel: "Gain |G|"},
		results.Figure{Metric: "loss_db", Title: "Mean energy lost in the filters" + setUp, XLabel: "Carrier offset v (tones)", YLabel: "Loss (dB)"},
	)
}

// icfoTaps is Fig. 2, by (32) in closed form: each path spreads as a Dirichlet kernel.
func icfoTaps(s *study) {
	n, delays := float64(s.plain.Tones), []float64{0, 2, 2.125, 1.75, 2.5}
	for _, delay := range delays {
		s.Legend[fmt.Sprintf("tau+zeta=%g", delay)] = fmt.Sprintf("Window %g samples early", delay)
	}
	s.Compute(runner.Steps(-4, float64(len(s.plain.channel)+6), 1), func(x float64, t *runner.Tally) error {
		for _, delay := range delays {
			var power float64
			for path, p := range s.plain.channel {
				switch d := math.Remainder(x-float64(path)-delay, n); {
				case d == 0:
					power += p
				case d != math.Round(d):
					power += p * math.Pow(math.Sin(math.Pi*d)/(n*math.Sin(math.Pi*d/n)), 2)
				}
			}
			t.Exact(fmt.Sprintf("tau+zeta=%g", delay), "power", power)
		}
		return nil
	})
	s.Plot(results.Figure{
		Metric: "power", LogY: true, Title: "Mean power of the effective channel's taps",
		XLabel: "Tap (samples, cyclic)", YLabel: "Share of the channel's power",
	})
}

// icfoFraction is Fig. 4.
func icfoFraction(s *study) {
	for _, snr := range s.System.SNRs(5, 10) {
		for _, variant := range []struct {
			name   string
			guard  int
			jitter bool
		}{{"full band", 0, false}, {"full band, timing errors", 0, true}, {"guard tones", s.plain.Tones / 8, false}} {
			series := fmt.Sprintf("%g dB, %s", snr, variant.name)
			s.Legend[series] = series
			s.Sweep([]float64{0.5, 1.5, 3.5, 5.5, 7.5}, func(x float64) (runner.Trial, error) {
				c := s.plain
				c.snrDB, c.offset, c.jitter = snr, x, variant.jitter
				link, err := newLink(c)
				link.train(variant.guard)
				return func(rng *rand.Rand, t *runner.Tally) {
					link.draw(rng)
					miss := link.fractionError(rng)
					t.Mean(series, "cfo_mse", miss*miss)
				}, err
			})
		}
	}
	s.Plot(results.Figure{
		Metric: "cfo_mse", LogY: true, Title: "Fractional CFO from a symbol of two equal halves",
		XLabel: "Carrier offset (tones)", YLabel: "Mean squared error (tones²)",
	})
}

// icfoSNR is Fig. 5, with the formulas of Figs. 9 and 11. The paper gives all its
// pilot-aided estimators "the same pilot energy": the plain baselines have the same in
// each of their two symbols, and those marked ep1 the same in all.
func icfoSNR(s *study) {
	axis := s.snrAxis(0, 3, 5, 6, 9, 10, 12, 15)
	s.comparePilotAided(axis, s.pilots, variant{})
	s.compare(axis, s.plain.withPilots(s.pilotCount, 1), variant{"-ep1", "not boosted"}, "schmidl-pae", "morelli-pae", "toumpakaris-pae")
	s.compareBlind(axis, s.nulls, variant{}, "be-flat", "be-auto")
	s.formulas(axis)
	at := fmt.Sprintf(", offset %g tones, %s", s.plain.offset, theory.ModName(s.plain.mod.String()))
	s.plotFailures("pilot", "Pilot-aided estimators"+at, axis, isPilotAided)
	s.plotFailures("blind", "Blind estimators"+at, axis, isBlind)
}

// against sweeps all the estimators along an axis other than SNR.
func (s *study) against(axis xAxis, name, suffix, pilotForm, blindForm string) {
	pilots, nulls := s.pilots, s.nulls
	pilots.snrDB, nulls.snrDB = s.System.SNR(6), s.System.SNR(10)
	s.comparePilotAided(axis, pilots, variant{suffix: suffix}, pilotForm)
	s.compareBlind(axis, nulls, variant{suffix: suffix}, blindForm)
	mine := func(series string) bool { return strings.HasSuffix(series, suffix) }
	s.plotFailures(name+"pilot", fmt.Sprintf("Pilot-aided estimators at %g dB", pilots.snrDB), axis,
		func(series string) bool { return mine(series) && isPilotAided(series) })
	s.plotFailures(name+"blind", fmt.Sprintf("Blind estimators at %g dB", nulls.snrDB), axis,
		func(series string) bool { return mine(series) && isBlind(series) })
}

func icfoOffset(s *study) {
	most := s.plain.MaxOffset
	xs := runner.Steps(0, float64(most), float64((most+4)/5))
	s.against(xAxis{"Carrier offset (tones)", xs, func(c *scenario, x float64) { c.offset = x }}, "", "", "pae-flat", "be-flat")
}

// icfoLoss is Figs. 6 and 10(a).
func icfoLoss(s *study) {
	pilotAxis, blindAxis := s.snrAxis(0, 3, 6, 9, 12, 18), s.snrAxis(0, 5, 10, 15)
	for _, v := range s.twoOffsets() {
		pilots, nulls, at := s.pilots, s.nulls, variant{fmt.Sprintf("-v%d", v), fmt.Sprintf("offset %d", v)}
		pilots.offset, nulls.offset = float64(v), float64(v)
		s.compare(pilotAxis, pilots, at, "pae", "pae-flat", "toumpakaris-pae")
		s.compare(blindAxis, nulls, at, "be", "be-flat", "toumpakaris-be")
	}
	s.plotFailures("pilot", "Pilot-aided estimators with the filters' gain G and without", pilotAxis, isPilotAided)
	s.plotFailures("blind", "Blind estimators with the filters' gain G and without", blindAxis, isBlind)
}

// icfoTiming has the errors of Figs. 5 and 7. pae-long fits two more taps.
func icfoTiming(s *study) {
	whole := xAxis{"Timing error (samples; positive opens the window early)", runner.Steps(-1, 3, 1), func(c *scenario, x float64) { c.tau = x }}
	part := xAxis{"Sampling offset (samples)", []float64{0, 0.125, 0.25, 0.5}, func(c *scenario, x float64) { c.zeta = x }}
	s.against(whole, "tau-", "-tau", "pae-long", "be-auto")
	s.against(part, "zeta-", "-zeta", "pae-long", "be-auto")
}

// icfoResidual is Figs. 7, 8 and 10(b).
func icfoResidual(s *study) {
	axis := s.snrAxis(0, 3, 6, 9, 12)
	for _, c := range []struct {
		variant
		jitter, randomFraction bool
	}{{}, {variant{"-timing", "timing errors"}, true, false}, {variant{"-timing-cfo", "timing and CFO errors"}, true, true}} {
		pilots, nulls := s.pilots, s.nulls
		pilots.jitter, pilots.randomFraction = c.jitter, c.randomFraction
		nulls.jitter, nulls.randomFraction = c.jitter, c.randomFraction
		s.compare(axis, pilots, c.variant, "pae", "pae-long", "toumpakaris-pae")
		s.compare(axis, nulls, c.variant, "be", "toumpakaris-be")
	}
	s.plotFailures("pilot", "Pilot-aided estimators with timing errors and residual CFO", axis, isPilotAided)
	s.plotFailures("blind", "Blind estimators with timing errors and residual CFO", axis, isBlind)
}

// icfoQAM is Figs. 9 and 11.
func icfoQAM(s *study) {
	pilotAxis, blindAxis := s.snrAxis(0, 3, 6, 9, 12), s.snrAxis(0, 5, 10, 15, 20)
	for _, mod := range []qam.Mod{qam.QPSK, qam.QAM16, qam.QAM64} {
		s.comparePilotAided(pilotAxis, s.pilots.withMod(mod), variant{"-" + mod.String(), theory.ModName(mod.String())})
		s.compareBlind(blindAxis, s.nulls.withMod(mod), variant{"-" + mod.String(), theory.ModName(mod.String())})
	}
	s.plotFailures("pilot", "Pilot-aided estimators by constellation", pilotAxis, results.Prefixed("pae", "toumpakaris-pae"))
	s.plotFailures("pilot-others", "Pilot-aided estimators by constellation", pilotAxis, results.Prefixed("schmidl-pae", "morelli-pae"))
	s.plotFailures("blind", "Blind estimators by constellation", blindAxis, results.Prefixed("be", "toumpakaris-be"))
	s.plotFailures("blind-others", "Blind estimators by constellation", blindAxis, results.Prefixed("schmidl-be", "morelli-be"))
}

// icfoNulls is Fig. 1, and the case for distinctively spaced nulls in Section IV-C.
func icfoNulls(s *study) {
	pilotAxis, blindAxis := s.snrAxis(0, 3, 6, 9), s.snrAxis(0, 5, 10, 15, 20)
	for _, count := range []int{0, s.plain.Tones / 8, s.plain.Tones / 4} {
		c := s.plain.withEdgeNulls(count).withPilots(s.pilotCount, 2)
		s.compare(pilotAxis, c, variant{fmt.Sprintf("-%dnulls", count), fmt.Sprintf("%d nulls", count)}, "morelli-pae")
	}
	blind := []string{"be", "morelli-be", "toumpakaris-be"}
	s.compare(blindAxis, s.nulls, variant{"-spread", "nulls spread out"}, blind...)
	s.compare(blindAxis, s.plain.withEdgeNulls(len(s.nulls.Nulls)), variant{"-edge", "nulls at the edges"}, blind...)
	s.plotFailures("pilot", "Morelli's pilot-aided estimator with nulls at the band's edges", pilotAxis, isPilotAided)
	s.plotFailures("blind", "Blind estimators with nulls spread out or at the band's edges", blindAxis, isBlind)
}

// icfoLive tests the forms that the receiver uses, in a band like that of the profiles:
// 13/16 of the tones without DC, or one user's share of them. SNR is per tone in use.
func icfoLive(s *study) {
	base, n := s.plain, s.plain.Tones
	base.anyDelay, base.Rolloff = true, numeric.ValueOr(s.System.Rolloff, 0)
	var band, unused, comb []int
	for f := -n / 2; f < n/2; f++ {
		if k := (f + n) % n; f == 0 || 32*numeric.Abs(f) > 13*n {
			unused = append(unused, k)
		} else if band = append(band, k); f%4 == 1 || f%4 == -3 {
			comb = append(comb, k)
		}
	}
	axis := s.snrAxis(-6, -3, 0, 3, 6, 9, 12)
	axis.label = "SNR per tone in use (dB)"
	axis.set = func(c *scenario, x float64) {
		c.snrDB = x + 10*math.Log10(c.meanEnergy())
	}
	for _, share := range []struct {
		name, words string
		tones       []int
	}{{"all", "across the band", band}, {"adjacent", "side by side", band[:len(band)/4]}, {"comb", "on every fourth tone", comb}} {
		c := base.withPilotsAt(share.tones, 1)
		for k, a := range c.Pilots {
			if a == 0 {
				c.Nulls = append(c.Nulls, k)
			}
		}
		s.compare(axis, c, variant{fmt.Sprintf("-%d-%s", len(share.tones), share.name), fmt.Sprintf("%d pilots %s", len(share.tones), share.words)}, "search")
	}
	s.compare(axis, base.withNulls(slices.Concat(s.nulls.Nulls, unused)), variant{}, "be-auto")
	s.plotFailures("first", "The receiver's estimators: the first choice is wrong", axis, nil)
	both := s.failureFigure("two", "The receiver's estimators: the runner-up is wrong too", axis, nil)
	both.Metric = "failure_of_two"
	s.Plot(both)
}
