// Package demod is the part of a burst receiver that all waveforms share. It takes the
// carrier offset out ahead of the analysis bank, learns the channel from known symbols,
// equalizes and tracks through the rest, and gives soft bits and link measurements.
//
// A row holds one column's values on the subbands in use, in rising order. Columns are
// numbered from the start of the burst.
package demod

import (
	"math"

	"rxd/filterbank"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/sync/track"
)

// A Demodulator works on one burst at a time, and allocates only when a burst is its
// longest yet.
type Demodulator struct {
	*Band
	bank    filterbank.Bank
	tracker *track.Tracker

	x     []complex64
	start int
	cfo   float64

	// The columns last analysed, and what was taken out of them.
	grid      []complex64
	gridFirst int
	removed   track.State
	corrected []complex64

	learner learner
	reader  reader
}

// New returns a demodulator for the band.
func New(band *Band) *Demodulator {
	return &Demodulator{
		Band: band, bank: band.bank.Clone(), tracker: track.New(band.subbands, band.shape.Subbands),
		learner: newLearner(band), reader: newReader(band),
	}
}

// Tune begins a burst whose first column begins at x[start], with a carrier offset in
// cycles per sample. Beyond its ends, x is taken as zero.
func (d *Demodulator) Tune(x []complex64, start int, cfo float64) {
	d.x, d.start, d.cfo, d.grid = x, start, cfo, d.grid[:0]
}

// Extend replaces the samples by a longer window that begins with the same ones.
func (d *Demodulator) Extend(x []complex64) { d.x = x }

// Analyze returns the bank's output for count columns from first. Besides the offset of
// Tune, it takes out the phase and frequency of at, which is the state of the first
// column, and the whole samples of its delay. The grid is valid until the next call.
func (d *Demodulator) Analyze(first, count int, at track.State) []complex64 {
	shift := math.Round(min(max(at.After(float64(count-1)/2).Delay, -1<<20), 1<<20))
	d.gridFirst, d.removed = first, track.State{Phase: at.Phase, Frequency: at.Frequency, Delay: shift}

	from := first*d.shape.Hop + int(shift)
	perSample := at.Frequency / (2 * math.Pi * float64(d.shape.Hop))
	phase := d.cfo*float64(from) + at.Phase/(2*math.Pi) - perSample*d.centre
	d.corrected = numeric.Resize(d.corrected, d.shape.Samples(count))
	Derotate(d.corrected, d.x, d.start+from, phase, d.cfo+perSample)
	d.grid = numeric.Resize(d.grid, count*d.shape.Subbands)
	d.bank.Analyze(d.grid, d.corrected, first)
	return d.grid
}

// Derotate sets dst[i] to x[from+i]·exp(-j2π(phase + step·i)), or to 0 beyond x's ends.
func Derotate(dst, x []complex64, from int, phase, step float64) {
	lo := min(max(-from, 0), len(dst))
	hi := max(min(len(x)-from, len(dst)), lo)
	clear(dst[:lo])
	clear(dst[hi:])
	if hi > lo {
		vec.Rotate(dst[lo:hi], x[from+lo:from+hi], -phase-step*float64(lo), -step)
	}
}

// holds reports whether the columns from first to before end are in the grid.
func (d *Demodulator) holds(first, end int) bool {
	return first >= d.gridFirst && (end-d.gridFirst)*d.shape.Subbands <= len(d.grid)
}

// column returns a column of the grid, and the phase that was taken out of it.
func (d *Demodulator) column(n int) ([]complex64, float64) {
	n -= d.gridFirst
	return d.grid[n*d.shape.Subbands:][:d.shape.Subbands], d.removed.Phase + d.removed.Frequency*float64(n)
}

// row sets dst to a column's subbands in use, with the phase and delay of a state taken out.
func (d *Demodulator) row(dst []complex64, n int, at track.State) {
	_, removed := d.column(n)
	d.gatherDelayed(dst, n, at.Delay)
	vec.Scale(dst, dst, complex64(phasor(removed-at.Phase)))
}

// gatherDelayed sets dst to a column's subbands in use, with a delay taken out.
func (d *Demodulator) gatherDelayed(dst []complex64, n int, delay float64) {
	column, _ := d.column(n)
	if delay != d.removed.Delay {
		advance(d.learner.column, column, delay-d.removed.Delay)
		column = d.learner.column
	}
	d.Gather(dst, column)
}

// advance sets dst to a column whose signal comes so many samples earlier.
func advance(dst, column []complex64, samples float64) {
	slope, half := samples/float64(len(column)), len(column)/2
	vec.Rotate(dst[:half], column[:half], 0, slope)
	vec.Rotate(dst[half:], column[half:], -slope*float64(half), slope)
}

// trackedRows sets dst to the rows read since Start, with their tracked states taken out.
func (d *Demodulator) trackedRows(dst []complex64) {
	r, width := &d.reader, d.Width()
	for n, state := range r.path {
		column := r.originColumn + n
		if !d.holds(column, column+1) {
			d.Analyze(column, min(len(r.path)-n, segmentSymbols*d.fold), state)
		}
		d.row(dst[n*width:][:width], column, state)
	}
}

func scale(c complex64, by float32) complex64 { return complex(real(c)*by, imag(c)*by) }

// phasor returns exp(j·angle).
func phasor(angle float64) complex128 {
	sin, cos := math.Sincos(angle)
	return complex(cos, sin)
}

// Must is for a constructor that cannot fail, as its arguments are fixed or were checked
// when the waveform was made.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
