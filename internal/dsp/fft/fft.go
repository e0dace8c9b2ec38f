// Package fft computes discrete Fourier transforms of complex64 samples.
package fft

import (
	"fmt"
	"math"
	"sync"

	"rxd/internal/dsp/vec"
)

// MaxLen is the length of the longest transform.
const MaxLen = 1 << 24

// A Plan holds the tables for transforms of one length. It is safe for concurrent use.
type Plan struct {
	n                int
	forward, inverse transform
}

// A transform is one algorithm, set up for one length and direction.
type transform interface {
	apply(dst, src []complex64)
}

var plans sync.Map // length to *Plan

// New returns the plan for length n. Plans are kept, so asking again is cheap.
// Powers of two are several times as fast as other lengths.
func New(n int) (*Plan, error) {
	if n < 1 || n > MaxLen {
		return nil, fmt.Errorf("FFT length %d: must be 1 to %d", n, MaxLen)
	}
	p, ok := plans.Load(n)
	if !ok {
		p, _ = plans.LoadOrStore(n, &Plan{n: n, forward: newTransform(n, -1), inverse: newTransform(n, +1)})
	}
	return p.(*Plan), nil
}

// newTransform picks the algorithm for the kernel exp(sign·j2πik/n).
func newTransform(n int, sign float64) transform {
	switch {
	case n >= 16 && n&(n-1) == 0:
		return newCooleyTukey(n, sign)
	case n <= 48:
		return newMatrix(n, sign)
	}
	return newBluestein(n, sign)
}

// Len returns the length of the transform.
func (p *Plan) Len() int { return p.n }

// Forward sets dst[k] = Σ src[i]·exp(-j2πik/n). The slices hold n values and must not overlap.
func (p *Plan) Forward(dst, src []complex64) {
	p.check(dst, src)
	p.forward.apply(dst, src)
}

// Inverse sets dst[i] = Σ src[k]·exp(+j2πik/n), with no factor 1/n. The slices hold n values
// and must not overlap.
func (p *Plan) Inverse(dst, src []complex64) {
	p.check(dst, src)
	p.inverse.apply(dst, src)
}

func (p *Plan) check(dst, src []complex64) {
	if len(dst) != p.n || len(src) != p.n || &dst[0] == &src[0] {
		panic("fft: dst and src must be distinct slices of the plan's length")
	}
}

// root returns exp(sign·j2πi/n).
func root(i, n int, sign float64) complex64 {
	sin, cos := math.Sincos(2 * math.Pi * float64(i%n) / float64(n))
	return complex(float32(cos), float32(sign*sin))
}

// A matrix is the conjugate of the DFT matrix, row by row: the quickest way for short lengths.
type matrix []complex64

func newMatrix(n int, sign float64) matrix {
	m := make(matrix, n*n)
	for i := range m {
		m[i] = root((i/n)*(i%n), n, -sign)
	}
	return m
}

func (m matrix) apply(dst, src []complex64) { vec.MatVecConj(dst, m, src) }
