package frontend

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
	toneBlocks = Chunk / toneBlock
	// leastToneBlock is the shortest end of a stream in which a tone can be measured.
	leastToneBlock = 16
	maxTones       = 4
	// New tones are looked for in one chunk of so many, in a spectrum of its first samples.
	toneSearchEvery = 8
	toneSpectrum    = 2 * toneBlock
	// leastToneShare is the share of the power that makes a tone worth removing. The
	// tones of a preamble stay under it, and the receivers cope with weaker ones.
	leastToneShare = 0.04
	// A tone is forgotten after so many chunks in which it could not be told from the rest.
	tonePatience = 16
)

// A ToneCanceller subtracts strong steady carriers, such as a radio's spurs. Left in,
// they would drown the correlation by which bursts are found.
type ToneCanceller struct {
	keepDC bool
	plan   *fft.Plan
	tones  []line
	chunks int

	ones, carrier, spectrum []complex64
	power                   []float32
}

type line struct {
	frequency float64 // cycles per sample
	missed    int
}

// A toneFit holds a tone's amplitude in each block of a chunk, with the variance that the
// rest of the signal gives it, and their weighted mean with its own.
type toneFit struct {
	blocks               int
	amplitudes           [toneBlocks]complex128
	variances            [toneBlocks]float64
	mean                 complex128
	meanVariance, energy float64
}

// NewToneCanceller returns a canceller. With keepDC it leaves alone what lies at 0 Hz.
func NewToneCanceller(keepDC bool) (*ToneCanceller, error) {
	plan, err := fft.New(toneSpectrum)
	return &ToneCanceller{
		keepDC: keepDC, plan: plan, tones: make([]line, 0, maxTones),
		ones: slices.Repeat([]complex64{1}, Chunk), carrier: make([]complex64, Chunk),
		spectrum: make([]complex64, toneSpectrum), power: make([]float32, toneSpectrum),
	}, err
}

// Reset starts a new stream.
func (c *ToneCanceller) Reset() { c.tones, c.chunks = c.tones[:0], 0 }

// Process works in place on Chunk samples, or on fewer at the end of a stream.
func (c *ToneCanceller) Process(x []complex64) {
	if len(x) < leastToneBlock {
		return
	}
	for i := range c.tones {
		c.cancel(x, &c.tones[i])
	}
	c.tones = slices.DeleteFunc(c.tones, func(t line) bool { return t.missed > tonePatience })
	for c.chunks%toneSearchEvery == 0 && len(x) == Chunk && len(c.tones) < maxTones {
		t, found := c.search(x)
		if !found {
			break
		}
		c.cancel(x, &t)
		c.tones = append(c.tones, t)
	}
	c.chunks++
}

// search returns the strongest line of the spectrum, if it is steady through the chunk.
func (c *ToneCanceller) search(x []complex64) (t line, found bool) {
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
	return t, steady && numeric.Abs2(fit.mean)*Chunk > leastToneShare*fit.energy
}

func (c *ToneCanceller) fit(x []complex64, frequency float64) (f toneFit) {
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
func (c *ToneCanceller) cancel(x []complex64, t *line) {
	const significant = 4
	fit := c.fit(x, t.frequency)
	if !(numeric.Abs2(fit.mean) > significant*fit.meanVariance) {
		t.missed++
		return
	}
	for b, a := range fit.amplitudes[:fit.blocks] {
		own := max(0, 1-significant*fit.variances[b]/numeric.Abs2(a-fit.mean))
		from, to := fit.span(b, len(x))
		vec.AddScaled(x[from:to], c.carrier[from:to], -complex64(fit.mean+(a-fit.mean)*complex(own, 0)))
	}
	slope, variance := fit.slope()
	t.frequency, t.missed = t.frequency+slope*max(0.1, 1-significant*variance/(slope*slope+1e-60)), 0
}
