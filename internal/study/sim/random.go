package sim

import (
	"math"
	"math/rand/v2"

	"rxd/internal/dsp/qam"
)

// gaussian draws a circular complex Gaussian value of variance 1.
func gaussian(rng *rand.Rand) complex128 {
	return complex(rng.NormFloat64()*(math.Sqrt2/2), rng.NormFloat64()*(math.Sqrt2/2))
}

// addNoise adds white circular Gaussian noise of the given variance to x.
func addNoise(x []complex64, rng *rand.Rand, variance float64) {
	deviation := complex(math.Sqrt(variance), 0)
	for i := range x {
		x[i] += complex64(gaussian(rng) * deviation)
	}
}

// uniform draws a value between from and to.
func uniform(rng *rand.Rand, from, to float64) float64 { return from + (to-from)*rng.Float64() }

// fillRandom draws the bytes of a payload.
func fillRandom(payload []byte, rng *rand.Rand) {
	for i := range payload {
		payload[i] = byte(rng.Uint32())
	}
}

// constellation returns the points to draw data from. Bit b of an index is the point's bit b.
func constellation(mod qam.Mod) []complex64 {
	points := make([]complex64, 1<<mod.Bits())
	bits := make([]byte, mod.RowSlots(len(points)))
	for i := range points {
		for b := range mod.Bits() {
			bits[mod.Slot(len(points), i, b)] = byte(i >> b & 1)
		}
	}
	mod.Map(points, bits)
	return points
}

// A delayProfile holds a channel's mean power at each delay in samples. They sum to 1.
type delayProfile []float64

// newDelayProfile returns the profile of the given paths. Without delays, they lie at
// 0, 1, 2 and so on.
func newDelayProfile(delays []int, powersDB []float64) delayProfile {
	var total float64
	for _, dB := range powersDB {
		total += fromDB(dB)
	}
	var p delayProfile
	for i, dB := range powersDB {
		delay := i
		if len(delays) > 0 {
			delay = delays[i]
		}
		for len(p) <= delay {
			p = append(p, 0)
		}
		p[delay] += fromDB(dB) / total
	}
	return p
}

// draw fills taps with independent Rayleigh taps, and with zeros past the profile's end.
func (p delayProfile) draw(taps []complex128, rng *rand.Rand) {
	clear(taps[len(p):])
	for delay, power := range p {
		taps[delay] = gaussian(rng) * complex(math.Sqrt(power), 0)
	}
}
