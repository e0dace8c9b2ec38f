package loopback

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rxd/internal/dsp/vec"
)

// A multipath gives bursts their echoes. It is a fixed filter, a Rayleigh filter drawn
// for each burst, or a Fading.
type multipath struct {
	taps   []complex64
	powers []float64 // of the taps to draw for each burst, if set
	rand   *rand.Rand
	fading *Fading
}

func newMultipath(p *Path, rateHz float64, r *rand.Rand) multipath {
	m := multipath{taps: slices.Clone(p.Taps), rand: r}
	if len(m.taps) == 0 {
		m.taps = []complex64{1}
	}
	if p.VehicularA {
		m.powers = VehicularAProfile()
		m.taps = make([]complex64, len(m.powers))
	}
	if p.DopplerHz > 0 {
		powers := m.powers
		if powers == nil {
			for _, tap := range m.taps {
				powers = append(powers, power(tap))
			}
			floats.Scale(1/floats.Sum(powers), powers)
		}
		m.powers, m.fading = nil, drawFading(powers, p.DopplerHz/rateHz, r)
	}
	return m
}

// tail is the number of samples by which the echoes outlast a burst.
func (m *multipath) tail() int { return len(m.taps) - 1 }

// apply writes to dst, of len(x)+tail samples, the echoes of a burst sent at time start.
func (m *multipath) apply(dst, x []complex64, start int64) {
	if m.fading != nil {
		m.fading.Apply(dst, x, start)
		return
	}
	for d, p := range m.powers {
		m.taps[d] = gaussian(m.rand, math.Sqrt(p))
	}
	clear(dst)
	for d, tap := range m.taps {
		if tap != 0 {
			vec.AddScaled(dst[d:d+len(x)], x, tap)
		}
	}
}

// meanPower returns the power of x after the echoes, on average over all draws.
func (m *multipath) meanPower(x []complex64) float64 {
	y := x
	if m.fading == nil && m.powers == nil {
		y = make([]complex64, len(x)+m.tail())
		m.apply(y, x, 0)
	}
	energy := 0.0
	for _, v := range y {
		energy += power(v)
	}
	return energy / float64(len(x))
}
