package sim

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/qam"
	"rxd/sync/icfo"
)

// icfoExperiments redraws the figures of Zhan and Minn, 2015.
func icfoExperiments() []experiment {
	return []experiment{
		{"icfo-gain", "OFDM: the filters' gain G under carrier and sampling offsets", 0, icfoPlan(icfoGain)},
		{"icfo-taps", "OFDM: how timing and sampling offsets spread the channel's taps", 0, icfoPlan(icfoTaps)},
		{"icfo-fraction", "OFDM: error of the fractional CFO by correlation, against the offset", 20000, icfoPlan(icfoFraction)},
		{"icfo-snr", "integer CFO against SNR: both estimators, six baselines, two formulas", 50000, icfoPlan(icfoSNR)},
		{"icfo-offset", "integer CFO against the offset", 10000, icfoPlan(icfoOffset)},
		{"icfo-loss", "integer CFO against SNR at two offsets, with and without G", 50000, icfoPlan(icfoLoss)},
		{"icfo-timing", "integer CFO against the timing error, whole and fractional", 10000, icfoPlan(icfoTiming)},
		{"icfo-residual", "integer CFO against SNR with random timing and an estimated fractional CFO", 10000, icfoPlan(icfoResidual)},
		{"icfo-qam", "integer CFO against SNR for QPSK, 16-QAM and 64-QAM", 10000, icfoPlan(icfoQAM)},
		{"icfo-nulls", "integer CFO against SNR with nulls spread out or at the band's edges", 10000, icfoPlan(icfoNulls)},
		{"icfo-live", "integer CFO against SNR as the receiver finds it, with timing and levels unknown", 10000, icfoPlan(icfoLive)},
	}
}

func isPilotAided(series string) bool { return strings.Contains(series, "pae") }
func isBlind(series string) bool      { return !isPilotAided(series) }

// twoOffsets returns the paper's offsets, as far as the search reaches.
func (s *icfoStudy) twoOffsets() []int {
	return slices.Compact([]int{min(4, s.plain.MaxOffset), min(8, s.plain.MaxOffset)})
}

// icfoGain is Fig. 3.
func icfoGain(s *icfoStudy) {
	c := s.plain
	s.compute(steps(0, float64(c.Tones-1), 1), func(x float64, t *tally) error {
		for _, v := range append([]int{0}, s.twoOffsets()...) {
			for _, zeta := range []float64{0, 0.125, 0.5} {
				g := icfo.FilterGain(c.Tones, int(x), float64(v), zeta, c.Rolloff)
				t.exact(fmt.Sprintf("v=%d zeta=%g", v, zeta), "gain", cmplx.Abs(g))
			}
		}
		return nil
	})
	s.compute(steps(0, float64(c.MaxOffset), 1), func(v float64, t *tally) error {
		for _, zeta := range []float64{0, 0.125, 0.5} {
			var energy float64
			for k := range c.Tones {
				energy += math.Pow(cmplx.Abs(icfo.FilterGain(c.Tones, k, v, zeta, c.Rolloff)), 2)
			}
			t.exact(fmt.Sprintf("zeta=%g", zeta), "loss_db", 10*math.Log10(float64(c.Tones)/energy))
		}
		return nil
	})
	setUp := fmt.Sprintf("\nroll-off %g; carrier offset v in tones, sampling offset zeta in samples", c.Rolloff)
	s.plot(
		figure{metric: "gain", title: "Gain of the transmit and receive filters" + setUp, xLabel: "Tone as sent (DFT index)", yLabel: "|G|"},
		figure{metric: "loss_db", title: "Mean energy lost in the filters" + setUp, xLabel: "Carrier offset v (tones)", yLabel: "Loss (dB)"},
	)
}

// icfoTaps is Fig. 2, by (32) in closed form: each path spreads as a Dirichlet kernel.
func icfoTaps(s *icfoStudy) {
	n := float64(s.plain.Tones)
	s.compute(steps(-4, float64(len(s.plain.channel)+6), 1), func(x float64, t *tally) error {
		for _, delay := range []float64{0, 2, 2.125, 1.75, 2.5} {
			var power float64
			for path, p := range s.plain.channel {
				switch d := math.Remainder(x-float64(path)-delay, n); {
				case d == 0:
					power += p
				case d != math.Round(d):
					power += p * math.Pow(math.Sin(math.Pi*d)/(n*math.Sin(math.Pi*d/n)), 2)
				}
			}
			t.exact(fmt.Sprintf("tau+zeta=%g", delay), "power", power)
		}
		return nil
	})
	s.plot(figure{
		metric: "power", logY: true, title: "Mean power of the effective channel's taps\nthe window opens tau+zeta samples early",
		xLabel: "Tap (samples, cyclic)", yLabel: "Share of the channel's power",
	})
}

// icfoFraction is Fig. 4.
func icfoFraction(s *icfoStudy) {
	for _, snr := range s.system.snrs(5, 10) {
		for _, variant := range []struct {
			name   string
			guard  int
			jitter bool
		}{{"full band", 0, false}, {"full band, timing errors", 0, true}, {"guard tones", s.plain.Tones / 8, false}} {
			series := fmt.Sprintf("%g dB, %s", snr, variant.name)
			s.sweep([]float64{0.5, 1.5, 3.5, 5.5, 7.5}, func(x float64) (trial, error) {
				c := s.plain
				c.snrDB, c.offset, c.jitter = snr, x, variant.jitter
				link, err := newICFOLink(c)
				link.train(variant.guard)
				return func(rng *rand.Rand, t *tally) {
					link.draw(rng)
					miss := link.fractionError(rng)
					t.mean(series, "cfo_mse", miss*miss)
				}, err
			})
		}
	}
	s.plot(figure{
		metric: "cfo_mse", logY: true, title: "Fractional CFO from a symbol of two equal halves",
		xLabel: "Carrier offset (tones)", yLabel: "Mean squared error (tones²)",
	})
}

// icfoSNR is Fig. 5, with the formulas of Figs. 9 and 11. The paper gives all its
// pilot-aided estimators "the same pilot energy": the plain baselines have the same in
// each of their two symbols, and those marked ep1 the same in all.
func icfoSNR(s *icfoStudy) {
	axis := s.snrAxis(0, 3, 5, 6, 9, 10, 12, 15)
	s.pilotField(axis, s.pilots, "")
	s.contest(axis, s.plain.withPilots(s.pilotCount, 1), "-ep1", "schmidl-pae", "morelli-pae", "toumpakaris-pae")
	s.blindField(axis, s.nulls, "", "be-flat", "be-auto")
	s.formulas(axis)
	at := fmt.Sprintf(", offset %g tones, %s", s.plain.offset, s.plain.mod)
	s.plotFailures("pilot", "Pilot-aided estimators"+at, axis, isPilotAided)
	s.plotFailures("blind", "Blind estimators"+at, axis, isBlind)
}

// against sweeps all the estimators along an axis other than SNR.
func (s *icfoStudy) against(axis icfoAxis, name, suffix, pilotVariant, blindVariant string) {
	pilots, nulls := s.pilots, s.nulls
	pilots.snrDB, nulls.snrDB = s.system.snr(6), s.system.snr(10)
	s.pilotField(axis, pilots, suffix, pilotVariant)
	s.blindField(axis, nulls, suffix, blindVariant)
	mine := func(series string) bool { return strings.HasSuffix(series, suffix) }
	s.plotFailures(name+"pilot", fmt.Sprintf("Pilot-aided estimators at %g dB", pilots.snrDB), axis,
		func(series string) bool { return mine(series) && isPilotAided(series) })
	s.plotFailures(name+"blind", fmt.Sprintf("Blind estimators at %g dB", nulls.snrDB), axis,
		func(series string) bool { return mine(series) && isBlind(series) })
}

func icfoOffset(s *icfoStudy) {
	most := s.plain.MaxOffset
	xs := steps(0, float64(most), float64((most+4)/5))
	s.against(icfoAxis{"Carrier offset (tones)", xs, func(c *icfoCase, x float64) { c.offset = x }}, "", "", "pae-flat", "be-flat")
}

// icfoLoss is Figs. 6 and 10(a).
func icfoLoss(s *icfoStudy) {
	pilotAxis, blindAxis := s.snrAxis(0, 3, 6, 9, 12, 18), s.snrAxis(0, 5, 10, 15)
	for _, v := range s.twoOffsets() {
		pilots, nulls, suffix := s.pilots, s.nulls, fmt.Sprintf("-v%d", v)
		pilots.offset, nulls.offset = float64(v), float64(v)
		s.contest(pilotAxis, pilots, suffix, "pae", "pae-flat", "toumpakaris-pae")
		s.contest(blindAxis, nulls, suffix, "be", "be-flat", "toumpakaris-be")
	}
	s.plotFailures("pilot", "Pilot-aided estimators at offset v, with G and without (flat)", pilotAxis, isPilotAided)
	s.plotFailures("blind", "Blind estimators at offset v, with G and without (flat)", blindAxis, isBlind)
}

// icfoTiming has the errors of Figs. 5 and 7. pae-long fits two more taps.
func icfoTiming(s *icfoStudy) {
	whole := icfoAxis{"Timing error tau (samples; positive opens the window early)", steps(-1, 3, 1), func(c *icfoCase, x float64) { c.tau = x }}
	part := icfoAxis{"Sampling offset zeta (samples)", []float64{0, 0.125, 0.25, 0.5}, func(c *icfoCase, x float64) { c.zeta = x }}
	s.against(whole, "tau-", "-tau", "pae-long", "be-auto")
	s.against(part, "zeta-", "-zeta", "pae-long", "be-auto")
}

// icfoResidual is Figs. 7, 8 and 10(b).
func icfoResidual(s *icfoStudy) {
	axis := s.snrAxis(0, 3, 6, 9, 12)
	for _, variant := range []struct {
		suffix         string
		jitter, wander bool
	}{{"", false, false}, {"-timing", true, false}, {"-timing-cfo", true, true}} {
		pilots, nulls := s.pilots, s.nulls
		pilots.jitter, pilots.wander = variant.jitter, variant.wander
		nulls.jitter, nulls.wander = variant.jitter, variant.wander
		s.contest(axis, pilots, variant.suffix, "pae", "pae-long", "toumpakaris-pae")
		s.contest(axis, nulls, variant.suffix, "be", "toumpakaris-be")
	}
	s.plotFailures("pilot", "Pilot-aided estimators with timing errors and residual CFO", axis, isPilotAided)
	s.plotFailures("blind", "Blind estimators with timing errors and residual CFO", axis, isBlind)
}

// icfoQAM is Figs. 9 and 11.
func icfoQAM(s *icfoStudy) {
	pilotAxis, blindAxis := s.snrAxis(0, 3, 6, 9, 12), s.snrAxis(0, 5, 10, 15, 20)
	for _, mod := range []qam.Mod{qam.QPSK, qam.QAM16, qam.QAM64} {
		s.pilotField(pilotAxis, s.pilots.withMod(mod), "-"+mod.String())
		s.blindField(blindAxis, s.nulls.withMod(mod), "-"+mod.String())
	}
	s.plotFailures("pilot", "Pilot-aided estimators by constellation", pilotAxis, prefixed("pae", "toumpakaris-pae"))
	s.plotFailures("pilot-others", "Pilot-aided estimators by constellation", pilotAxis, prefixed("schmidl-pae", "morelli-pae"))
	s.plotFailures("blind", "Blind estimators by constellation", blindAxis, prefixed("be", "toumpakaris-be"))
	s.plotFailures("blind-others", "Blind estimators by constellation", blindAxis, prefixed("schmidl-be", "morelli-be"))
}

// icfoNulls is Fig. 1, and the case for distinctively spaced nulls in Section IV-C.
func icfoNulls(s *icfoStudy) {
	pilotAxis, blindAxis := s.snrAxis(0, 3, 6, 9), s.snrAxis(0, 5, 10, 15, 20)
	for _, count := range []int{0, s.plain.Tones / 8, s.plain.Tones / 4} {
		c := s.plain.withEdgeNulls(count).withPilots(s.pilotCount, 2)
		s.contest(pilotAxis, c, fmt.Sprintf("-%dnulls", count), "morelli-pae")
	}
	blind := []string{"be", "morelli-be", "toumpakaris-be"}
	s.contest(blindAxis, s.nulls, "-spread", blind...)
	s.contest(blindAxis, s.plain.withEdgeNulls(len(s.nulls.Nulls)), "-edge", blind...)
	s.plotFailures("pilot", "Morelli's pilot-aided estimator with nulls at the band's edges", pilotAxis, isPilotAided)
	s.plotFailures("blind", "Blind estimators with nulls spread out or at the band's edges", blindAxis, isBlind)
}

// icfoLive tests the forms that the receiver uses, in a band like that of the profiles:
// 13/16 of the tones without DC, or one user's share of them. SNR is per tone in use.
func icfoLive(s *icfoStudy) {
	base, n := s.plain, s.plain.Tones
	base.anyDelay, base.Rolloff = true, numeric.ValueOr(s.system.Rolloff, 0)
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
	axis.set = func(c *icfoCase, x float64) {
		c.snrDB = x + 10*math.Log10(c.meanEnergy())
	}
	for _, share := range []struct {
		name  string
		tones []int
	}{{"all", band}, {"adjacent", band[:len(band)/4]}, {"comb", comb}} {
		c := base.withPilotsAt(share.tones, 1)
		for k, a := range c.Pilots {
			if a == 0 {
				c.Nulls = append(c.Nulls, k)
			}
		}
		s.contest(axis, c, fmt.Sprintf("-%d-%s", len(share.tones), share.name), "search")
	}
	s.contest(axis, base.withNulls(slices.Concat(s.nulls.Nulls, unused)), "", "be-auto")
	s.plotFailures("first", "The receiver's estimators: the first choice is wrong", axis, nil)
	both := s.failureFigure("two", "The receiver's estimators: the runner-up is wrong too", axis, nil)
	both.metric = "failure_of_two"
	s.plot(both)
}
