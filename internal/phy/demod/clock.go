package demod

import (
	"math"
	"math/cmplx"

	"rxd/internal/dsp/numeric"
)

// A clockFit finds the sample clock's offset on a channel that moves, from the drift of the
// centroid of its paths. Fading moves the centroid too, but never far.
type clockFit struct {
	band *Band
	// prior is the variance expected of the clock, in samples a column.
	prior float64
	// centroid is the last one seen, and origin the first.
	centroid, origin float64
	// These are sums over the points so far, of time t and delay d.
	count, t, d, tt, td, dd float64
}

func (c *clockFit) start(b *Band, response []complex64, ppm float64) {
	*c = clockFit{band: b, prior: square(ppm * 1e-6 * float64(b.shape.Hop))}
	c.origin = c.measure(response)
}

// measure returns the centroid, by the correlation of neighbouring subbands. Of its aliases
// it takes the one nearest to the last.
func (c *clockFit) measure(response []complex64) float64 {
	var sum complex128
	subbands, comb := c.band.subbands, c.band.Comb()
	for i := 1; i < len(response); i++ {
		if subbands[i]-subbands[i-1] == comb {
			sum += complex128(response[i]) * cmplx.Conj(complex128(response[i-1]))
		}
	}
	period := float64(c.band.shape.Subbands) / float64(comb)
	if change := math.Remainder(-cmplx.Phase(sum)/(2*math.Pi)*period-c.centroid, period); !math.IsNaN(change) {
		c.centroid += change
	}
	return c.centroid
}

// add takes the response at a column, from which the given delay had been taken out.
func (c *clockFit) add(response []complex64, column, removed float64) {
	delay := removed + c.measure(response) - c.origin
	c.count, c.t, c.d = c.count+1, c.t+column, c.d+delay
	c.tt, c.td, c.dd = c.tt+column*column, c.td+column*delay, c.dd+delay*delay
}

// follow is add for a burst that is still being read. It returns the clock so far.
func (c *clockFit) follow(response []complex64, column, removed float64) float64 {
	// On Vehicular A the centroid strays by about a sample, and stays there for a few segments.
	const strayVariance = 4
	c.add(response, column, removed)
	return c.td * c.prior / (c.tt*c.prior + strayVariance)
}

// line returns the slope of the line through the points, and its standard deviation.
func (c *clockFit) line() (clock, deviation float64) {
	// The points come from a smoothed estimate, so their errors count as this many.
	const independent = 3
	tt, td, dd := c.tt-c.t*c.t/c.count, c.td-c.t*c.d/c.count, c.dd-c.d*c.d/c.count
	if c.count <= independent || !(c.prior > 0) {
		return 0, math.Sqrt(c.prior)
	}
	noise := max(dd-td*td/tt, 0)/independent + tinyPower
	variance := 1 / (tt/noise + 1/c.prior)
	return td / noise * variance, math.Sqrt(variance)
}

// centreOfPower returns the mean of the signed subbands, weighted by a response's power.
func (b *Band) centreOfPower(response []complex64) float64 {
	var sum, moment float64
	for i, h := range response {
		power := float64(numeric.Power(h))
		sum, moment = sum+power, moment+power*float64(b.subbands[i])
	}
	return moment / (sum + tinyPower)
}
