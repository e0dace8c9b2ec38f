package demod

import (
	"rxd/filterbank"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/qam"
	"rxd/sync/track"
)

// A Band is a bank with the subbands that one transmitter uses on it. It is immutable.
type Band struct {
	bank     filterbank.Bank
	shape    filterbank.Shape
	subbands []int
	runs     []run
	// fold is the number of columns in a QAM symbol.
	fold int
	// The energy of a symbol's pulse, and its mean and variance in time, in samples.
	energy, centre, spread float64

	taps      int
	models    []delayModel
	slicers   [qam.Count]*track.Slicer
	undecided *track.Slicer
}

// A run is a stretch of subbands that are adjacent in a column.
type run struct{ inColumn, inRow, length int }

// NewBand describes the given signed subbands, in rising order, for channels that lie
// within taps samples around delay 0.
func NewBand(bank filterbank.Bank, subbands []int, taps int) *Band {
	b := &Band{bank: bank.Clone(), shape: bank.Shape(), subbands: subbands, fold: 1, undecided: undecidedSlicer()}
	for i, k := range subbands {
		if last := len(b.runs) - 1; last >= 0 && b.runs[last].inColumn+b.runs[last].length == b.Index(k) {
			b.runs[last].length++
		} else {
			b.runs = append(b.runs, run{b.Index(k), i, 1})
		}
	}
	if b.shape.Real {
		b.fold, b.slicers = 2, realSlicers()
	} else {
		b.slicers = complexSlicers()
	}
	b.measurePulse()
	b.taps = taps
	if g := b.Comb(); g > 1 { // subbands g apart cannot tell delays M/g apart
		b.taps = max(1, min(taps, b.shape.Subbands/g))
	}
	b.models = newDelayModels(subbands, b.shape.Subbands, b.taps)
	return b
}

func (b *Band) measurePulse() {
	grid, pulse := make([]complex64, b.shape.Subbands), make([]complex64, b.shape.Span)
	grid[0] = 1
	b.bank.Synthesize(pulse, grid, 0)
	var first, second float64
	for m, v := range pulse {
		power, t := float64(numeric.Power(v)), float64(m)
		b.energy, first, second = b.energy+power, first+power*t, second+power*t*t
	}
	b.centre = first / b.energy
	b.spread = second/b.energy - b.centre*b.centre
}

// Subbands returns the signed subbands in use.
func (b *Band) Subbands() []int { return b.subbands }

// Width returns the length of a row.
func (b *Band) Width() int { return len(b.subbands) }

// Comb returns the mean distance between neighbouring subbands, rounded.
func (b *Band) Comb() int {
	last := len(b.subbands) - 1
	return (2*(b.subbands[last]-b.subbands[0]) + last) / (2 * last)
}

// Taps returns the length of the channels that the band allows for.
func (b *Band) Taps() int { return b.taps }

// Fold returns the number of columns in a QAM symbol.
func (b *Band) Fold() int { return b.fold }

// Index returns where a signed subband lies in a column.
func (b *Band) Index(k int) int { return (k + b.shape.Subbands) % b.shape.Subbands }

// Centre returns the time of the middle of a column, in samples from the burst's start.
func (b *Band) Centre(column float64) float64 { return b.centre + column*float64(b.shape.Hop) }

// PulseEnergy returns the energy on the air of a symbol of energy 1.
func (b *Band) PulseEnergy() float64 { return b.energy }

// PulseVariance returns the spread in time of a symbol's energy, in samples squared. A
// carrier offset of f cycles per sample leaks (2πf)² times this into other symbols.
func (b *Band) PulseVariance() float64 { return b.spread }

// Gather copies the subbands in use from a column to a row.
func (b *Band) Gather(row, column []complex64) {
	for _, r := range b.runs {
		copy(row[r.inRow:][:r.length], column[r.inColumn:])
	}
}

// Scatter is the inverse of Gather. It leaves the other subbands alone.
func (b *Band) Scatter(column, row []complex64) {
	for _, r := range b.runs {
		copy(column[r.inColumn:][:r.length], row[r.inRow:])
	}
}
