// Package model draws the noise, symbols and Rayleigh channels of the experiments.
package model

import (
	"math"
	"math/rand/v2"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/qam"
	"rxd/internal/dsp/vec"
)

// gaussian draws a circular complex Gaussian value of variance 1.
func gaussian(rng *rand.Rand) complex128 {
	return complex(rng.NormFloat64()*(math.Sqrt2/2), rng.NormFloat64()*(math.Sqrt2/2))
}

// AddNoise adds white circular Gaussian noise of the given variance to x.
func AddNoise(x []complex64, rng *rand.Rand, variance float64) {
	deviation := complex(math.Sqrt(variance), 0)
	for i := range x {
		x[i] += complex64(gaussian(rng) * deviation)
	}
}

// Uniform draws a value between from and to.
func Uniform(rng *rand.Rand, from, to float64) float64 { return from + (to-from)*rng.Float64() }

// FillRandom draws the bytes of a payload.
func FillRandom(payload []byte, rng *rand.Rand) {
	for i := range payload {
		payload[i] = byte(rng.Uint32())
	}
}

// Constellation returns the points to draw data from. Bit b of an index is the point's bit b.
func Constellation(mod qam.Mod) []complex64 {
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

// A DelayProfile holds a channel's mean power at each delay in samples. They sum to 1.
type DelayProfile []float64

// NewDelayProfile returns the profile of the given paths. Without delays, they lie at
// 0, 1, 2 and so on.
func NewDelayProfile(delays []int, powersDB []float64) DelayProfile {
	var total float64
	for _, dB := range powersDB {
		total += FromDB(dB)
	}
	var p DelayProfile
	for i, dB := range powersDB {
		delay := i
		if len(delays) > 0 {
			delay = delays[i]
		}
		for len(p) <= delay {
			p = append(p, 0)
		}
		p[delay] += FromDB(dB) / total
	}
	return p
}

// Draw fills taps with independent Rayleigh taps, and with zeros past the profile's end.
func (p DelayProfile) Draw(taps []complex128, rng *rand.Rand) {
	clear(taps[len(p):])
	for delay, power := range p {
		taps[delay] = gaussian(rng) * complex(math.Sqrt(power), 0)
	}
}

// FromDB returns the power ratio of a level in decibels.
func FromDB(dB float64) float64 { return math.Pow(10, dB/10) }

// Signed returns tone k of n as a frequency, from -n/2 to n/2-1.
func Signed(k, n int) int { return (k+n/2)%n - n/2 }

// Square returns x².
func Square(x float64) float64 { return x * x }

// DrawTaps fills taps with a Rayleigh channel of the profile.
func DrawTaps(taps []complex64, p DelayProfile, rng *rand.Rand) {
	for delay, power := range p {
		taps[delay] = complex64(numeric.Times(gaussian(rng), math.Sqrt(power)))
	}
}

// Convolve sets dst, which is longer than x, to x through the taps.
func Convolve(dst, x, taps []complex64) {
	clear(dst)
	for delay, h := range taps {
		if h != 0 {
			vec.AddScaled(dst[delay:][:len(x)], x, h)
		}
	}
}
