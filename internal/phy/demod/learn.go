package demod

import (
	"math"
	"math/cmplx"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/sync/track"
)

// A Channel is what is known of each subband in use.
type Channel struct {
	Response []complex64
	// Noise is the variance of all that Response does not explain. It is Floor, except
	// on a subband that is clearly worse, as under a tone or beside another user.
	Noise []float32
	Floor float32
	// Variance is the mean squared error that noise has left in Response, or 0 if unknown.
	Variance float32
}

// NewChannel returns a channel of which nothing is known.
func (b *Band) NewChannel() *Channel {
	return &Channel{Response: make([]complex64, b.Width()), Noise: make([]float32, b.Width())}
}

// Power returns the mean of |Response|².
func (c *Channel) Power() float32 { return vec.Energy(c.Response) / float32(len(c.Response)) }

// fullSNR, 60 dB, is the most that is allowed for. It keeps soft bits and weights finite on a
// noiseless signal.
const fullSNR = 1e6

// leastNoise returns the least noise variance that is allowed for beside a signal's power.
func leastNoise(power float32) float32 { return max(power/fullSNR, tinyPower) }

// SetNoise sets the floor, and the same noise on every subband.
func (c *Channel) SetNoise(floor float32) {
	c.Floor = max(floor, leastNoise(c.Power()))
	for i := range c.Noise {
		c.Noise[i] = c.Floor
	}
}

// CopyFrom makes c the same as other.
func (c *Channel) CopyFrom(other *Channel) {
	copy(c.Response, other.Response)
	copy(c.Noise, other.Noise)
	c.Floor, c.Variance = other.Floor, other.Variance
}

// A learner holds the sums of Learn, for received rows z and expected rows a.
type learner struct {
	products         []complex64 // z·conj(a), row after row
	raw              []complex64 // the least-squares response of each subband alone
	sent, received   []float32   // Σ|a|² and Σ|z|²
	counts           []float32   // the number of independent known symbols
	scatter, weights []float32

	column, row, fit, scratch []complex64
}

func newLearner(b *Band) learner {
	row := func() []complex64 { return make([]complex64, b.Width()) }
	sums := func() []float32 { return make([]float32, b.Width()) }
	return learner{
		raw: row(), sent: sums(), received: sums(), counts: sums(), scatter: sums(), weights: sums(),
		column: make([]complex64, b.shape.Subbands), row: row(), fit: row(), scratch: row(),
	}
}

// Learn estimates the channel from the columns from first on, whose outputs on a perfect
// channel would be the rows of expected; zero there means unknown. at is the state of the
// first column. If c already has a response, Learn first fits phase and frequency against
// it, and subbands with no known symbol lean on it.
//
// Learn returns the state of the first column as the new response sees it, and the
// standard deviations of its Phase, in the middle of the columns, and of its Frequency.
func (d *Demodulator) Learn(c *Channel, first int, expected []complex64, at track.State) (state, deviation track.State) {
	l, width := &d.learner, d.Width()
	columns := len(expected) / width
	if !d.holds(first, first+columns) {
		d.Analyze(first, columns, at)
	}
	d.multiply(first, expected, at)
	turn, rate, leverage := d.align(c.Response)

	clear(l.raw)
	back, step := phasor(-turn), phasor(-rate)
	for n := range columns {
		vec.AddScaled(l.raw, l.products[n*width:][:width], complex64(back))
		back *= step
	}
	d.smooth(c)

	at.Phase, at.Frequency = at.Phase+turn, at.Frequency+rate
	noise := float64(c.Floor) * float64(d.fold) / 2
	return at, track.State{
		Phase:     math.Sqrt(noise / (float64(vec.Energy(c.Response))*float64(columns)/float64(d.fold) + 1e-30)),
		Frequency: math.Min(math.Sqrt(noise/(leverage+1e-30)), widestFrequency),
	}
}

// widestFrequency bounds the deviation of the frequency after acquisition, in radians a column.
const widestFrequency = 0.1

// multiply fills in the products and the energies, with the state taken out.
func (d *Demodulator) multiply(first int, expected []complex64, at track.State) {
	l, width := &d.learner, d.Width()
	l.products = numeric.Resize(l.products, len(expected))
	clear(l.sent)
	// Real symbols overlap by half, so their columns are not independent.
	each, columns := 1/float32(d.fold), len(expected)/width
	counts, all := l.counts[:width], each*float32(columns)
	for i := range counts {
		counts[i] = all
	}
	clear(l.received)
	_, removed := d.column(first)
	back, step := phasor(removed-at.Phase), phasor(d.removed.Frequency-at.Frequency)
	for n := range columns {
		products, sent := l.products[n*width:][:width], expected[n*width:][:width]
		d.gatherDelayed(products, first+n, at.Delay+float64(n)*at.Clock)
		for i, a := range sent {
			if (math.Float32bits(real(a))|math.Float32bits(imag(a)))<<1 == 0 { // a == 0, but quicker
				products[i], counts[i] = 0, counts[i]-each
			}
		}
		vec.AddAbs2(l.received, products)
		vec.AddAbs2(l.sent, sent)
		vec.MulConj(products, products, sent)
		vec.Scale(products, products, complex64(back))
		back *= step
	}
}

// align fits a line to the phase of the products against a response. It returns the
// line's value at the first row, its slope, and the weighted spread of the rows in time.
func (d *Demodulator) align(response []complex64) (turn, rate, leverage float64) {
	width := d.Width()
	var sum, moment complex128
	var weight, first, second float64
	for n := range len(d.learner.products) / width {
		c, t := complex128(vec.DotConj(d.learner.products[n*width:][:width], response)), float64(n)
		w := math.Sqrt(numeric.Abs2(c))
		sum, moment = sum+c, moment+c*complex(t, 0)
		weight, first, second = weight+w, first+w*t, second+w*t*t
	}
	if !(weight > 0) {
		return 0, 0, 0
	}
	turn = cmplx.Phase(sum)
	middle := first / weight
	if leverage = second - first*middle; leverage < 1e-6*weight {
		return turn, 0, 0
	}
	rate = imag(moment*phasor(-turn)) / leverage
	return turn - rate*middle, rate, leverage
}
