package suppress

import (
	"math"
	"math/cmplx"
	"slices"

	"rxd/internal/dsp/fft"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

const (
	toneBlock  = 512
	toneBlocks = Step / toneBlock
	// leastToneBlock is the shortest end of a stream in which a tone can be measured.
	leastToneBlock = 16
	maxTones       = 4
	// New tones are looked for in one Step of so many, in a spectrum of its first samples.
	toneSearchEvery = 8
	toneSpectrum    = 2 * toneBlock
	// leastToneShare is the share of the power that makes a tone worth removing. The
	// tones of a preamble stay under it, and the receivers cope with weaker ones.
	leastToneShare = 0.04
	// A tone is forgotten after so many steps in which it could not be told from the rest.
	tonePatience = 16
)

// A toneCanceller subtracts strong steady carriers, such as a radio's spurs. Unlike a cut
// in the spectrum, that leaves the subband under a carrier whole, which uncoded bursts need.
type toneCanceller struct {
	keepDC bool
	plan   *fft.Plan
	survey *survey
	tones  []line
	steps  int

	ones, carrier, spectrum []complex64
	power, ramp             []float32
}

type line struct {
	frequency float64 // cycles per sample
	missed    int
	// next is the value that the last Step's subtraction would have had at this one's start.
	next complex128
}

// A toneFit holds a tone's amplitude in each block of a Step, with the variance that the
// rest of the signal gives it, and their weighted mean with its own.
type toneFit struct {
	blocks               int
	amplitudes           [toneBlocks]complex128
	variances            [toneBlocks]float64
	mean                 complex128
	meanVariance, energy float64
}

// newToneCanceller returns a canceller. With keepDC it leaves alone what lies at 0 Hz.
func newToneCanceller(keepDC bool, s *survey) *toneCanceller {
	c := &toneCanceller{
		keepDC: keepDC, plan: mustPlan(toneSpectrum), survey: s, tones: make([]line, 0, maxTones),
		ones: slices.Repeat([]complex64{1}, Step), carrier: make([]complex64, Step),
		spectrum: make([]complex64, toneSpectrum), power: make([]float32, toneSpectrum), ramp: make([]float32, toneSpectrum),
	}
	for i := range c.ramp {
		c.ramp[i] = float32(i)
	}
	return c
}

func (c *toneCanceller) reset() { c.tones, c.steps = c.tones[:0], 0 }

// process works in place on Step samples, or on fewer at the end of a stream.
func (c *toneCanceller) process(x []complex64) {
	if len(x) < leastToneBlock {
		return
	}
	for i := range c.tones {
		c.cancel(x, &c.tones[i])
	}
	c.tones = slices.DeleteFunc(c.tones, func(t line) bool { return t.missed > tonePatience })
	for c.steps%toneSearchEvery == 0 && len(x) == Step && len(c.tones) < maxTones {
		t, found := c.search(x)
		if !found {
			break
		}
		c.cancel(x, &t)
		c.tones = append(c.tones, t)
	}
	c.steps++
}

// search returns the strongest line of the spectrum, if it is steady through the Step.
func (c *toneCanceller) search(x []complex64) (t line, found bool) {
	// A tone between two bins leaves 0.4 of its power in each.
	const betweenBins = 0.4
	c.plan.Forward(c.spectrum, x[:toneSpectrum])
	vec.Abs2(c.power, c.spectrum)
	bin, most := -1, leastToneShare*betweenBins*vec.Energy(c.spectrum)
	for k, p := range c.power {
		if p > most {
			bin, most = k, p
		}
	}
	if bin < 0 || bin == 0 && c.keepDC {
		return t, false
	}
	t.frequency = float64(bin) / toneSpectrum
	fit := c.fit(x, t.frequency)
	var turn complex128
	for b, a := range fit.amplitudes[1:] {
		turn += a * cmplx.Conj(fit.amplitudes[b])
	}
	t.frequency += cmplx.Phase(turn) / (2 * math.Pi * toneBlock)

	fit = c.fit(x, t.frequency)
	slope, _ := fit.slope()
	t.frequency += slope
	steady := !slices.ContainsFunc(fit.amplitudes[:], func(a complex128) bool { return !(numeric.Abs2(a-fit.mean) < numeric.Abs2(fit.mean)/2) })
	if c.steps == 0 {
		t.next = fit.mean
	}
	return t, steady && numeric.Abs2(fit.mean)*Step > leastToneShare*fit.energy
}

func (c *toneCanceller) fit(x []complex64, frequency float64) (f toneFit) {
	vec.Rotate(c.carrier[:len(x)], c.ones[:len(x)], 0, frequency)
	var weight float64
	f.blocks = max(1, len(x)/toneBlock)
	for b := range f.blocks {
		from, to := f.span(b, len(x))
		n := float64(to - from)
		a, energy := numeric.Times(complex128(vec.DotConj(x[from:to], c.carrier[from:to])), 1/n), float64(vec.Energy(x[from:to]))
		// The floor is the rounding error of the difference. A burst does not fill the
		// band, so its density is above its mean.
		variance := 1.5*max(energy/n-numeric.Abs2(a), 1e-6*energy/n)/n + 1e-60
		f.amplitudes[b], f.variances[b], f.energy = a, variance, f.energy+energy
		f.mean, weight = f.mean+a*complex(1/variance, 0), weight+1/variance
	}
	f.mean, f.meanVariance = f.mean*complex(1/weight, 0), 1/weight
	return f
}

// span returns where a block lies among n samples. The last takes what is left over.
func (f *toneFit) span(b, n int) (from, to int) {
	if b == f.blocks-1 {
		return b * toneBlock, n
	}
	return b * toneBlock, (b + 1) * toneBlock
}

// slope returns the error of the fit's frequency, and the variance of that.
func (f *toneFit) slope() (slope, variance float64) {
	var middle, moment, leverage float64
	for b := range f.blocks {
		middle += float64(b) * f.meanVariance / f.variances[b]
	}
	for b, a := range f.amplitudes[:f.blocks] {
		t := float64(b) - middle
		moment += t * imag(a*cmplx.Conj(f.mean)) / f.variances[b]
		leverage += t * t * numeric.Abs2(f.mean) / f.variances[b]
	}
	if !(leverage > 0) {
		return 0, math.Inf(1)
	}
	const perCycle = 1 / (2 * math.Pi * toneBlock)
	return min(max(moment/leverage, -1), 1) * perCycle, perCycle * perCycle / (2 * leverage)
}

// cancel subtracts the tone's mean amplitude, in which the quiet blocks count most. A
// block's own departure from it is subtracted only as far as the signal cannot explain it.
func (c *toneCanceller) cancel(x []complex64, t *line) {
	const significant = 4
	fit := c.fit(x, t.frequency)
	if !(numeric.Abs2(fit.mean) > significant*fit.meanVariance) {
		if t.missed++; t.next != 0 {
			c.subtract(x, 0, min(len(x), toneBlock), t.next, 0)
			t.next = 0
		}
		return
	}
	// A step in the amplitude would splatter, so it follows lines between the blocks' middles.
	at, amplitude := 0, t.next
	for b, a := range fit.amplitudes[:fit.blocks] {
		own := max(0, 1-significant*fit.variances[b]/numeric.Abs2(a-fit.mean))
		from, to := fit.span(b, len(x))
		middle, there := (from+to)/2, fit.mean+(a-fit.mean)*complex(own, 0)
		c.subtract(x, at, middle, amplitude, there)
		at, amplitude = middle, there
	}
	c.subtract(x, at, len(x), amplitude, amplitude)
	c.survey.removed += fit.energy - float64(vec.Energy(x))
	t.next = amplitude * numeric.Turn(t.frequency*float64(len(x)))
	c.survey.addCarrier(math.Remainder(t.frequency, 1), numeric.Abs2(fit.mean), len(x))

	slope, variance := fit.slope()
	t.frequency, t.missed = t.frequency+slope*max(0.1, 1-significant*variance/(slope*slope+1e-60)), 0
}

// subtract takes the carrier from x[from:to], with an amplitude that goes from first to last.
func (c *toneCanceller) subtract(x []complex64, from, to int, first, last complex128) {
	vec.AddScaled(x[from:to], c.carrier[from:to], -complex64(first))
	if n := to - from; last != first {
		vec.Weight(c.spectrum[:n], c.carrier[from:to], c.ramp[:n])
		vec.AddScaled(x[from:to], c.spectrum[:n], complex64(numeric.Times(first-last, 1/float64(n))))
	}
}
