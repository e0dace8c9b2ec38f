package joint

import (
	"errors"
	"math"
	"math/cmplx"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

// rankFloor is the share of a tap's energy below which a direction of Λ counts as
// unobserved.
const rankFloor = 1e-6

var errSilent = errors.New("the known symbols do not reach the observed places: observe the places of the pilots")

// A design is Λ of (24) at one CFO, a column for each unknown. In a real model, (29) of Baghaki
// and Champagne, each tap is two real unknowns, with the columns Re λ and Re jλ. These stay in complex storage, where
// every inner product comes out real, so that the same code serves both models.
type design struct {
	columns [][]complex64
	taps    int
}

func newDesign(src source, c *Config, observations int, cfo float64) design {
	d := design{taps: c.Taps}
	var quadrature [][]complex64
	for l := range c.Taps {
		column := make([]complex64, observations)
		src.column(column, cfo, float64(c.FirstTap+l))
		if c.Real {
			other := make([]complex64, observations)
			for i, v := range column {
				column[i], other[i] = complex(real(v), 0), complex(-imag(v), 0)
			}
			quadrature = append(quadrature, other)
		}
		d.columns = append(d.columns, column)
	}
	d.columns = append(d.columns, quadrature...)
	return d
}

// energy returns the mean energy of a column.
func (d design) energy() (mean float64) {
	for _, column := range d.columns {
		mean += float64(vec.Energy(column))
	}
	return mean / float64(len(d.columns))
}

// directions returns orthonormal vectors of unknowns that span what the observations can
// see. They are the columns of a pivoted Cholesky factor of ΛᴴΛ, cut off at rankFloor;
// taps within their span are close to those of least norm.
func (d design) directions() [][]complex64 {
	n := len(d.columns)
	left := make([]float64, n) // each column's energy outside the span so far
	for i, column := range d.columns {
		left[i] = real(dot(column, column))
	}
	floor := rankFloor * d.energy()
	var factor [][]complex128
	var directions [][]complex64
	for range n {
		pivot := 0
		for i := range left {
			if left[i] > left[pivot] {
				pivot = i
			}
		}
		if !(left[pivot] > floor) {
			break
		}
		f, v, scale := make([]complex128, n), make([]complex64, n), 1/math.Sqrt(left[pivot])
		for i, column := range d.columns {
			sum := dot(d.columns[pivot], column)
			for _, earlier := range factor {
				sum -= earlier[i] * cmplx.Conj(earlier[pivot])
			}
			f[i] = numeric.Times(sum, scale)
			left[i] -= numeric.Abs2(f[i])
			v[i] = complex64(f[i])
		}
		orthonormalize(v, directions, n)
		factor, directions = append(factor, f), append(directions, v)
	}
	return directions
}

// dot returns Σ a·conj(b) in double precision, which rankFloor needs.
func dot(a, b []complex64) (sum complex128) {
	for i, v := range a {
		sum += complex128(v) * cmplx.Conj(complex128(b[i]))
	}
	return sum
}

// orthonormalize makes v[:n] a unit vector orthogonal to the first n values of each
// earlier vector. The rest of v goes through the same steps.
func orthonormalize(v []complex64, earlier [][]complex64, n int) {
	for range 2 { // the second sweep removes the rounding error of the first
		for _, u := range earlier {
			vec.AddScaled(v, u, -vec.DotConj(v[:n], u[:n]))
		}
	}
	if energy := float64(vec.Energy(v[:n])); energy > 0 {
		vec.Scale(v, v, complex(float32(1/math.Sqrt(energy)), 0))
	}
}

// A basis is a whitened Λ. Built from the same directions, it is smooth in CFO.
type basis struct {
	// rows holds the vectors, rank × observations. Projections on them are the
	// coordinates c of the fit, which explains the energy |c|².
	rows []complex64
	// toTaps, taps × rank and conjugated, turns coordinates into taps. After rows, that
	// is the pseudo-inverse in (29).
	toTaps []complex64
	// fromTaps, rank × taps and conjugated, turns taps into coordinates. A real model
	// takes the real part of the product.
	fromTaps []complex64
}

// whiten orthonormalises the design along the directions, under a penalty of ridge times
// the energy of the taps.
func (d design) whiten(directions [][]complex64, ridge float64) basis {
	observations, n, rank := len(d.columns[0]), len(d.columns), len(directions)
	b := basis{toTaps: make([]complex64, d.taps*rank), fromTaps: make([]complex64, rank*d.taps)}
	b.rows = make([]complex64, 0, rank*observations)
	var done [][]complex64
	for r, direction := range directions {
		// The fit, then the penalty, then the unknowns that give them.
		v := make([]complex64, observations+2*n)
		fit, unknowns := v[:observations], v[observations+n:]
		for i, column := range d.columns {
			vec.AddScaled(fit, column, direction[i])
		}
		vec.Scale(v[observations:][:n], direction, complex(float32(math.Sqrt(ridge)), 0))
		copy(unknowns, direction)
		orthonormalize(v, done, observations+n)
		done = append(done, v)

		b.rows = append(b.rows, fit...)
		for i, column := range d.columns {
			unit := complex64(1)
			if i >= d.taps {
				unit = 1i
			}
			b.toTaps[i%d.taps*rank+r] += complex64(cmplx.Conj(complex128(unit * unknowns[i])))
			b.fromTaps[r*d.taps+i%d.taps] += unit * vec.DotConj(fit, column)
		}
	}
	return b
}
