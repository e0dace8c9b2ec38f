package joint

import (
	"math"
	"slices"

	"rxd/filterbank"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

// A source makes columns of Λ for one group, with the phase referred to its centre.
// It has scratch memory, so each goroutine needs its own clone.
type source interface {
	column(dst []complex64, cfo, delay float64)
	clone() source
}

// bankSource makes a column by running the analysis bank on the waveform of the known
// symbols. That is λ of (13) with no terms left out, and exact for any bank.
type bankSource struct {
	bank     filterbank.Bank
	observed []int
	// first is the earliest observed column of the grid, and number its place in the burst.
	first, number int
	centre        float64
	wave          []complex64 // with margin zeros either side
	margin        int

	x, grid []complex64
	delayer *numeric.Delayer // made for the first fractional delay
	// fraction is the delay of shifted, which is wave or the delayer's output.
	fraction float64
	shifted  []complex64
}

// margin bounds the delay, either way, of any column that a model asks for.
func (c *Config) margin() int { return max(-c.FirstTap, c.FirstTap+c.Taps) + int(c.MaxDelay) + 8 }

// waveform returns the signal of the known symbols, with a margin of zeros either side.
func waveform(bank filterbank.Bank, c *Config) []complex64 {
	shape, margin := bank.Shape(), c.margin()
	wave := make([]complex64, shape.Samples(len(c.Sent)/shape.Subbands)+2*margin)
	bank.Synthesize(wave[margin:], c.Sent, c.FirstColumn)
	return wave
}

func newBankSource(bank filterbank.Bank, c *Config, observed []int, wave []complex64) *bankSource {
	shape := bank.Shape()
	first := slices.Min(observed) / shape.Subbands
	columns := slices.Max(observed)/shape.Subbands + 1 - first
	return &bankSource{
		bank: bank, observed: observed, first: first, number: c.FirstColumn + first,
		centre: Centre(shape, observed), wave: wave, margin: c.margin(), shifted: wave,
		x: make([]complex64, shape.Samples(columns)), grid: make([]complex64, columns*shape.Subbands),
	}
}

func (s *bankSource) clone() source {
	c := *s
	c.bank, c.x, c.grid = s.bank.Clone(), slices.Clone(s.x), slices.Clone(s.grid)
	c.delayer, c.fraction, c.shifted = nil, 0, s.wave
	return &c
}

func (s *bankSource) column(dst []complex64, cfo, delay float64) {
	shape := s.bank.Shape()
	whole := math.Floor(delay + 1e-9)
	s.shift(delay - whole)
	start, step := s.first*shape.Hop, cfo/float64(shape.Subbands)
	vec.Rotate(s.x, s.shifted[s.margin+start-int(whole):][:len(s.x)], step*(float64(start)-s.centre), step)
	s.bank.Analyze(s.grid, s.x, s.number)
	for i, at := range s.observed {
		dst[i] = s.grid[at-s.first*shape.Subbands]
	}
}

// shift makes shifted the waveform delayed by a fraction of a sample.
func (s *bankSource) shift(fraction float64) {
	switch {
	case math.Abs(fraction) < 1e-9:
		s.fraction, s.shifted = 0, s.wave
	case math.Abs(fraction-s.fraction) > 1e-9:
		if s.delayer == nil {
			s.delayer = new(numeric.Delayer)
			s.delayer.Load(s.wave, 0, len(s.wave))
		}
		s.fraction, s.shifted = fraction, s.delayer.Delayed(fraction)
	}
}

// pulse returns the signal of a symbol 1 at subband k of the given column of a burst.
func pulse(bank filterbank.Bank, k, column int) []complex64 {
	shape := bank.Shape()
	x, grid := make([]complex64, shape.Span), make([]complex64, shape.Subbands)
	grid[k] = 1
	bank.Synthesize(x, grid, column)
	return x
}

// spread returns the RMS distance in samples of the observed energy from its centre.
func spread(bank filterbank.Bank, observed []int) float64 {
	shape := bank.Shape()
	middle, centre := float64(shape.Span-1)/2, Centre(shape, observed)
	var moment, energy, variance float64
	for m, v := range pulse(bank, 0, 0) {
		e, t := numeric.Abs2(complex128(v)), float64(m)-middle
		moment += e * t * t
		energy += e
	}
	for _, at := range observed {
		t := float64(at/shape.Subbands*shape.Hop) + middle - centre
		variance += t * t
	}
	return math.Sqrt(moment/energy + variance/float64(len(observed)))
}
