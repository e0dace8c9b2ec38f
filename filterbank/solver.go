package filterbank

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rxd/internal/dsp/numeric"
)

// A solver takes damped Gauss-Newton steps on Design's cost. With U the pass-band rows and J the
// Jacobian of the violations, the matrix of a step is
//
//	(1+damping)·I + weight·JᵀJ - UᵀU.
//
// A condition ties only taps that are equal modulo numeric.GCD(M, K), so all but the last term is block
// diagonal, one block for each such group; and U has few rows, so Woodbury's identity brings it in.
type solver struct {
	m, k, groups    int
	f               []float64
	weight, damping float64

	pass     [][]float64 // U
	blocks   []cholesky  // L, the factors of the block-diagonal part
	whitened [][]float64 // L⁻¹ of each row of U, group after group
	core     cholesky    // the factor of I - U·(LLᵀ)⁻¹·Uᵀ
}

func newSolver(m, k int, start []float64) *solver {
	s := &solver{m: m, k: k, groups: numeric.GCD(m, k), f: start, pass: passBand(m, len(start))}
	for g := range s.groups {
		s.blocks = append(s.blocks, newCholesky((len(start)-g+s.groups-1)/s.groups))
	}
	s.whitened, s.core = make([][]float64, len(s.pass)), newCholesky(len(s.pass))
	return s
}

// step moves to a prototype of lower cost, and reports whether that was worth the while.
func (s *solver) step() bool {
	violations := s.violations(s.f)
	cost := s.cost(s.f)
	gradient := s.pullBack(violations)
	floats.Add(gradient, s.f)
	for _, u := range s.pass {
		floats.AddScaled(gradient, -floats.Dot(u, s.f), u)
	}
	for range 30 {
		if s.factor() {
			// The conditions are quadratic, so a move adds its own lag products to the
			// violations. Further solves take those out.
			straight := s.solve(gradient)
			move := straight
			for range 3 {
				move = s.solve(s.pullBack(s.lagProducts(move)))
				floats.Add(move, straight)
			}
			next := floats.SubTo(move, s.f, move)
			if lower := s.cost(next); lower < cost {
				s.f, s.damping = next, max(s.damping/3, 1e-10)
				return lower < cost*(1-1e-5)
			}
		}
		s.damping *= 4
	}
	return false
}

// lagProducts returns the left side of each condition: that for r and n is at n·M+r.
func (s *solver) lagProducts(f []float64) []float64 {
	var p []float64
	for lag := 0; lag < len(f); lag += s.k {
		for r := range s.m {
			p = append(p, lagProduct(f, s.m, r, lag))
		}
	}
	return p
}

func (s *solver) violations(f []float64) []float64 {
	v := s.lagProducts(f)
	floats.AddConst(-1, v[:s.m])
	return v
}

func (s *solver) cost(f []float64) float64 {
	v := s.violations(f)
	return stopBandEnergy(s.pass, f) + s.weight*floats.Dot(v, v)
}

// A slope is an entry of J: the derivative of a condition by one tap. Those of the same tap add.
type slope struct {
	tap   int
	value float64
}

// eachRow calls visit with every row of J.
func (s *solver) eachRow(visit func(condition int, row []slope)) {
	var row []slope
	for n := 0; n*s.k < len(s.f); n++ {
		for r := range s.m {
			row = row[:0]
			for q, p := r, r+n*s.k; p < len(s.f); q, p = q+s.m, p+s.m {
				row = append(row, slope{q, float64(s.m) * s.f[p]}, slope{p, float64(s.m) * s.f[q]})
			}
			visit(n*s.m+r, row)
		}
	}
}

// pullBack returns weight·Jᵀv.
func (s *solver) pullBack(v []float64) []float64 {
	sum := make([]float64, len(s.f))
	s.eachRow(func(condition int, row []slope) {
		for _, e := range row {
			sum[e.tap] += s.weight * v[condition] * e.value
		}
	})
	return sum
}

// factor prepares solve. It fails if the damping is too small for the rounding errors.
func (s *solver) factor() bool {
	for _, block := range s.blocks {
		block.setDiagonal(1 + s.damping)
	}
	s.eachRow(func(condition int, row []slope) {
		block := s.blocks[condition%s.groups]
		for i := range row {
			row[i].tap /= s.groups
		}
		for _, a := range row {
			sums, scaled := block[a.tap], s.weight*a.value
			for _, b := range row {
				if b.tap < len(sums) {
					sums[b.tap] += scaled * b.value
				}
			}
		}
	})
	for _, block := range s.blocks {
		if !block.factor() {
			return false
		}
	}
	s.core.setDiagonal(1)
	for i, u := range s.pass {
		s.whitened[i] = s.whiten(s.whitened[i][:0], u)
		for j := range i + 1 {
			s.core[i][j] -= floats.Dot(s.whitened[i], s.whitened[j])
		}
	}
	return s.core.factor()
}

// whiten appends L⁻¹v to dst, group after group.
func (s *solver) whiten(dst, v []float64) []float64 {
	dst = slices.Grow(dst, len(v))
	for g, block := range s.blocks {
		for q := g; q < len(v); q += s.groups {
			dst = append(dst, v[q])
		}
		block.forward(dst[len(dst)-len(block):])
	}
	return dst
}

// solve returns v divided by the matrix of the step.
func (s *solver) solve(v []float64) []float64 {
	y := s.whiten(nil, v)
	c := make([]float64, len(s.whitened))
	for i, u := range s.whitened {
		c[i] = floats.Dot(u, y)
	}
	s.core.forward(c)
	s.core.backward(c)
	for i, u := range s.whitened {
		floats.AddScaled(y, c[i], u)
	}
	x := make([]float64, len(v))
	for g, block := range s.blocks {
		block.backward(y[:len(block)])
		for i := range block {
			x[g+i*s.groups] = y[i]
		}
		y = y[len(block):]
	}
	return x
}

// A cholesky holds the rows of the lower triangle of a symmetric matrix, and then of its factor L.
// Unlike gonum's, it works in place and offers the two halves of a solve on their own.
type cholesky [][]float64

func newCholesky(n int) cholesky {
	l := make(cholesky, n)
	for i := range l {
		l[i] = make([]float64, i+1)
	}
	return l
}

func (l cholesky) setDiagonal(value float64) {
	for i, row := range l {
		clear(row)
		row[i] = value
	}
}

// factor reports whether the matrix was positive definite.
func (l cholesky) factor() bool {
	for i, row := range l {
		l[:i].forward(row[:i])
		pivot := row[i] - floats.Dot(row[:i], row[:i])
		if !(pivot > 0) {
			return false
		}
		row[i] = math.Sqrt(pivot)
	}
	return true
}

// forward replaces v by L⁻¹v.
func (l cholesky) forward(v []float64) {
	for i, row := range l {
		v[i] = (v[i] - floats.Dot(row[:i], v[:i])) / row[i]
	}
}

// backward replaces v by L⁻ᵀv.
func (l cholesky) backward(v []float64) {
	for i, row := range slices.Backward(l) {
		v[i] /= row[i]
		floats.AddScaled(v[:i], -v[i], row[:i])
	}
}
