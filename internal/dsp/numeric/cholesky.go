// Package numeric holds the small numerical tools that the estimators share: Hermitian
// solves, peak searches, interpolation and ideal delays. gonum has no complex
// factorisations, and its searches allocate.
package numeric

import (
	"math"
	"math/cmplx"
)

// Cholesky solves small systems A·x = b with A Hermitian and positive definite.
type Cholesky struct {
	n int
	l []complex128 // L of A = L·Lᴴ by rows, with the reciprocals of its diagonal
}

// NewCholesky returns a solver for n unknowns.
func NewCholesky(n int) *Cholesky { return &Cholesky{n: n, l: make([]complex128, n*n)} }

// Factor takes the matrix whose entries a(i, j) gives for j ≤ i. It reports false if
// that matrix is not positive definite.
func (c *Cholesky) Factor(a func(i, j int) complex128) bool {
	for i := range c.n {
		row := c.l[i*c.n:][:i+1]
		for j := range row {
			other := c.l[j*c.n:][:j+1]
			sum := a(i, j)
			for k, v := range other[:j] {
				sum -= row[k] * cmplx.Conj(v)
			}
			if j < i {
				row[j] = Times(sum, real(other[j]))
				continue
			}
			if !(real(sum) > 0) || math.IsInf(real(sum), 0) {
				return false
			}
			row[j] = complex(1/math.Sqrt(real(sum)), 0)
		}
	}
	return true
}

// Whiten sets dst = L⁻¹·b and returns its energy, bᴴ·A⁻¹·b. dst may be b.
func (c *Cholesky) Whiten(dst, b []complex128) (energy float64) {
	for i := range c.n {
		row := c.l[i*c.n:][:i+1]
		sum := b[i]
		for k, v := range row[:i] {
			sum -= v * dst[k]
		}
		dst[i] = Times(sum, real(row[i]))
		energy += Abs2(dst[i])
	}
	return energy
}

// Solve sets dst = A⁻¹·b and returns bᴴ·A⁻¹·b. dst may be b.
func (c *Cholesky) Solve(dst, b []complex128) (energy float64) {
	energy = c.Whiten(dst, b)
	for i := c.n - 1; i >= 0; i-- {
		row := c.l[i*c.n:][:i+1]
		x := Times(dst[i], real(row[i]))
		dst[i] = x
		for k, v := range row[:i] {
			dst[k] -= cmplx.Conj(v) * x
		}
	}
	return energy
}
