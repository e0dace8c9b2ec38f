// Package oqam repeats the experiments of Baghaki and Champagne, 2018, on OFDM/OQAM.
package oqam

import (
	"fmt"
	"maps"
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"
	"sync"
	"time"

	"rxd/internal/dsp/numeric"
	"rxd/internal/settings/setting"
	"rxd/internal/study/results"
	"rxd/internal/study/sim/bench"
	"rxd/internal/study/sim/model"
	"rxd/internal/study/sim/runner"
	"rxd/sync/joint"
)

// Experiments redraws the figures and tables of Baghaki and Champagne, 2018.
func Experiments() []runner.Experiment {
	return []runner.Experiment{
		{Name: "oqam-table", Trials: 0, Plan: oqamTable,
			Summary: "OQAM: the response of the banks back to back"},
		{Name: "oqam-snr", Trials: 500, Plan: oqamSNR(true),
			Summary: "OQAM: errors of CFO, timing and channel, and BER, against Eb/N0 with scattered pilots"},
		{Name: "oqam-preamble", Trials: 500, Plan: oqamSNR(false),
			Summary: "OQAM: the same with a preamble"},
		{Name: "oqam-forms", Trials: 200, Plan: oqamForms,
			Summary: "OQAM: errors and run times of the three simplified estimators"},
		{Name: "oqam-coded", Trials: 300, Plan: oqamCoded,
			Summary: "OQAM: BER under the rate-2/3 code, for both layouts of pilots"},
	}
}

const ebn0Label = "Eb/N0 (dB)"

var legend = map[string]string{
	"joint": "Joint ML", "joint-2pass": "Joint ML, two passes", "fast": "Correlation with the pilots",
	"refined": "Refined on the whole burst", "ideal": "Offsets and channel known",
	"crb": "Cramér-Rao bound", "crb-all-known": "Cramér-Rao bound, all symbols known",
	"stitz": "Stitz and others (our reading)",
	"prop0": "Tables, all subbands", "prop1": "Tables, two neighbours", "prop2": "Tables, two neighbours, three taps",
	"joint-scattered": "Joint ML, scattered pilots", "joint-preamble": "Joint ML, preamble",
	"refined-scattered": "Refined, scattered pilots", "refined-preamble": "Refined, preamble",
}

func (c *scenario) layoutName() string {
	if c.scattered {
		return "scattered"
	}
	return "preamble"
}

// sweep adds trials at each Eb/N0, with an estimator of the given settings. Its tables
// take up to a second, so they are made when a worker first needs them.
func (c *scenario) sweep(s *runner.Study, xs []float64, config joint.Config, setup func(l *link, e *joint.Estimator, tablesSeconds float64) runner.Trial) {
	maps.Copy(s.Legend, legend)
	var seconds float64
	build := sync.OnceValues(func() (*joint.Model, error) {
		defer func(start time.Time) { seconds = time.Since(start).Seconds() }(time.Now())
		return joint.NewModel(c.bank, config)
	})
	s.Sweep(xs, func(x float64) (runner.Trial, error) {
		model, err := build()
		if err != nil {
			return nil, err
		}
		l, err := newLink(c, x)
		return setup(l, model.NewEstimator(), seconds), err
	})
}

// oqamTable is Table 1, with the interference that is left on the real parts.
func oqamTable(s *runner.Study) error {
	c, err := newScenario(&s.System, false)
	if err != nil {
		return err
	}
	s.Compute([]float64{0}, func(_ float64, t *runner.Tally) error {
		shape := c.bank.Shape()
		m, reach := shape.Subbands, shape.Span/shape.Hop+1
		b, err := bench.New(c.bank, 2*reach+1, 0)
		if err != nil {
			return err
		}
		sent := reach*m + m/4
		b.Grid[sent] = 1
		left := 0.0
		for at, v := range b.Analyze(b.Synthesize(b.Grid)) {
			if at != sent {
				left += model.Square(float64(real(v)))
			}
			if k, n := at%m-m/4, at/m-reach; numeric.Abs(k) <= 1 && numeric.Abs(n) <= 4 {
				t.X = float64(n)
				t.Exact(fmt.Sprintf("subband=%d", k), "magnitude", cmplx.Abs(complex128(v)))
			}
		}
		t.X = 0
		t.Exact("bank", "sir_db", -10*math.Log10(left))
		return nil
	})
	s.Plot(results.Figure{
		Metric: "magnitude", HeatLabel: "Magnitude", Title: "OQAM: the analysis bank's output around one symbol",
		XLabel: "Half symbols from the symbol", YLabel: "Subbands from the symbol",
	})
	return nil
}

func oqamFigures(title string) []results.Figure {
	return []results.Figure{
		results.LogFigure("cfo_rmse", title, ebn0Label, bench.CFOLabel),
		results.LogFigure("sto_rmse", title, ebn0Label, "RMS error of timing (symbols)"),
		results.LogFigure("sto_fraction_rmse", title, ebn0Label, "RMS error of timing, less whole samples (symbols)"),
		results.LogFigure("cir_rmse", title, ebn0Label, bench.CIRLabel),
		results.LogFigure("response_rmse", title, ebn0Label, bench.ResponseLabel+", scaled to a tap"),
		results.LogFigure("ber", title, ebn0Label, bench.BERLabel),
	}
}

// oqamSNR is Figs. 4 to 6 for one layout of the pilots.
func oqamSNR(scattered bool) func(*runner.Study) error {
	return func(s *runner.Study) error {
		c, err := newScenario(&s.System, scattered)
		if err != nil {
			return err
		}
		s.Plot(oqamFigures(map[bool]string{true: "OQAM with scattered pilots", false: "OQAM with a preamble"}[scattered])...)
		c.sweep(s, s.System.SNRs(runner.Steps(0, 20, 5)...), c.published(), func(l *link, e *joint.Estimator, _ float64) runner.Trial {
			return func(rng *rand.Rand, t *runner.Tally) {
				l.draw(rng)
				first := l.estimate(e, bench.State{})
				l.tally(t, "joint", first, l.pilotCentre())
				l.tally(t, "joint-2pass", l.estimate(e, first), l.pilotCentre())
				fast := l.fast()
				l.tally(t, "fast", fast, l.pilotCentre())
				l.tally(t, "refined", l.refine(fast), l.burstCentre())
				l.tallyBits(t, "ideal", l.Truth)
				l.tallyBounds(t)
			}
		})
		if scattered {
			c.sweepStitz(s, s.System.SNRs(runner.Steps(0, 20, 5)...), stitzTrial)
		}
		return nil
	}
}

// oqamForms is Table 2. Its times are the only results that a seed does not fix: that of
// the tables, made once, and that of the quickest burst, which load disturbs least.
func oqamForms(s *runner.Study) error {
	c, err := newScenario(&s.System, true)
	if err != nil {
		return err
	}
	timed := func(t *runner.Tally, series string, estimate func() bench.State) bench.State {
		defer func(start time.Time) { t.Least(series, "burst_seconds", time.Since(start).Seconds()) }(time.Now())
		return estimate()
	}
	for _, form := range []struct {
		series           string
		factored         bool
		neighbours, taps int
	}{{"prop0", true, 0, c.taps}, {"prop1", true, 2, c.taps}, {"prop2", true, 2, min(3, c.taps)}, {"joint", false, 0, c.taps}} {
		config := c.published()
		config.Factored, config.Neighbours, config.Taps = form.factored, form.neighbours, form.taps
		c.sweep(s, s.System.SNRs(10, 20), config, func(l *link, e *joint.Estimator, tablesSeconds float64) runner.Trial {
			return func(rng *rand.Rand, t *runner.Tally) {
				l.draw(rng)
				t.Least(form.series, "tables_seconds", tablesSeconds)
				l.tally(t, form.series, timed(t, form.series, func() bench.State { return l.estimate(e, bench.State{}) }), l.pilotCentre())
				if !form.factored {
					l.tally(t, "refined", timed(t, "refined", func() bench.State { return l.refine(l.fast()) }), l.burstCentre())
				}
			}
		})
	}
	c.sweepStitz(s, s.System.SNRs(10, 20), func(l *link) runner.Trial {
		return func(rng *rand.Rand, t *runner.Tally) {
			l.draw(rng)
			l.tallyResponse(t, "stitz", timed(t, "stitz", l.stitz), l.burstCentre())
		}
	})
	const title = "OQAM: the simplified forms, with scattered pilots"
	s.Plot(oqamFigures(title)...)
	s.Plot(results.LogFigure("burst_seconds", title, ebn0Label, "Time for a burst (s)"))
	return nil
}

// oqamCoded is Fig. 7.
func oqamCoded(s *runner.Study) error {
	for _, scattered := range []bool{true, false} {
		c, err := newScenario(&s.System, scattered)
		if err != nil {
			return err
		}
		if len(c.data)/2*c.mod.Bits()/3 <= codeTail {
			return setting.Errorf("System.Symbols", "the burst has no room for coded data: use more symbols")
		}
		c.sweep(s, s.System.SNRs(runner.Steps(0, 20, 5)...), c.published(), func(l *link, e *joint.Estimator, _ float64) runner.Trial {
			coder := newCoder(l)
			return func(rng *rand.Rand, t *runner.Tally) {
				coder.draw(rng)
				coder.tally(t, "joint-"+c.layoutName(), l.estimate(e, bench.State{}))
				coder.tally(t, "refined-"+c.layoutName(), l.refine(l.fast()))
				if scattered {
					coder.tally(t, "ideal", l.Truth)
				}
			}
		})
		if scattered {
			c.sweepStitz(s, s.System.SNRs(runner.Steps(0, 20, 5)...), func(l *link) runner.Trial {
				coder := newCoder(l)
				return func(rng *rand.Rand, t *runner.Tally) {
					coder.draw(rng)
					coder.tally(t, "stitz", l.stitz())
				}
			})
		}
	}
	s.Plot(results.LogFigure("ber", "OQAM under the rate-2/3 code\nsoft decisions, no interleaver", "Energy of a coded bit over N0 (dB)", bench.BERLabel))
	return nil
}

// A coder sends coded payloads over a link. The coded bits fill the I and Q components in order.
type coder struct {
	link           *link
	code           *twoThirdsCode
	steps, decoded []byte
	// slots says where each coded bit lies in the mapper's row.
	slots         []int
	coded, row    []byte
	soft, softRow []int8
	snr           []float32
}

func newCoder(l *link) *coder {
	width := len(l.payload)
	n := width * l.mod.Bits()
	c := &coder{
		link: l, code: newTwoThirdsCode(), steps: make([]byte, n/3), decoded: make([]byte, n/3),
		coded: make([]byte, n), soft: make([]int8, n), snr: make([]float32, 2*width),
		row: make([]byte, l.mod.RowSlots(width)), softRow: make([]int8, l.mod.RowSlots(width)),
	}
	for i := range n {
		c.slots = append(c.slots, l.mod.Slot(width, i/l.mod.Bits(), i%l.mod.Bits()))
	}
	return c
}

func (c *coder) draw(rng *rand.Rand) {
	for i := range len(c.steps) - codeTail {
		c.steps[i] = byte(rng.Uint64() & 3)
	}
	c.code.encode(c.coded, c.steps)
	for i, slot := range c.slots {
		c.row[slot] = c.coded[i]
	}
	c.link.mod.Map(c.link.payload, c.row)
	c.link.send(rng)
}

// tally adds the BER after decoding with the given estimate.
func (c *coder) tally(t *runner.Tally, series string, s bench.State) {
	l := c.link
	l.equalize(s)
	noise := float32(l.noiseVariance())
	for i := range c.snr {
		c.snr[i] = l.power[l.data[i]%len(l.power)] / noise
	}
	l.mod.Demap(c.softRow, l.equalized, c.snr)
	for i, slot := range c.slots {
		c.soft[i] = c.softRow[slot]
	}
	c.code.decode(c.decoded, c.soft)
	wrong := 0
	for i, pair := range c.steps {
		wrong += bits.OnesCount8(pair ^ c.decoded[i])
	}
	t.Ratio(series, "ber", wrong, 2*(len(c.steps)-codeTail))
}
