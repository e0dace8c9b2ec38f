// Package ltetest is an LTE base station for tests. It follows 3GPP TS 36.211 and 36.212 bit
// by bit, and shares no table or sequence with the receiver.
package ltetest

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"rxd/internal/dsp/frontend"
	"rxd/internal/dsp/vec"
)

// RateHz is the rate of all samples here, and FrameSamples the length of a radio frame.
const (
	RateHz       = 1.92e6
	FrameSamples = 19200
)

// A Cell is a transmitter and the channel from it.
type Cell struct {
	ID            int
	TDD, Extended bool
	// Ports is 1, 2 or 4. Bandwidth is the MIB's code, 0 to 5, and Spare its last ten bits.
	Ports, Bandwidth, Spare int
	// SFN is the number of the frame that starts at the received sample Start.
	SFN   int
	Start float64
	// GainDB is the mean power received in an element of the PBCH.
	GainDB float64
	// Load is the share of the resource blocks that carry traffic.
	Load float64
	// Multicast makes subframes 1 to 3 and 6 to 8 of an FDD cell MBSFN subframes.
	Multicast bool
	// Echoes adds two paths, at 1 and 3 µs, and DopplerHz makes all paths fade.
	Echoes    bool
	DopplerHz float64
	// The cell is on the air from the sample From to Until, or for good if that is 0.
	From, Until int
}

// MIB returns the payload that the cell sends in the frame with the given number.
func (c Cell) MIB(sfn int) []byte {
	const phich = 0b010
	bits := c.Bandwidth<<21 | phich<<18 | sfn&1023>>2<<10 | c.Spare
	return []byte{byte(bits >> 16), byte(bits >> 8), byte(bits)}
}

// Air is what all the cells of a recording share.
type Air struct {
	Seed  uint64
	CFOHz float64
	// CrystalPPM is how fast the receiver's sample clock runs.
	CrystalPPM float64
	// Noise is the variance of the noise in a sample, and so in a resource element.
	Noise float64
}

// Tuned returns the air of a receiver whose one crystal also sets its tuning.
func (a Air) Tuned(tunedHz, carrierHz float64) Air {
	a.CFOHz = carrierHz/(1+a.CrystalPPM*1e-6) - tunedHz
	return a
}

// Samples returns n samples of the cells together.
func (a Air) Samples(n int, cells ...Cell) []complex64 {
	rng := rand.New(rand.NewPCG(a.Seed, 36211))
	sum, one := make([]complex64, n), make([]complex64, n)
	stretch := 1 + a.CrystalPPM*1e-6
	for _, c := range cells {
		before := int(math.Ceil((c.Start + frontend.InterpolatorReach) / FrameSamples / stretch))
		sent := newStation(c, rng).frames(c.SFN-before, n/FrameSamples+3)
		frontend.NewInterpolator().Resample(one, sent, float64(before*FrameSamples)-c.Start/stretch, 1/stretch)
		if c.Until == 0 {
			c.Until = n
		}
		vec.AddScaled(sum[c.From:c.Until], one[c.From:c.Until], complex(float32(math.Pow(10, c.GainDB/20)), 0))
	}
	vec.Rotate(sum, sum, rng.Float64(), a.CFOHz/RateHz)
	for deviation, i := math.Sqrt(a.Noise/2), 0; i < n && a.Noise > 0; i++ {
		sum[i] += complex(float32(deviation*rng.NormFloat64()), float32(deviation*rng.NormFloat64()))
	}
	return sum
}

// A path is one delay from one port. Its gain is a sum of rays, each with its Doppler shift.
type path struct {
	response [carriers]complex64
	rays     []ray
}

type ray struct{ amplitude, phase, hz float64 }

func newPaths(c Cell, rng *rand.Rand) (paths []path) {
	delays, powers, rays := []float64{0}, []float64{1}, 1
	if c.Echoes {
		delays, powers = []float64{0, 1.9, 5.8}, []float64{0.7, 0.25, 0.05}
	}
	if c.DopplerHz > 0 {
		rays = 8
	}
	for i, delay := range delays {
		var p path
		for k := range p.response {
			p.response[k] = complex64(cmplx.Rect(1, -2*math.Pi*float64(frequency(k))*delay/fftSize))
		}
		for range rays {
			p.rays = append(p.rays, ray{math.Sqrt(powers[i] / float64(rays)), rng.Float64(), c.DopplerHz * math.Cos(2*math.Pi*rng.Float64())})
		}
		paths = append(paths, p)
	}
	return paths
}

func (p *path) gain(seconds float64) (sum complex64) {
	for _, r := range p.rays {
		sum += complex64(cmplx.Rect(r.amplitude, 2*math.Pi*(r.phase+r.hz*seconds)))
	}
	return sum
}
