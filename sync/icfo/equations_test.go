package icfo

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

func square(z complex128) float64 { return real(z * cmplx.Conj(z)) }

// fitChannel returns (37), by descending on one tap at a time.
func fitChannel(c Config, r []complex64, v int) []complex128 {
	n := c.Tones
	h := make([]complex128, n)
	for step := range 300 * c.Taps {
		wave := func(k int) complex128 { return cmplx.Rect(1, -2*math.Pi*float64(k*(step%c.Taps))/float64(n)) }
		var along complex128
		var energy float64
		for _, k := range span(0, n-1, 4) {
			a := complex128(c.Pilots[k]) * FilterGain(n, k, float64(v), 0, c.Rolloff)
			along += (complex128(r[(k+v+n)%n]) - a*h[k]) * cmplx.Conj(a*wave(k))
			energy += square(a)
		}
		if square(along) < 1e-20 {
			break
		}
		for k := range h {
			h[k] += along / complex(energy, 0) * wave(k)
		}
	}
	return h
}

func TestPilotAidedMatchesEquations(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	for order, rails := range map[int][2][]float64{
		2: {{-1, 1}, {0}}, 4: {{-1, 1}, {-1, 1}}, 16: {{-3, -1, 1, 3}, {-3, -1, 1, 3}},
		64: {{-7, -5, -3, -1, 1, 3, 5, 7}, {-7, -5, -3, -1, 1, 3, 5, 7}},
	} {
		c := paperConfig(rng)
		c.Order = order
		unit := 1 / math.Sqrt(map[int]float64{2: 1, 4: 2, 16: 10, 64: 42}[order])
		r := air{offset: -4, taps: echoes(), noise: 0.2}.receive(rng, c, 1)
		checkScores(t, "pilot-aided", must(NewPilotAided(c)).Rank(nil, r, 0), func(v int) (score float64) {
			for k, h := range fitChannel(c, r, v) {
				distance := func(a complex128) float64 {
					return square(complex128(r[(k+v+64)%64]) - a*h*FilterGain(64, k, float64(v), 0, c.Rolloff))
				}
				least := distance(complex128(c.Pilots[k]))
				if k%4 != 0 && k != 5 && k != 62 {
					least = math.Inf(1)
					for _, i := range rails[0] {
						for _, q := range rails[1] {
							least = min(least, distance(complex(i*unit, q*unit)))
						}
					}
				}
				score -= least
			}
			return score
		})
	}
}

func TestPilotAidedRecoversOffsetAndChannel(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, n := range []int{48, 64, 256} {
		c := Config{Tones: n, MaxOffset: 10, Rolloff: 0.15, Taps: 6, Order: 4, Pilots: pilotsAt(rng, n, span(0, n-1, 4), 2)}
		e, h := must(NewPilotAided(c)), make([]complex64, n)
		for v := -10; v <= 10; v++ {
			a := air{offset: v, taps: echoes(), delay: 1}
			if best := e.Rank(nil, a.receive(rng, c, 1), 0)[0]; best.Offset != v || best.Score < -1e-6 {
				t.Fatalf("%d tones, offset %d: got %+v", n, v, best)
			}
			e.Channel(h, v)
			for k := range h {
				if want := a.response(n, k); !(cmplx.Abs(complex128(h[k])-want) < 1e-4) {
					t.Fatalf("%d tones, offset %d: H[%d] = %v, want %v", n, v, k, h[k], want)
				}
			}
		}
	}
}

func TestBlindMatchesEquation(t *testing.T) {
	const noise = 0.1
	rng := rand.New(rand.NewPCG(2, 3))
	for _, rolloff := range []float64{0, 0.15} {
		c := Config{Tones: 64, MaxOffset: 10, Rolloff: rolloff, Nulls: spreadNulls}
		r := air{offset: 7, taps: echoes(), noise: noise}.receive(rng, c, 1)
		checkScores(t, "blind", must(NewBlind(c)).Rank(nil, r, noise), func(v int) (score float64) {
			for k := range 64 {
				power, variance := square(complex128(r[(k+v+64)%64])), square(FilterGain(64, k, float64(v), 0, rolloff))+noise
				if slices.Contains(spreadNulls, k) {
					score -= power / noise
				} else {
					score -= math.Log(variance) + power/variance
				}
			}
			return score
		})
	}
}

func TestBaselinesMatchEquations(t *testing.T) {
	const noise = 0.1
	rng := rand.New(rand.NewPCG(2, 4))
	c := paperConfig(rng)
	r := air{offset: 3, taps: echoes(), noise: noise}.receive(rng, c, 2)
	for kind := SchmidlPilot; kind <= ToumpakarisBlind; kind++ {
		checkScores(t, "baseline "+string('0'+rune(kind)), must(NewBaseline(kind, c)).Rank(nil, r, noise), func(v int) float64 {
			var match complex128
			var pilotEnergy, dataEnergy, correction, soft, fourth float64
			turn := cmplx.Rect(1, -2*math.Pi*float64(v)*10/64)
			product := func(k int) complex128 { return cmplx.Conj(complex128(r[k])) * complex128(r[64+k]) * turn }
			for k := range 64 {
				at := (k + v + 64) % 64
				y, energy := product(at), square(complex128(r[at]))+square(complex128(r[64+at]))
				if k%4 == 0 {
					match += y * complex128(c.Pilots[k]) * cmplx.Conj(complex128(c.NextPilots[k])) / 2
					pilotEnergy += energy
					correction += square(y) / 4
				} else if k != 5 && k != 62 {
					dataEnergy += energy
					soft += noise * math.Log(2*math.Cosh(real(y)/noise)+2*math.Cosh(imag(y)/noise))
					fourth += real(cmplx.Pow(product(k), 4)) / math.Pow(cmplx.Abs(product(k)), 3)
				}
			}
			return []float64{
				square(match), real(match) + (pilotEnergy+dataEnergy)/2, real(match) + soft + correction,
				fourth, dataEnergy, soft,
			}[kind]
		})
	}
}
