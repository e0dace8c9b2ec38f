package filterbank

import (
	"fmt"
	"math"
	"math/cmplx"
	"unsafe"

	"rxd/internal/dsp/fft"
	"rxd/internal/dsp/vec"
)

const (
	maxSubbands = 4096
	maxTaps     = 1 << 17
	// batch is the number of columns whose signal is aligned at a time.
	batch = 32
	// foldBatch is the number of columns that are folded at a time, within the fastest cache.
	foldBatch = 8
)

func checkSubbands(subbands int) error {
	if subbands < 2 || subbands > maxSubbands {
		return fmt.Errorf("%d subbands: must be 2 to %d", subbands, maxSubbands)
	}
	return nil
}

// modulated is what all three banks are: a window, modulated to each subband, times a
// phase that depends on subband and column,
//
//	g[k,n][n·Hop+q] = phases[n][k] · window[q] · exp(j2πkq/M)    for 0 ≤ q < Span.
//
// Synthesis is an inverse FFT, repeated under the window. Analysis is its adjoint: the
// windowed samples added up modulo M, and an FFT.
type modulated struct {
	shape  Shape
	window vec.Window
	// phases repeats over the columns, with a period that is a power of two. Nil stands for 1.
	phases [][]complex64
	plan   *fft.Plan

	period, periods, column, aligned []complex64 // scratch
}

func newModulated(shape Shape, window vec.Window, phases [][]complex64) (*modulated, error) {
	plan, err := fft.New(shape.Subbands)
	if err != nil {
		return nil, err
	}
	return (&modulated{shape: shape, window: window, phases: phases, plan: plan}).clone(), nil
}

func (b *modulated) Shape() Shape { return b.shape }
func (b *modulated) Clone() Bank  { return b.clone() }

func (b *modulated) clone() *modulated {
	c := *b
	c.period, c.column = make([]complex64, b.shape.Subbands), make([]complex64, b.shape.Subbands)
	c.periods = make([]complex64, foldBatch*b.shape.Subbands)
	if s := b.shape; vec.AVX2 && s.Hop%4 == 0 && s.Span >= 12*s.Hop {
		c.aligned = make([]complex64, s.Samples(batch)) // the allocator aligns blocks this large
	}
	return &c
}

func (b *modulated) Analyze(grid, x []complex64, first int) {
	m, columns := b.shape.Subbands, b.shape.columns(grid, x)
	for n := 0; n < columns; n += batch {
		count := min(batch, columns-n)
		signal := b.align(x[n*b.shape.Hop:][:b.shape.Samples(count)])
		for i := range count {
			if i%foldBatch == 0 {
				b.window.FoldEach(b.periods[:min(foldBatch, count-i)*m], signal[i*b.shape.Hop:], m, b.shape.Hop)
			}
			column := grid[(n+i)*m:][:m]
			b.plan.Forward(column, b.periods[i%foldBatch*m:][:m])
			if b.phases != nil {
				vec.MulConj(column, column, b.phasesOf(first+n+i))
			}
		}
	}
}

func (b *modulated) Synthesize(x, grid []complex64, first int) {
	m, columns := b.shape.Subbands, b.shape.columns(grid, x)
	for n := 0; n < columns; n += batch {
		count := min(batch, columns-n)
		home := x[n*b.shape.Hop:][:b.shape.Samples(count)]
		signal := b.align(home)
		for i := range count {
			column := grid[(n+i)*m:][:m]
			if b.phases != nil {
				vec.Mul(b.column, column, b.phasesOf(first+n+i))
				column = b.column
			}
			b.plan.Inverse(b.period, column)
			b.window.Spread(signal[i*b.shape.Hop:][:b.shape.Span], b.period)
		}
		if &signal[0] != &home[0] {
			copy(home, signal)
		}
	}
}

// align returns x, or a copy that begins on a cache line if that pays. A long window passes over
// each sample many times, and vectors that straddle two lines take twice as long.
func (b *modulated) align(x []complex64) []complex64 {
	if b.aligned == nil || len(x) < b.shape.Samples(4) || uintptr(unsafe.Pointer(&x[0]))%64 == 0 {
		return x
	}
	return b.aligned[:copy(b.aligned, x)]
}

func (b *modulated) phasesOf(column int) []complex64 { return b.phases[column&(len(b.phases)-1)] }

// columns returns the number of columns in grid, and panics unless x has room for them.
func (s Shape) columns(grid, x []complex64) int {
	n := len(grid) / s.Subbands
	if n*s.Subbands != len(grid) {
		panic("filterbank: the grid is not a whole number of columns")
	}
	if n > 0 && len(x) < s.Samples(n) {
		panic("filterbank: the signal is too short for the grid")
	}
	return n
}

// ramp returns gain·exp(-j2πk·delay/M) for each subband k.
func ramp(subbands int, delay float64, gain complex128) []complex64 {
	r := make([]complex64, subbands)
	for k := range r {
		cycles := math.Mod(float64(k)*delay, float64(subbands)) / float64(subbands)
		r[k] = complex64(gain * cmplx.Rect(1, -2*math.Pi*cycles))
	}
	return r
}
