package icfo

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rxd/internal/dsp/fft"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/qam"
	"rxd/internal/dsp/vec"
)

// maxSolverSize bounds pilots × taps × candidates, the size of PilotAided's tables.
const maxSolverSize = 1 << 22

// PilotAided is the estimator of (36) to (43). For each candidate it fits Taps channel
// taps to the pilots by least squares, decides the data under that channel, and scores
// minus the squared distance from the received symbol to the one rebuilt so. It needs
// no levels, but the channel must lie within delays 0 to Taps-1, so the DFT window must
// open early. DelaySearch is the form for unknown timing.
//
// Pilot values must look random: a shift of equal or chirped pilots is a valid channel.
type PilotAided struct {
	layout
	taps   int
	values []complex64 // of the pilots, by tone
	points constellation
	models []pilotModel // by offset
	plan   *fft.Plan

	received                  ring[complex64]
	atPilots, impulse, fitted []complex64
}

// A pilotModel is what depends on the candidate offset.
type pilotModel struct {
	gain   []float32   // G
	solver []complex64 // the conjugate of (BᴴB)⁻¹Bᴴ in (36), a row for each tap
}

// NewPilotAided returns the estimator for c.Pilots, c.Taps, c.Order and c.Rolloff.
func NewPilotAided(c Config) (*PilotAided, error) {
	l, err := newLayout(c)
	if err != nil {
		return nil, err
	}
	if c.Taps < 1 || c.Taps > len(l.pilots) {
		return nil, fmt.Errorf("%d taps from %d pilots: use at least 1 tap, and no more taps than pilots", c.Taps, len(l.pilots))
	}
	if size := len(l.pilots) * c.Taps * (2*l.maxOffset + 1); size > maxSolverSize {
		return nil, fmt.Errorf("pilots × taps × candidates is %d: keep it within %d", size, maxSolverSize)
	}
	p := &PilotAided{
		layout: l, taps: c.Taps, values: slices.Clone(c.Pilots),
		received: make(ring[complex64], 2*l.n), atPilots: make([]complex64, len(l.pilots)),
		impulse: make([]complex64, l.n), fitted: make([]complex64, l.n),
	}
	if len(l.data) > 0 {
		if p.points, err = newConstellation(c.Order); err != nil {
			return nil, err
		}
	}
	if p.plan, err = fft.New(l.n); err != nil {
		return nil, err
	}
	p.models = perOffset(&l, p.model)
	return p, nil
}

// model solves (36) in its real form. A slight ridge keeps it defined where the pilots
// leave part of the band empty, or G is 0.
func (p *PilotAided) model(offset int) pilotModel {
	m := pilotModel{make([]float32, p.n), make([]complex64, p.taps*len(p.pilots))}
	for k := range m.gain {
		m.gain[k] = float32(p.gain(k, offset))
	}
	rows, cols := len(p.pilots), p.taps
	b := mat.NewDense(2*rows, 2*cols, nil)
	for i, k := range p.pilots {
		for d := range cols {
			z := complex128(p.values[k]) * cmplx.Rect(float64(m.gain[k]), -2*math.Pi*float64(k*d)/float64(p.n))
			b.Set(i, d, real(z))
			b.Set(i, cols+d, -imag(z))
			b.Set(rows+i, d, imag(z))
			b.Set(rows+i, cols+d, real(z))
		}
	}
	var gram mat.SymDense
	gram.SymOuterK(1, b.T())
	ridge := 1e-8 * gram.At(0, 0)
	for d := range 2 * cols {
		gram.SetSym(d, d, gram.At(d, d)+ridge)
	}
	var factors mat.Cholesky
	var solver mat.Dense
	if !factors.Factorize(&gram) || factors.SolveTo(&solver, b.T()) != nil {
		return m // The filters pass no pilot at this offset: the channel estimate is 0.
	}
	for d := range cols {
		for i := range rows {
			m.solver[d*rows+i] = complex64(complex(solver.At(d, i), -solver.At(cols+d, i)))
		}
	}
	return m
}

// Symbols returns 1.
func (p *PilotAided) Symbols() int { return 1 }

// Rank implements Estimator. It ignores the noise level.
func (p *PilotAided) Rank(dst []Candidate, tones []complex64, _ float64) []Candidate {
	p.received.load(tones)
	return p.rank(dst, p.score)
}

// Channel fills dst with the estimate (37) of the channel's gain on each of the N
// tones as sent, without G, for the symbol last ranked and one of the candidates.
func (p *PilotAided) Channel(dst []complex64, offset int) {
	r := p.received.sent(offset)
	for i, k := range p.pilots {
		p.atPilots[i] = r[k]
	}
	vec.MatVecConj(p.impulse[:p.taps], p.models[offset+p.maxOffset].solver, p.atPilots)
	p.plan.Forward(dst, p.impulse)
}

// score returns minus (43), with everything in the order sent: as printed, (43) shifts
// the symbols and G but not the channel.
func (p *PilotAided) score(offset int) float64 {
	h, r := p.fitted, p.received.sent(offset)
	p.Channel(h, offset)
	vec.Weight(h, h, p.models[offset+p.maxOffset].gain)
	var distance float32
	for _, k := range p.pilots {
		distance += numeric.Power(r[k] - p.values[k]*h[k])
	}
	for _, k := range p.nulls {
		distance += numeric.Power(r[k])
	}
	for _, k := range p.data {
		distance += p.points.distance(r[k], h[k])
	}
	return -float64(distance)
}

// A constellation holds the slicers of the data's I and Q components.
type constellation struct{ i, q qam.Slicer }

func newConstellation(order int) (c constellation, err error) {
	for mod := range qam.Mod(qam.Count) {
		if i, q := mod.Levels(); i*q == order {
			c.i, c.q = mod.Slicers()
			return c, nil
		}
	}
	return c, fmt.Errorf("constellation of %d points: use 2, 4, 16 or 64", order)
}

// distance returns the least |r - a·h|² over the constellation. Unlike (40), it is
// defined where h is 0.
func (c *constellation) distance(r, h complex64) float32 {
	const tiny = 1e-30
	energy := numeric.Power(h)
	if !(energy > tiny) {
		return numeric.Power(r)
	}
	i := float64((real(r)*real(h) + imag(r)*imag(h)) / energy)
	q := float64((imag(r)*real(h) - real(r)*imag(h)) / energy)
	i, q = i-c.i.Nearest(i), q-c.q.Nearest(q)
	return float32((i*i + q*q) * float64(energy))
}
