package demod

import (
	"math"
	"slices"

	"rxd/equalizer"
	"rxd/internal/dsp/qam"
	"rxd/internal/dsp/vec"
	"rxd/sync/track"
)

// Silent marks a resource element in Field.Known where nothing is sent.
const Silent = 1e-18

// A Field is a run of columns with one constellation. It holds whole QAM symbols.
type Field struct {
	// Known has a row for each column, or nil for one that is all data. A row holds the
	// column's pilots, and zeros for its data.
	Known [][]complex64
	// PilotShare is the share of resource elements that hold pilots, roughly.
	PilotShare float64
	Mod        qam.Mod
	// Hard asks for soft bits of full strength, however weak their subband.
	Hard bool
	// Undecided marks a constellation that is not Mod. Only pilots steer the tracker, no
	// soft bits are made, and the caller reads Symbols.
	Undecided bool
	// Keep has the data symbols kept for Symbols.
	Keep bool
}

// Options are the choices for reading a burst.
type Options struct {
	// ClockPPM is the standard deviation expected of the sample clock's offset.
	ClockPPM float64
	// MMSE has the symbols and their EVM be those of the MMSE weights, not the
	// zero-forcing ones. Soft bits are the same, as they allow for gain and noise.
	MMSE bool
	// Equalizer, if not nil, takes the place of those weights in an Adaptive.
	Equalizer equalizer.Equalizer
}

// What the tracker expects of the carrier, for each wanderSamples. The phase noise is that of
// a line 2 Hz wide at 2.4 Msps, and the drift is 35 kHz a second at that rate.
const (
	wanderSamples   = 72
	phaseWander     = 2e-2
	frequencyWander = 2e-4
	driftDeviation  = 2e-4
	driftWander     = 2e-6
	delayWander     = 5e-4
)

// segmentSymbols is how many symbols are analysed with one frequency and one window
// position. At 100 ppm they drift by a quarter of a sample.
const segmentSymbols = 32

// A reader holds the state of Read.
type reader struct {
	options Options
	wander  track.State
	channel *Channel
	column  int // the next to be read

	origin       track.State // the state given to Start
	originColumn int
	begun        beginning
	path         []track.State
	gains        []float32 // the amplitude of each column of path, or empty if all are 1

	soft       []int8
	symbols    []complex64
	errors     []float32 // summed over the columns since Start
	power      float64   // likewise
	row, ahead []complex64
	equalized  []complex64
	weights    []complex64
	snr, sums  []float32
	full       []float32 // the weights of Field.Hard
}

func newReader(b *Band) reader {
	row := func() []complex64 { return make([]complex64, b.Width()) }
	sums := func() []float32 { return make([]float32, b.Width()) }
	periods := float64(b.shape.Hop) / wanderSamples
	root := math.Sqrt(periods)
	return reader{
		wander: track.State{
			Phase: phaseWander * root, Frequency: frequencyWander * root * periods,
			Drift: driftWander * root * periods * periods, Delay: delayWander * root,
		},
		errors: sums(), row: row(), ahead: row(), equalized: row(), weights: row(), snr: sums(), sums: sums(),
		full: slices.Repeat([]float32{fullSNR}, 2*b.Width()),
	}
}

// Start makes the given column the next to be read, and forgets what was read before.
// The channel, which must not change during Read, was learnt around column learnt, and at
// and deviation describe that column. Deviations of drift and clock are filled in.
func (d *Demodulator) Start(column int, c *Channel, learnt float64, at, deviation track.State, options Options) {
	d.restart(beginning{column, c, learnt, at, deviation, options})
}

// A beginning holds the arguments of Start.
type beginning struct {
	column        int
	channel       *Channel
	learnt        float64
	at, deviation track.State
	options       Options
}

func (d *Demodulator) restart(b beginning) {
	r, at, deviation := &d.reader, b.at, b.deviation
	ahead, periods := float64(b.column)-b.learnt, float64(d.shape.Hop)/wanderSamples
	at = at.After(ahead)
	deviation.Drift = driftDeviation * periods * periods
	deviation.Clock = b.options.ClockPPM * 1e-6 * float64(d.shape.Hop)
	deviation.Delay = ahead * deviation.Clock
	deviation.Phase = math.Sqrt(deviation.Phase*deviation.Phase + ahead*ahead*deviation.Frequency*deviation.Frequency + math.Abs(ahead)*r.wander.Phase*r.wander.Phase)
	d.tracker.Start(at, deviation, r.wander)

	r.options, r.channel, r.column = b.options, b.channel, b.column
	r.begun, r.origin, r.originColumn = b, at, b.column
	r.path, r.soft, r.symbols, r.power = r.path[:0], r.soft[:0], r.symbols[:0], 0
	r.gains = r.gains[:0]
	clear(r.errors)
}

// Read equalizes the next columns.
func (d *Demodulator) Read(f Field) {
	d.setChannel(d.reader.channel, &f)
	end := d.reader.column + len(f.Known)
	for n := 0; n < len(f.Known); n += d.fold {
		d.readSymbol(&f, n, end)
	}
	d.addErrors(d.reader.channel, len(f.Known))
}

func (d *Demodulator) setChannel(c *Channel, f *Field) {
	r := &d.reader
	equalizer.ZF(r.weights, c.Response)
	vec.Abs2(r.snr, c.Response)
	snr := r.snr[:len(c.Noise)]
	for i, noise := range c.Noise {
		snr[i] /= noise
	}
	slicer := d.slicers[f.Mod]
	if f.Undecided {
		slicer = d.undecided
	}
	d.tracker.SetChannel(r.weights, r.snr, slicer, f.PilotShare)
}

// readSymbol reads the QAM symbol whose first column is f.Known[n]. The field ends ahead
// of column end.
func (d *Demodulator) readSymbol(f *Field, n, end int) {
	r := &d.reader
	if !d.holds(r.column, r.column+d.fold) {
		d.Analyze(r.column, min(end-r.column, segmentSymbols*d.fold), d.tracker.State())
	}
	d.step(r.equalized, f.Known[n])
	if d.fold == 2 {
		d.step(r.ahead, f.Known[n+1])
		join(r.equalized, r.ahead, f.Mod)
	}
	if !f.Undecided {
		weights, used, slots := d.tracker.SNR(), len(r.soft), f.Mod.RowSlots(d.Width())
		if f.Hard {
			weights = r.full
		}
		r.soft = slices.Grow(r.soft, slots)[:used+slots]
		f.Mod.Demap(r.soft[used:], r.equalized, weights)
	}
	if f.Keep {
		d.keep(f.Known[n])
	}
}

func (d *Demodulator) step(dst, known []complex64) {
	r := &d.reader
	column, phase := d.column(r.column)
	d.Gather(r.row, column)
	r.path = append(r.path, track.State{})
	d.tracker.Step(dst, &r.path[len(r.path)-1], r.row, known, phase, d.removed.Delay)
	r.column++
}

// join makes QAM symbols of the real parts of two columns.
func join(first, second []complex64, mod qam.Mod) {
	for i, v := range second[:len(first)] {
		first[i] = complex(real(first[i]), real(v))
		if mod == qam.BPSK {
			first[i] *= complex(math.Sqrt2/2, -math.Sqrt2/2)
		}
	}
}

// Split is the transmitter's side of a real bank: it sets two columns' rows to the I and Q
// components of a row of QAM symbols. BPSK is turned by 45° first, so that both columns carry it.
func Split(first, second, symbols []complex64, mod qam.Mod) {
	for i, v := range symbols {
		if mod == qam.BPSK {
			v *= complex(math.Sqrt2/2, math.Sqrt2/2)
		}
		first[i], second[i] = complex(real(v), 0), complex(imag(v), 0)
	}
}

// Soft returns the soft bits of every resource element read since Start, pilots included,
// row after row as qam.Mod.Demap lays them out.
func (d *Demodulator) Soft() []int8 { return d.reader.soft }

// Symbols returns the data symbols kept since Start.
func (d *Demodulator) Symbols() []complex64 { return d.reader.symbols }

// Path returns the state of each column read since Start.
func (d *Demodulator) Path() []track.State { return d.reader.path }
