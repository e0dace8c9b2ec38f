package loopback

import (
	"math"

	"rxd/internal/dsp/vec"
)

const (
	// driftRun is the number of samples for which a drifting carrier holds its frequency.
	driftRun = 32
	// Up to seriesReach radians, the cubic series of exp(jθ) is as exact as float32.
	seriesReach = 0.04
)

// A carrier is an oscillator. Its phase is in cycles, and its time in samples.
type carrier struct {
	phase, freq, drift float64
	// jitter is the deviation of each step of walk, the phase noise, in radians.
	jitter, walk float64
	noise        noise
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
	if c.jitter != 0 {
		c.wander(x)
	}
}

// wander multiplies a block by the phase noise.
func (c *carrier) wander(x []complex64) {
	var steps [blockLen / 2]complex64
	c.noise.fill(steps[:])
	// The phasor is exp(j·anchor) times a series in the angle since, while that is small.
	anchor := c.walk
	sin, cos := math.Sincos(anchor)
	for i, pair := range steps {
		for k, step := range [2]float32{real(pair), imag(pair)} {
			c.walk += c.jitter * float64(step)
			angle := c.walk - anchor
			if math.Abs(angle) > seriesReach {
				anchor, angle = c.walk, 0
				sin, cos = math.Sincos(anchor)
			}
			along, across := 1-angle*angle/2, angle*(1-angle*angle*(1.0/6))
			re, im := float32(cos*along-sin*across), float32(sin*along+cos*across)
			v := x[2*i+k]
			x[2*i+k] = complex(re*real(v)-im*imag(v), re*imag(v)+im*real(v))
		}
	}
	c.walk = math.Remainder(c.walk, 2*math.Pi)
}
