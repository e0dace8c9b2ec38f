package sim

import (
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"
	"sync"
	"time"

	"rxd/internal/dsp/numeric"
	"rxd/sync/joint"
)

// oqamExperiments redraws the figures and tables of Baghaki and Champagne, 2018.
func oqamExperiments() []experiment {
	return []experiment{
		{"oqam-table", "OQAM: the response of the banks back to back", 0, oqamTable},
		{"oqam-snr", "OQAM: errors of CFO, timing and channel, and BER, against Eb/N0 with scattered pilots", 500, oqamSNR(true)},
		{"oqam-preamble", "OQAM: the same with a preamble", 500, oqamSNR(false)},
		{"oqam-forms", "OQAM: errors and run times of the three simplified estimators", 200, oqamForms},
		{"oqam-coded", "OQAM: BER under the rate-2/3 code, for both layouts of pilots", 300, oqamCoded},
	}
}

const ebn0Label = "Eb/N0 (dB)"

func (c *oqamCase) layoutName() string {
	if c.scattered {
		return "scattered"
	}
	return "preamble"
}

// sweep adds trials at each Eb/N0, with an estimator of the given settings. Its tables
// take up to a second, so they are made when a worker first needs them.
func (c *oqamCase) sweep(s *study, xs []float64, config joint.Config, setup func(l *oqamLink, e *joint.Estimator, tablesSeconds float64) trial) {
	var seconds float64
	build := sync.OnceValues(func() (*joint.Model, error) {
		defer func(start time.Time) { seconds = time.Since(start).Seconds() }(time.Now())
		return joint.NewModel(c.bank, config)
	})
	s.sweep(xs, func(x float64) (trial, error) {
		model, err := build()
		if err != nil {
			return nil, err
		}
		l, err := newOQAMLink(c, x)
		return setup(l, model.NewEstimator(), seconds), err
	})
}

// oqamTable is Table 1, with the interference that is left on the real parts.
func oqamTable(s *study) error {
	c, err := newOQAMCase(&s.system, false)
	if err != nil {
		return err
	}
	s.compute([]float64{0}, func(_ float64, t *tally) error {
		shape := c.bank.Shape()
		m, reach := shape.Subbands, shape.Span/shape.Hop+1
		b, err := newBench(c.bank, 2*reach+1, 0)
		if err != nil {
			return err
		}
		sent := reach*m + m/4
		b.grid[sent] = 1
		left := 0.0
		for at, v := range b.analyze(b.synthesize(b.grid)) {
			if at != sent {
				left += square(float64(real(v)))
			}
			if k, n := at%m-m/4, at/m-reach; numeric.Abs(k) <= 1 && numeric.Abs(n) <= 4 {
				t.x = float64(n)
				t.exact(fmt.Sprintf("subband=%d", k), "magnitude", cmplx.Abs(complex128(v)))
			}
		}
		t.x = 0
		t.exact("bank", "sir_db", -10*math.Log10(left))
		return nil
	})
	s.plot(figure{
		metric: "magnitude", heatLabel: "Magnitude", title: "OQAM: the analysis bank's output around one symbol",
		xLabel: "Columns from the symbol", yLabel: "Subbands from the symbol",
	})
	return nil
}

func oqamFigures(title string) []figure {
	return []figure{
		logFigure("cfo_rmse", title, ebn0Label, cfoLabel),
		logFigure("sto_rmse", title, ebn0Label, "RMS error of timing (symbols)"),
		logFigure("sto_fraction_rmse", title, ebn0Label, "RMS error of timing, less whole samples (symbols)"),
		logFigure("cir_rmse", title, ebn0Label, cirLabel),
		logFigure("response_rmse", title, ebn0Label, responseLabel+", scaled to a tap"),
		logFigure("ber", title, ebn0Label, berLabel),
	}
}

// oqamSNR is Figs. 4 to 6 for one layout of the pilots.
func oqamSNR(scattered bool) func(*study) error {
	return func(s *study) error {
		c, err := newOQAMCase(&s.system, scattered)
		if err != nil {
			return err
		}
		s.plot(oqamFigures("OQAM with " + c.layoutName() + " pilots")...)
		c.sweep(s, s.system.snrs(steps(0, 20, 5)...), c.published(), func(l *oqamLink, e *joint.Estimator, _ float64) trial {
			return func(rng *rand.Rand, t *tally) {
				l.draw(rng)
				first := l.estimate(e, state{})
				l.rate(t, "joint", first, l.pilotCentre())
				l.rate(t, "joint-2pass", l.estimate(e, first), l.pilotCentre())
				fast := l.fast()
				l.rate(t, "fast", fast, l.pilotCentre())
				l.rate(t, "refined", l.refine(fast), l.burstCentre())
				l.rateBits(t, "ideal", l.truth)
				l.rateBounds(t)
			}
		})
		return nil
	}
}

// oqamForms is Table 2. Its times are the only results that a seed does not fix: that of
// the tables, made once, and that of the quickest burst, which load disturbs least.
func oqamForms(s *study) error {
	c, err := newOQAMCase(&s.system, true)
	if err != nil {
		return err
	}
	timed := func(l *oqamLink, t *tally, series string, sample float64, estimate func() state) {
		start := time.Now()
		found := estimate()
		t.least(series, "burst_seconds", time.Since(start).Seconds())
		l.rate(t, series, found, sample)
	}
	for _, form := range []struct {
		series           string
		factored         bool
		neighbours, taps int
	}{{"prop0", true, 0, c.taps}, {"prop1", true, 2, c.taps}, {"prop2", true, 2, min(3, c.taps)}, {"joint", false, 0, c.taps}} {
		config := c.published()
		config.Factored, config.Neighbours, config.Taps = form.factored, form.neighbours, form.taps
		c.sweep(s, s.system.snrs(10, 20), config, func(l *oqamLink, e *joint.Estimator, tablesSeconds float64) trial {
			return func(rng *rand.Rand, t *tally) {
				l.draw(rng)
				t.least(form.series, "tables_seconds", tablesSeconds)
				timed(l, t, form.series, l.pilotCentre(), func() state { return l.estimate(e, state{}) })
				if !form.factored {
					timed(l, t, "refined", l.burstCentre(), func() state { return l.refine(l.fast()) })
				}
			}
		})
	}
	const title = "OQAM: the simplified forms, with scattered pilots"
	s.plot(oqamFigures(title)...)
	s.plot(logFigure("burst_seconds", title, ebn0Label, "Time for a burst (s)"))
	return nil
}

// oqamCoded is Fig. 7.
func oqamCoded(s *study) error {
	for _, scattered := range []bool{true, false} {
		c, err := newOQAMCase(&s.system, scattered)
		if err != nil {
			return err
		}
		if len(c.data)/2*c.mod.Bits()/3 <= codeTail {
			return refuse("System.Symbols", "the burst has no room for coded data: use more symbols")
		}
		c.sweep(s, s.system.snrs(steps(0, 20, 5)...), c.published(), func(l *oqamLink, e *joint.Estimator, _ float64) trial {
			coder := newOQAMCoder(l)
			return func(rng *rand.Rand, t *tally) {
				coder.draw(rng)
				coder.rate(t, "joint-"+c.layoutName(), l.estimate(e, state{}))
				coder.rate(t, "refined-"+c.layoutName(), l.refine(l.fast()))
				if scattered {
					coder.rate(t, "ideal", l.truth)
				}
			}
		})
	}
	s.plot(logFigure("ber", "OQAM under the rate-2/3 code\nsoft decisions, no interleaver", "Energy of a coded bit over N0 (dB)", berLabel))
	return nil
}

// An oqamCoder sends coded payloads over a link. The coded bits fill the rails in order.
type oqamCoder struct {
	link           *oqamLink
	code           *twoThirdsCode
	steps, decoded []byte
	// slots says where each coded bit lies in the mapper's row.
	slots         []int
	coded, row    []byte
	soft, softRow []int8
	snr           []float32
}

func newOQAMCoder(l *oqamLink) *oqamCoder {
	width := len(l.payload)
	n := width * l.mod.Bits()
	c := &oqamCoder{
		link: l, code: newTwoThirdsCode(), steps: make([]byte, n/3), decoded: make([]byte, n/3),
		coded: make([]byte, n), soft: make([]int8, n), snr: make([]float32, 2*width),
		row: make([]byte, l.mod.RowSlots(width)), softRow: make([]int8, l.mod.RowSlots(width)),
	}
	for i := range n {
		c.slots = append(c.slots, l.mod.Slot(width, i/l.mod.Bits(), i%l.mod.Bits()))
	}
	return c
}

func (c *oqamCoder) draw(rng *rand.Rand) {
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

// rate adds the BER after decoding with the given estimate.
func (c *oqamCoder) rate(t *tally, series string, s state) {
	l := c.link
	l.equalize(s)
	noise := float32(2 * l.railNoise(l.columns))
	for rail := range c.snr {
		c.snr[rail] = l.power[l.data[rail]%len(l.power)] / noise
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
	t.ratio(series, "ber", float64(wrong), float64(2*(len(c.steps)-codeTail)))
}
