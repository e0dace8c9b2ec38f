package sim

import (
	"cmp"
	"fmt"
	"math/rand/v2"

	"rxd/sync/icfo"
)

// newContender returns the estimator that a series is named after. The paper's own are
// "pae" (pilot-aided) and "be" (blind). Those marked flat leave out G, and pae-long fits
// two more taps. The receiver uses "search" and "be-auto", which is not told the levels.
func newContender(name string, c icfo.Config) (icfo.Estimator, error) {
	switch name {
	case "pae-flat", "be-flat", "be-auto":
		c.Rolloff = 0
	case "pae-long":
		c.Taps = min(c.Taps+2, countPilots(c.Pilots))
	}
	switch name {
	case "pae", "pae-flat", "pae-long":
		return icfo.NewPilotAided(c)
	case "be", "be-flat", "be-auto":
		return icfo.NewBlind(c)
	case "search":
		return icfo.NewDelaySearch(c)
	}
	kind, ok := map[string]icfo.Baseline{
		"schmidl-pae": icfo.SchmidlPilot, "morelli-pae": icfo.MorelliPilot, "toumpakaris-pae": icfo.ToumpakarisPilot,
		"schmidl-be": icfo.SchmidlBlind, "morelli-be": icfo.MorelliBlind, "toumpakaris-be": icfo.ToumpakarisBlind,
	}[name]
	if !ok {
		panic("sim: no estimator " + name)
	}
	return icfo.NewBaseline(kind, c)
}

func countPilots(values []complex64) (count int) {
	for _, a := range values {
		if a != 0 {
			count++
		}
	}
	return count
}

// An icfoStudy is a study of integer CFO. It keeps the first error of its sweeps.
type icfoStudy struct {
	*study
	// The set-ups: data alone, with pilots of twice the data's energy, and with nulls.
	plain, pilots, nulls icfoCase
	pilotCount           int
	err                  error
}

// icfoPlan makes a plan of a function that lays out an icfoStudy.
func icfoPlan(layOut func(*icfoStudy)) func(*study) error {
	return func(s *study) error {
		plain, err := newICFOCase(&s.system)
		if err != nil {
			return err
		}
		count := cmp.Or(s.system.PilotSubbands, plain.Tones/4)
		study := &icfoStudy{study: s, plain: plain, pilots: plain.withPilots(count, 2), nulls: plain.withNulls(s.system.Nulls), pilotCount: count}
		if _, err := icfo.NewBlind(study.nulls.Config); err != nil {
			return refuse("System.Nulls", "%v", err)
		}
		layOut(study)
		return study.err
	}
}

// An icfoAxis is what a sweep varies.
type icfoAxis struct {
	label string
	xs    []float64
	set   func(c *icfoCase, x float64)
}

func (s *icfoStudy) snrAxis(defaults ...float64) icfoAxis {
	return icfoAxis{"SNR per tone (dB)", s.system.snrs(defaults...), func(c *icfoCase, x float64) { c.snrDB = x }}
}

// contest sweeps the named estimators over the same symbols. Their series end in suffix.
// "failure" counts a wrong first choice, and "failure_of_two" a wrong runner-up as well.
func (s *icfoStudy) contest(axis icfoAxis, base icfoCase, suffix string, names ...string) {
	setup := func(x float64) (trial, error) {
		c := base
		axis.set(&c, x)
		link, err := newICFOLink(c)
		if err != nil {
			return nil, err
		}
		series, estimators, symbols := make([]string, len(names)), make([]icfo.Estimator, len(names)), 1
		for i, name := range names {
			series[i] = name + suffix
			if estimators[i], err = newContender(name, c.Config); err != nil {
				return nil, err
			}
			symbols = max(symbols, estimators[i].Symbols())
		}
		tones := make([]complex64, symbols*c.Tones)
		var ranked []icfo.Candidate
		return func(rng *rand.Rand, t *tally) {
			truth := link.receive(tones, rng)
			for i, e := range estimators {
				noise := link.variance
				if names[i] == "be-auto" {
					noise = 0
				}
				ranked = e.Rank(ranked[:0], tones[:e.Symbols()*c.Tones], noise)
				wrong := func(place int) bool {
					miss := ranked[place].Offset - truth
					if names[i] == "schmidl-be" { // It is scored only on what the phase of (24) can tell.
						miss = 4 * miss * c.Prefix % c.Tones
					}
					return miss != 0
				}
				t.share(series[i], "failure", wrong(0))
				if c.anyDelay {
					t.share(series[i], "failure_of_two", wrong(0) && wrong(1))
				}
			}
		}, nil
	}
	if s.err == nil {
		_, s.err = setup(axis.xs[0])
	}
	s.sweep(axis.xs, setup)
}

// pilotField sweeps the paper's pilot-aided estimator, any variants, and its three baselines.
func (s *icfoStudy) pilotField(axis icfoAxis, c icfoCase, suffix string, variants ...string) {
	s.contest(axis, c, suffix, append(append([]string{"pae"}, variants...), "schmidl-pae", "morelli-pae", "toumpakaris-pae")...)
}

// blindField does the same for the blind ones. That of Schmidl has no nulls.
func (s *icfoStudy) blindField(axis icfoAxis, c icfoCase, suffix string, variants ...string) {
	s.contest(axis, c, suffix, append(append([]string{"be"}, variants...), "morelli-be", "toumpakaris-be")...)
	if c.Nulls = nil; 4*c.Prefix%c.Tones != 0 { // Otherwise every offset gives (24) the same phase.
		s.contest(axis, c, suffix, "schmidl-be")
	}
}

// plotFailures adds a figure of the chosen series' failure rates.
func (s *icfoStudy) plotFailures(name, title string, axis icfoAxis, series func(string) bool) {
	s.plot(s.failureFigure(name, title, axis, series))
}

func (s *icfoStudy) failureFigure(name, title string, axis icfoAxis, series func(string) bool) figure {
	return figure{
		name: name, metric: "failure", series: series, logY: true, floor: 0.5 / float64(s.trials),
		title:  fmt.Sprintf("%s\n%d tones, %d candidates, %d trials a point", title, s.plain.Tones, 2*s.plain.MaxOffset+1, s.trials),
		xLabel: axis.label, yLabel: "Probability of a wrong integer CFO",
	}
}
