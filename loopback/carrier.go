package loopback

import (
	"math"
	"math/rand/v2"

	"rxd/internal/vec"
)

// driftRun is the number of samples for which a drifting carrier holds its frequency.
const driftRun = 32

// A carrier is an oscillator. Its phase is in cycles, and its time in samples.
type carrier struct {
	phase, freq, drift float64
	// jitter is the deviation of each step of walk, the phase noise, in radians.
	jitter, walk float64
	rand         *rand.Rand
}

// turn multiplies the next block by the oscillator.
func (c *carrier) turn(x []complex64) {
	run := len(x)
	if c.drift != 0 {
		run = driftRun
	}
	for at := 0; at < len(x) && (c.freq != 0 || c.drift != 0); at += run {
		mean := c.freq + c.drift*float64(run)/2
		vec.Rotate(x[at:at+run], x[at:at+run], c.phase, mean)
		c.phase = math.Remainder(c.phase+mean*float64(run), 1)
		c.freq = math.Remainder(c.freq+c.drift*float64(run), 1)
	}
	if c.jitter == 0 {
		return
	}
	for i, v := range x {
		c.walk += c.jitter * c.rand.NormFloat64()
		if v != 0 {
			sin, cos := math.Sincos(c.walk)
			x[i] = v * complex(float32(cos), float32(sin))
		}
	}
	c.walk = math.Remainder(c.walk, 2*math.Pi)
}
