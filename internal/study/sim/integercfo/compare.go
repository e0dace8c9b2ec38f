package integercfo

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"strings"

	"rxd/internal/settings/setting"
	"rxd/internal/study/results"
	"rxd/internal/study/sim/runner"
	"rxd/sync/icfo"
)

// newEstimator returns the estimator that a series is named after. The paper's own are
// "pae" (pilot-aided) and "be" (blind). Those marked flat leave out G, and pae-long fits
// two more taps. The receiver uses "search" and "be-auto", which is not told the levels.
func newEstimator(name string, c icfo.Config) (icfo.Estimator, error) {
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

var estimatorWords = map[string]string{
	"pae": "Zhan and Minn, pilots", "pae-flat": "Zhan and Minn, pilots, no G", "pae-long": "Zhan and Minn, pilots, 2 more taps",
	"be": "Zhan and Minn, blind", "be-flat": "Zhan and Minn, blind, no G", "be-auto": "Blind, levels unknown",
	"search":      "Delay search",
	"schmidl-pae": "Schmidl, pilots", "morelli-pae": "Morelli, pilots", "toumpakaris-pae": "Toumpakaris, pilots",
	"schmidl-be": "Schmidl, blind", "morelli-be": "Morelli, blind", "toumpakaris-be": "Toumpakaris, blind",
}

// A variant tells a sweep's series from those of the same estimators in another sweep:
// its suffix ends their names, and its words their entries in a legend.
type variant struct{ suffix, words string }

func countPilots(values []complex64) (count int) {
	for _, a := range values {
		if a != 0 {
			count++
		}
	}
	return count
}

// A study is a study of integer CFO. It keeps the first error of its sweeps.
type study struct {
	*runner.Study
	// The set-ups: data alone, with pilots of twice the data's energy, and with nulls.
	plain, pilots, nulls scenario
	pilotCount           int
	err                  error
}

// plan makes a plan of a function that lays out an icfoStudy.
func plan(layOut func(*study)) func(*runner.Study) error {
	return func(s *runner.Study) error {
		plain, err := newScenario(&s.System)
		if err != nil {
			return err
		}
		count := cmp.Or(s.System.PilotSubbands, plain.Tones/4)
		study := &study{Study: s, plain: plain, pilots: plain.withPilots(count, 2), nulls: plain.withNulls(s.System.Nulls), pilotCount: count}
		if _, err := icfo.NewBlind(study.nulls.Config); err != nil {
			return setting.Errorf("System.Nulls", "%v", err)
		}
		layOut(study)
		return study.err
	}
}

// An xAxis is what a sweep varies.
type xAxis struct {
	label string
	xs    []float64
	set   func(c *scenario, x float64)
}

func (s *study) snrAxis(defaults ...float64) xAxis {
	return xAxis{"SNR per tone (dB)", s.System.SNRs(defaults...), func(c *scenario, x float64) { c.snrDB = x }}
}

// compare sweeps the named estimators over the same symbols.
// "failure" counts a wrong first choice, and "failure_of_two" a wrong runner-up as well.
func (s *study) compare(axis xAxis, base scenario, v variant, names ...string) {
	for _, name := range names {
		s.Legend[name+v.suffix] = strings.TrimSuffix(estimatorWords[name]+", "+v.words, ", ")
	}
	setup := func(x float64) (runner.Trial, error) {
		c := base
		axis.set(&c, x)
		link, err := newLink(c)
		if err != nil {
			return nil, err
		}
		series, estimators, symbols := make([]string, len(names)), make([]icfo.Estimator, len(names)), 1
		for i, name := range names {
			series[i] = name + v.suffix
			if estimators[i], err = newEstimator(name, c.Config); err != nil {
				return nil, err
			}
			symbols = max(symbols, estimators[i].Symbols())
		}
		tones := make([]complex64, symbols*c.Tones)
		var ranked []icfo.Candidate
		return func(rng *rand.Rand, t *runner.Tally) {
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
				t.Share(series[i], "failure", wrong(0))
				if c.anyDelay {
					t.Share(series[i], "failure_of_two", wrong(0) && wrong(1))
				}
			}
		}, nil
	}
	if s.err == nil {
		_, s.err = setup(axis.xs[0])
	}
	s.Sweep(axis.xs, setup)
}

// comparePilotAided sweeps the paper's pilot-aided estimator, any more, and its three baselines.
func (s *study) comparePilotAided(axis xAxis, c scenario, v variant, more ...string) {
	s.compare(axis, c, v, append(append([]string{"pae"}, more...), "schmidl-pae", "morelli-pae", "toumpakaris-pae")...)
}

// compareBlind does the same for the blind ones. That of Schmidl has no nulls.
func (s *study) compareBlind(axis xAxis, c scenario, v variant, more ...string) {
	s.compare(axis, c, v, append(append([]string{"be"}, more...), "morelli-be", "toumpakaris-be")...)
	if c.Nulls = nil; 4*c.Prefix%c.Tones != 0 { // Otherwise every offset gives (24) the same phase.
		s.compare(axis, c, v, "schmidl-be")
	}
}

// plotFailures adds a figure of the chosen series' failure rates.
func (s *study) plotFailures(name, title string, axis xAxis, series func(string) bool) {
	s.Plot(s.failureFigure(name, title, axis, series))
}

func (s *study) failureFigure(name, title string, axis xAxis, series func(string) bool) results.Figure {
	return results.Figure{
		Name: name, Metric: "failure", Series: series, LogY: true, Floor: 0.5 / float64(s.Trials),
		Title:  fmt.Sprintf("%s\n%d tones, %d candidates, %d trials a point", title, s.plain.Tones, 2*s.plain.MaxOffset+1, s.Trials),
		XLabel: axis.label, YLabel: "Probability of a wrong integer CFO",
	}
}
