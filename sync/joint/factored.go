package joint

import (
	"math"
	"math/cmplx"
	"slices"

	"rxd/filterbank"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

// factoredSource makes a column as the papers do, as a sum over pairs of a pilot and an
// observation. A symbol at subband k of column n sends θ(k,n)·p[q]·exp(j2πkq/M), with
// q = m - n·Hop. So a pair's term is a phase times the ambiguity function of p,
//
//	φ(α, ν) = Σ p[q+ν·Hop-delay]·conj(p[q])·exp(j2π(μ-α)q/M)
//
// which depends only on how many subbands α and columns ν the two lie apart. These are (32) and (33),
// or (35) and (36) of Baghaki and Champagne; the cut to neighbours is (34), or their (37).
type factoredSource struct {
	shape    filterbank.Shape
	centre   float64
	observed []int
	// pairs holds the terms of each observation.
	pairs [][]pair
	// φ has a row for each ν from -columns to columns, with a value for each tone.
	columns   int
	prototype []complex64
	tones     []complex64 // p[q]·exp(j2παq/M) for each α

	delayer           numeric.Delayer
	spun, phi, slopes []complex64
}

// A pair is a pilot's term in an observation.
type pair struct {
	weight       complex64 // the pilot, with the phases that no offset changes
	phi, subband int32
}

func newFactoredSource(bank filterbank.Bank, c *Config, observed []int) *factoredSource {
	shape := bank.Shape()
	m := shape.Subbands
	s := &factoredSource{
		shape: shape, centre: Centre(shape, observed), observed: observed,
		columns: (shape.Span + c.margin()) / shape.Hop, prototype: pulse(bank, 0, 0),
	}
	below, width := m/2, m
	if c.Neighbours > 0 && 2*c.Neighbours+1 < m {
		below, width = c.Neighbours, 2*c.Neighbours+1
	}
	s.tones = make([]complex64, width*shape.Span)
	for a := range width {
		vec.Rotate(s.tones[a*shape.Span:][:shape.Span], s.prototype, 0, float64(a-below)/float64(m))
	}

	phases := map[int]complex128{}
	theta := func(at int) complex128 {
		if _, ok := phases[at]; !ok {
			x := pulse(bank, at%m, c.FirstColumn+at/m)
			vec.Rotate(x, x, 0, -float64(at%m)/float64(m))
			phases[at] = cmplx.Rect(1, cmplx.Phase(dot(x, s.prototype)))
		}
		return phases[at]
	}
	for _, at := range observed {
		var pairs []pair
		for nu := -s.columns; nu <= s.columns; nu++ {
			for a := range width {
				k := (at%m - (a - below) + m) % m
				if from := (at/m-nu)*m + k; from >= 0 && from < len(c.Sent) && c.Sent[from] != 0 {
					weight := complex128(c.Sent[from]) * theta(from) * cmplx.Conj(theta(at)) *
						numeric.Turn(float64(k*nu*shape.Hop)/float64(m))
					pairs = append(pairs, pair{complex64(weight), int32((nu+s.columns)*width + a), int32(k)})
				}
			}
		}
		s.pairs = append(s.pairs, pairs)
	}
	s.spun, s.slopes = make([]complex64, shape.Span), make([]complex64, m)
	s.phi = make([]complex64, (2*s.columns+1)*width)
	s.load()
	return s
}

// load gives the delayer the prototype, with room for every ν either side.
func (s *factoredSource) load() {
	room := s.columns * s.shape.Hop
	s.delayer = numeric.Delayer{}
	s.delayer.Load(s.prototype, room, s.shape.Span+2*room)
}

func (s *factoredSource) clone() source {
	c := *s
	c.spun, c.phi, c.slopes = slices.Clone(s.spun), slices.Clone(s.phi), slices.Clone(s.slopes)
	c.load()
	return &c
}

func (s *factoredSource) column(dst []complex64, cfo, delay float64) {
	m, hop := s.shape.Subbands, s.shape.Hop
	step, width := cfo/float64(m), len(s.tones)/s.shape.Span
	delayed := s.delayer.Delayed(delay)
	for row := range 2*s.columns + 1 {
		vec.Rotate(s.spun, delayed[row*hop:][:len(s.spun)], 0, step)
		vec.MatVecConj(s.phi[row*width:][:width], s.tones, s.spun)
	}
	for k := range s.slopes {
		signed := math.Mod(float64(k)+float64(m)/2, float64(m)) - float64(m)/2
		s.slopes[k] = complex64(numeric.Turn(-signed * delay / float64(m)))
	}
	column, turn := -1, complex64(0)
	for i, at := range s.observed {
		if at/m != column {
			column = at / m
			turn = complex64(numeric.Turn(step * (float64(column*hop) - s.centre)))
		}
		var sum complex64
		for _, p := range s.pairs[i] {
			sum += p.weight * s.slopes[p.subband] * s.phi[p.phi]
		}
		dst[i] = sum * turn
	}
}
