// Package filterbank holds the analysis and synthesis banks of three multicarrier
// waveforms behind one interface: OPRFB, CP-OFDM and OFDM/OQAM.
//
// Symbols travel in grids: a run of columns, one for each symbol time, each of
// Shape.Subbands values in FFT order. Index k is the subband at k/M cycles per sample,
// so the negative frequencies fill the upper half.
package filterbank

// A Shape is the geometry of a bank. Column n occupies samples n·Hop to n·Hop+Span-1.
type Shape struct {
	Subbands, Hop, Span int
	// Guard is the length of the cyclic prefix, if there is one.
	Guard int
	// Real marks a bank whose symbols are real, two columns to a QAM symbol. The
	// imaginary part of its analysis is interference from neighbouring symbols.
	Real bool
}

// Samples returns the length of the signal that the given number of columns occupy.
func (s Shape) Samples(columns int) int { return (columns-1)*s.Hop + s.Span }

// A Bank is a synthesis bank with its analysis bank. Analysis undoes synthesis with
// gain 1, and turns white noise of variance σ² into subband noise of variance σ².
// A Bank has scratch memory, so each goroutine needs its own Clone.
//
// In both directions the grid's first column begins at the signal's first sample.
// first is the number of that column in its burst, on which the phases of OQAM depend.
// Neither method allocates, and both panic if the signal is too short for the grid.
type Bank interface {
	Shape() Shape
	// Analyze fills grid from x.
	Analyze(grid, x []complex64, first int)
	// Synthesize adds the signal of grid to x.
	Synthesize(x, grid []complex64, first int)
	// Clone returns a bank that shares this one's tables.
	Clone() Bank
}
