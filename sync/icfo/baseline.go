package icfo

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

// A Baseline is one of the earlier estimators that the paper compares with. All read
// two successive symbols, assume flat filters and work on Y = conj(first)·second, which
// an offset of v tones turns by 2πv·Prefix/N.
type Baseline int

// The baselines. Those of Toumpakaris and SchmidlBlind assume QPSK data.
const (
	SchmidlPilot     Baseline = iota // (22)
	MorelliPilot                     // (23)
	ToumpakarisPilot                 // (19), which is (15) if the pilots are not boosted
	SchmidlBlind                     // (24); blind to a change of v that makes 4v·Prefix/N whole
	MorelliBlind                     // (25)
	ToumpakarisBlind                 // (26)
)

type baseline struct {
	layout
	kind      Baseline
	steps     []complex64 // P of (12) with modulus 1, by tone
	boost     float64     // Ep, the pilots' mean energy
	turns     []complex64 // by offset: what undoes the turn of Y
	softening *softening

	y      ring[complex64]
	energy ring[float32] // of both symbols
}

// NewBaseline returns a baseline estimator. The pilot-aided ones need c.Pilots and
// c.NextPilots. Without a noise level, those of Toumpakaris use (21) in place of (17).
func NewBaseline(kind Baseline, c Config) (Estimator, error) {
	l, err := newLayout(c)
	switch {
	case err != nil:
		return nil, err
	case kind < SchmidlPilot || kind > ToumpakarisBlind:
		return nil, fmt.Errorf("there is no baseline %d", kind)
	case c.Prefix < 0:
		return nil, fmt.Errorf("prefix of %d samples: use 0 or more", c.Prefix)
	case kind >= SchmidlBlind && len(l.data) == 0:
		return nil, errors.New("a blind baseline needs data tones")
	case kind == MorelliBlind && len(l.nulls) == 0:
		return nil, errors.New("the blind baseline of Morelli needs null tones")
	}
	b := &baseline{layout: l, kind: kind, softening: newSoftening()}
	b.y, b.energy = make(ring[complex64], 2*l.n), make(ring[float32], 2*l.n)
	for v := -l.maxOffset; v <= l.maxOffset; v++ {
		b.turns = append(b.turns, complex64(cmplx.Rect(1, -2*math.Pi*float64(v*c.Prefix)/float64(l.n))))
	}
	if kind >= SchmidlBlind {
		return b, nil
	}
	if len(l.pilots) == 0 || len(c.NextPilots) != l.n {
		return nil, fmt.Errorf("a pilot-aided baseline needs pilots in both symbols, as %d values each", l.n)
	}
	b.steps = make([]complex64, l.n)
	for _, k := range l.pilots {
		step := cmplx.Conj(complex128(c.Pilots[k])) * complex128(c.NextPilots[k])
		if step == 0 {
			return nil, fmt.Errorf("tone %d is a pilot in the first symbol only: use the same tones in both", k)
		}
		b.steps[k] = complex64(cmplx.Rect(1, cmplx.Phase(step)))
		b.boost += cmplx.Abs(step) / float64(len(l.pilots))
	}
	return b, nil
}

func (b *baseline) Symbols() int { return 2 }

func (b *baseline) Rank(dst []Candidate, tones []complex64, noise float64) []Candidate {
	first, second := tones[:b.n], tones[b.n:]
	vec.MulConj(b.y[:b.n], second, first)
	b.y.load(b.y[:b.n])
	vec.Abs2(b.energy[:b.n], first)
	vec.AddAbs2(b.energy[:b.n], second)
	b.energy.load(b.energy[:b.n])
	var fourth complex64
	if b.kind == SchmidlBlind {
		fourth = b.fourthPower()
	}
	return b.rank(dst, func(offset int) float64 {
		y, energy, turn := b.y.sent(offset), b.energy.sent(offset), b.turns[offset+b.maxOffset]
		switch b.kind {
		case SchmidlPilot:
			return float64(numeric.Power(vec.DotConj(y, b.steps)))
		case MorelliPilot:
			return float64(real(turn*vec.DotConj(y, b.steps))) + (sumAt(energy, b.pilots)+sumAt(energy, b.data))/2
		case ToumpakarisPilot:
			var atPilots float32
			for _, k := range b.pilots {
				atPilots += numeric.Power(y[k])
			}
			return float64(real(turn*vec.DotConj(y, b.steps))) + b.dataMetric(y, turn, noise) + (1-1/b.boost)/2*float64(atPilots)
		case SchmidlBlind:
			return float64(real(fourth * turn * turn * turn * turn))
		case MorelliBlind:
			return sumAt(energy, b.data)
		default:
			return b.dataMetric(y, turn, noise)
		}
	})
}

// fourthPower returns the sum in (24) before its turn.
func (b *baseline) fourthPower() complex64 {
	var sum complex128
	for _, k := range b.data {
		if y := complex128(b.y[k]); y != 0 {
			size := math.Sqrt(real(y)*real(y) + imag(y)*imag(y))
			sum += y * y * y * y * complex(1/(size*size*size), 0)
		}
	}
	return complex64(sum)
}

// dataMetric returns (17), as (21) plus a remainder that cannot overflow: for p, q ≥ 0,
//
//	2cosh(p) + 2cosh(q) = exp(max(p, q))·(1 + exp(-p-q))·(1 + exp(-|p-q|)).
func (b *baseline) dataMetric(y []complex64, turn complex64, noise float64) float64 {
	var sum, remainder float32
	perNoise := float32(1 / noise)
	for _, k := range b.data {
		p := abs(real(y[k])*real(turn) - imag(y[k])*imag(turn))
		q := abs(real(y[k])*imag(turn) + imag(y[k])*real(turn))
		both, apart := p+q, abs(p-q)
		sum += both + apart
		if noise > 0 {
			remainder += b.softening.at(both*perNoise) + b.softening.at(apart*perNoise)
		}
	}
	return float64(sum)/2 + noise*float64(remainder)
}

// A softening is a table of log(1 + exp(-x)). Interpolation in it is good to 1e-5.
type softening [softeningEnd*softeningSteps + 2]float32

const softeningEnd, softeningSteps = 16, 64

func newSoftening() *softening {
	var s softening
	for i := range s {
		s[i] = float32(math.Log1p(math.Exp(-float64(i) / softeningSteps)))
	}
	return &s
}

func (s *softening) at(x float32) float32 {
	x = atMost(x, softeningEnd) * softeningSteps
	i := int(x)
	return s[i] + (x-float32(i))*(s[i+1]-s[i])
}
