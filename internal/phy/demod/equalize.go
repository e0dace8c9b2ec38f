package demod

import (
	"slices"

	"rxd/equalizer"
	"rxd/internal/dsp/numeric"
)

// An equalization takes a field's elements through an equalizer.Equalizer, to soft bits,
// symbols and errors.
type equalization struct {
	known   []complex64
	out     equalizer.Output
	symbols [2][]complex64 // the unbiased values of a QAM symbol's columns
	snr     []float32      // of each of its components
}

// Equalize does the equalization of d.Read(f) again, by Options.Equalizer, and replaces its
// results. Channel and path stay as they were.
func (a *Adaptive) Equalize(d *Demodulator, f Field) {
	r, width := &d.reader, d.Width()
	a.resize(len(f.Known) * width)
	d.trackedRows(a.received)
	for n := range f.Known {
		copy(a.response[n*width:], r.channel.Response)
		copy(a.noise[n*width:], r.channel.Noise)
	}
	a.decider = newDecider(f.Mod, d.shape.Real)
	a.equalizer.run(d, &f, a.elements, &a.decider)
}

func (q *equalization) run(d *Demodulator, f *Field, e elements, decider *decider) {
	r, width := &d.reader, d.Width()
	r.soft, r.symbols = r.soft[:0], r.symbols[:0]
	clear(r.errors)
	q.symbols[0], q.symbols[1], q.snr = numeric.Resize(q.symbols[0], width), numeric.Resize(q.symbols[1], width), numeric.Resize(q.snr, 2*width)

	// One tap needs no more than a symbol at a time.
	columns := d.fold
	if r.options.Equalizer != nil {
		columns = len(f.Known)
	}
	size := columns * width
	q.known = numeric.Resize(q.known, size)
	q.out = equalizer.Output{Symbols: numeric.Resize(q.out.Symbols, size), Gain: numeric.Resize(q.out.Gain, size), Noise: numeric.Resize(q.out.Noise, size)}
	for from := 0; from < len(f.Known); from += columns {
		clear(q.known)
		for n, known := range f.Known[from:][:columns] {
			copy(q.known[n*width:], known)
		}
		part := e.slice(from*width, from*width+size)
		in := equalizer.Input{Subbands: d.subbands, Real: d.shape.Real, Received: part.received, Known: q.known, Response: part.response, Noise: part.noise}
		equalizer.OneTap{MMSE: r.options.MMSE && r.options.Equalizer == nil}.Equalize(q.out, in)
		if r.options.Equalizer != nil {
			r.options.Equalizer.Equalize(q.out, in)
		}
		for n := 0; n < columns; n += d.fold {
			q.demap(d, f, n, decider)
		}
	}
}

// demap takes the QAM symbol that begins at row n of the output.
func (q *equalization) demap(d *Demodulator, f *Field, n int, decider *decider) {
	r, width := &d.reader, d.Width()
	for column, symbols := range q.symbols[:d.fold] {
		for k := range symbols {
			at := (n+column)*width + k
			gain := q.out.Gain[at]
			x, snr := scale(q.out.Symbols[at], 1/gain), gain*gain/q.out.Noise[at]
			if !(numeric.Power(x) < 1/tinyPower && snr > 0) { // nothing is known
				x, snr, gain = 0, 0, 0
			}
			snr = lesser(snr, fullSNR)
			symbols[k], q.snr[2*k+column], q.snr[2*k+1] = x, snr, snr
			mean, variance := decider.symbol(complex128(x), float64(snr), q.known[at], 0)
			r.errors[k] += gain * gain * float32(decider.squaredError(complex128(x), mean, variance))
			if q.known[at] != Silent {
				r.errors[k] += (1 - gain) * (1 - gain)
			}
		}
	}
	symbols := q.symbols[0]
	if d.fold == 2 {
		join(symbols, q.symbols[1], f.Mod)
	}
	weights, used, slots := q.snr, len(r.soft), f.Mod.RowSlots(width)
	if f.Hard {
		weights = r.full
	}
	r.soft = slices.Grow(r.soft, slots)[:used+slots]
	f.Mod.Demap(r.soft[used:], symbols, weights)
	for k, x := range symbols {
		if at := n*width + k; f.Keep && q.known[at] == 0 {
			r.symbols = append(r.symbols, scale(x, q.out.Gain[at]))
		}
	}
}
