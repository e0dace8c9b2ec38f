package icfo

import (
	"errors"
	"math"
	"slices"

	"rxd/internal/dsp/vec"
)

// Blind is the estimator of (46), which looks for the nulls and for the filters' loss
// in the energies of one symbol. It treats pilots as data. Nulls whose spacings are
// all distinct work far better than adjacent ones.
//
// Given the noise level, it scores minus (46), which holds only if data tones do arrive
// with mean energy 1. Given 0, it turns down tones far above their neighbours and fits
// the signal and noise levels to each candidate. The score is then the log-likelihood
// ratio against a symbol of even power, and does not depend on scale.
type Blind struct {
	layout
	occupied []int
	gains    [][]float64 // by offset: G² on each occupied tone
	limiter  limiter
	power    ring[float32]
}

// NewBlind returns the estimator for c.Nulls and c.Rolloff.
func NewBlind(c Config) (*Blind, error) {
	l, err := newLayout(c)
	if err != nil {
		return nil, err
	}
	occupied := slices.Sorted(slices.Values(slices.Concat(l.pilots, l.data)))
	if len(l.nulls) == 0 || len(occupied) == 0 {
		return nil, errors.New("the blind estimator needs both null tones and tones in use")
	}
	b := &Blind{layout: l, occupied: occupied, limiter: newLimiter(l.n, occupied), power: make(ring[float32], 2*l.n)}
	b.gains = perOffset(&l, func(offset int) []float64 {
		squares := make([]float64, len(occupied))
		for i, k := range occupied {
			g := l.gain(k, offset)
			squares[i] = g * g
		}
		return squares
	})
	return b, nil
}

// Symbols returns 1.
func (b *Blind) Symbols() int { return 1 }

// Rank implements Estimator.
func (b *Blind) Rank(dst []Candidate, tones []complex64, noise float64) []Candidate {
	if noise <= 0 {
		tones = b.limiter.limit(tones)
	}
	vec.Abs2(b.power[:b.n], tones)
	b.power.load(b.power[:b.n])
	return b.rank(dst, func(offset int) float64 {
		power := b.power.sent(offset)
		inNulls, inUse := sumAt(power, b.nulls), sumAt(power, b.occupied)
		if noise > 0 {
			return -b.misfit(offset, inUse, 1, noise) - inNulls/noise
		}
		return b.likelihoodRatio(offset, inNulls, inUse)
	})
}

// likelihoodRatio takes the noise level from the nulls and the signal level from the rest.
func (b *Blind) likelihoodRatio(offset int, inNulls, inUse float64) float64 {
	const leastNoise = 1e-9 // of the mean power, for a symbol without any
	nulls, used := float64(len(b.nulls)), float64(len(b.occupied))
	mean := (inNulls + inUse) / (nulls + used)
	noise := max(inNulls/nulls, leastNoise*mean)
	var passed float64
	for _, g2 := range b.gains[offset+b.maxOffset] {
		passed += g2
	}
	signal := (inUse - used*noise) / passed
	if !(signal > 0) {
		return 0
	}
	return (nulls+used)*(math.Log(mean)+1) - nulls*math.Log(noise) - inNulls/noise - b.misfit(offset, inUse, signal, noise)
}

// misfit returns the first two sums of (46). inUse is the energy on the occupied tones.
func (b *Blind) misfit(offset int, inUse, signal, noise float64) float64 {
	// Begin as if G were 1 everywhere, which leaves only the band's edges to mend.
	flat := signal + noise
	sum := float64(len(b.occupied))*math.Log(flat) + inUse/flat
	if b.rolloff == 0 {
		return sum
	}
	const nearUnderflow = 1e-200
	power, perFlat, product := b.power.sent(offset), 1/flat, 1.0
	for i, g2 := range b.gains[offset+b.maxOffset] {
		if g2 == 1 {
			continue
		}
		variance := signal*g2 + noise
		sum += float64(power[b.occupied[i]]) * (1/variance - perFlat)
		if product *= variance * perFlat; product < nearUnderflow {
			sum, product = sum+math.Log(product), 1
		}
	}
	return sum + math.Log(product)
}

func sumAt(power []float32, tones []int) float64 {
	var sum float64
	for _, k := range tones {
		sum += float64(power[k])
	}
	return sum
}
