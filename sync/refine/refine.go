// Package refine fits carrier offset, delay and channel to a whole burst in the time
// domain, given the waveform s rebuilt from its pilots and decisions:
//
//	x[at+m] = exp(+j2πμ(m-Reference)/M) · Σ h[l]·s(m-FirstTap-l-τ) + noise
//
// The taps solve R·h = c, where c is the correlation of x with s, and R, that of s with
// itself, is Toeplitz and depends on neither μ nor τ. With every symbol known, the error
// in CFO falls as the burst's length to the power 3/2, far below what pilots allow.
package refine

import (
	"fmt"
	"math"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

// Config describes the channel model.
type Config struct {
	// Subbands is M, which sets the unit of CFO.
	Subbands int
	// The channel has Taps taps, at delays from FirstTap, which may be negative.
	FirstTap, Taps int
	// DelayReach, if not 0, has Fit search for a fractional delay within so many samples
	// of the guess. That suits a short channel on the sample grid in a fully loaded band.
	// With empty subbands at the band's edges, a few more taps do the same for less.
	DelayReach float64
}

// A Burst is what a fit works on. Times count samples from Rebuilt[0].
type Burst struct {
	// Received should cover Rebuilt at every delay of the channel; it is taken as zero
	// beyond its ends.
	Received []complex64
	// At is the index in Received at which Rebuilt[0] arrives by a path of delay 0.
	At int
	// Rebuilt is the synthesis of the known symbols and the means of the decided ones.
	Rebuilt []complex64
	// Doubt is nil, or holds for each subband the summed variance of its soft decisions.
	// Without it, soft decisions at low SNR make the taps too large.
	Doubt []float32
	// Reference is the time to which the phase of the taps refers, best the middle.
	Reference float64
	// Ridge is the expected ratio of noise to signal power in a sample. The taps are the
	// MMSE estimate at that ratio, and close to least squares at 0.
	Ridge float64
}

// Offsets says where a burst lies.
type Offsets struct {
	// CFO is in subbands; positive means that the signal lies above where expected.
	CFO float64
	// Delay is τ, in samples. Without Config.DelayReach, it is rounded and kept.
	Delay float64
}

// An Estimate is the result of a fit. It is zero, but for the offsets of the guess, if
// either signal is silent or not finite.
type Estimate struct {
	Offsets
	// Taps is valid until the Fitter is next used. With empty subbands, only the
	// response on the used ones has meaning.
	Taps []complex64
	// Explained is the share of the received energy that the fit accounts for.
	Explained float64
	// Noise is the variance of the rest in one sample, other users' signals included.
	Noise float64
}

const (
	maxTaps, maxReach = 1024, 64
	// ridgeFloor, as a share of the signal's energy, outweighs the rounding error in R.
	// It biases the fit by at most a quarter of itself.
	ridgeFloor = 2e-6
	// longestBlock bounds sums in single precision, and keeps their data in cache.
	longestBlock = 2048
	// smear is the phase, in cycles, that the CFO may turn within a block before the
	// blocks are summed afresh.
	smear = 6e-4
)

// A Fitter is for one goroutine. It allocates only when a burst is its longest yet.
type Fitter struct {
	config Config
	solver *numeric.Cholesky
	ridge  float64 // as added to the diagonal of R

	auto, cross, h []complex128
	taps, window   []complex64
	blocks         blocks
	along          []complex128 // each block's correlation with the fitted signal
	delay          delayScratch
	search         searchScratch
}

// New returns a Fitter.
func New(c Config) (*Fitter, error) {
	switch {
	case c.Subbands < 1:
		return nil, fmt.Errorf("%d subbands: use at least 1", c.Subbands)
	case c.Taps < 1 || c.Taps > maxTaps || c.FirstTap < -maxTaps || c.FirstTap > maxTaps:
		return nil, fmt.Errorf("%d taps from delay %d: use 1 to %d taps, from within ±%[3]d samples", c.Taps, c.FirstTap, maxTaps)
	case !(c.DelayReach >= 0 && c.DelayReach <= maxReach):
		return nil, fmt.Errorf("delay reach %g: use 0 to %d samples", c.DelayReach, maxReach)
	}
	return &Fitter{
		config: c, solver: numeric.NewCholesky(c.Taps), taps: make([]complex64, c.Taps),
		auto: make([]complex128, c.Taps), cross: make([]complex128, c.Taps), h: make([]complex128, c.Taps),
	}, nil
}

// Fit improves on a guess, whose CFO must be right to about half a cycle over the burst.
func (f *Fitter) Fit(b Burst, guess Offsets) Estimate {
	clear(f.taps)
	failed := Estimate{Offsets: guess, Taps: f.taps}
	if !f.factor(&b) {
		return failed
	}
	var fit Offsets
	var energy float64
	if f.config.DelayReach > 0 {
		fit, energy = f.fitWithDelay(&b, guess)
	} else {
		fit.Delay = math.Round(guess.Delay)
		fit.CFO, energy = f.fitCFO(&b, b.Rebuilt, int(fit.Delay), guess.CFO)
	}
	residual := energy - f.solver.Solve(f.h, f.cross)
	if !(energy > 0) || !(math.Abs(residual+fit.CFO) < math.MaxFloat64) {
		return failed
	}
	for l, h := range f.h {
		f.taps[l] = complex64(h)
		residual -= f.ridge * numeric.Abs2(h)
	}
	residual = max(residual, 1e-7*energy) // single precision resolves no less
	return Estimate{
		Offsets: fit, Taps: f.taps,
		Explained: max(0, 1-residual/energy), Noise: residual / float64(max(1, len(b.Rebuilt)-2)),
	}
}

// factor prepares the solver with R. It reports false if there is nothing to fit.
func (f *Fitter) factor(b *Burst) bool {
	if b.Doubt != nil && len(b.Doubt) != f.config.Subbands {
		panic("refine: Doubt needs one value for each subband")
	}
	s, lags := b.Rebuilt, f.taps
	clear(f.auto)
	for from := 0; from < len(s); from += longestBlock {
		block := s[from:min(len(s), from+longestBlock)]
		vec.Correlate(lags, f.span(s, from, len(block)+len(lags)-1), block)
		for l, r := range lags {
			f.auto[l] += complex128(r)
		}
	}
	clear(lags)
	for k, variance := range b.Doubt {
		if variance != 0 {
			term, turn := complex(float64(variance), 0), numeric.Turn(float64(k)/float64(len(b.Doubt)))
			for l := range f.auto {
				f.auto[l] += term
				term *= turn
			}
		}
	}
	energy := real(f.auto[0])
	f.ridge = energy * max(ridgeFloor, b.Ridge*float64(len(f.auto))/float64(len(s)))
	for range 4 {
		if f.solver.Factor(f.entry) {
			return true
		}
		f.ridge *= 10
	}
	return false
}

func (f *Fitter) entry(i, j int) complex128 {
	if i == j {
		return f.auto[0] + complex(f.ridge, 0)
	}
	return f.auto[i-j]
}

// span returns n samples of x from the given index, with zeros where x has none.
func (f *Fitter) span(x []complex64, from, n int) []complex64 {
	if from >= 0 && from+n <= len(x) {
		return x[from : from+n]
	}
	f.window = numeric.Resize(f.window, n)
	clear(f.window)
	if from > -n && from < len(x) {
		copy(f.window[max(0, -from):], x[max(0, from):])
	}
	return f.window
}

// fitCFO returns the best CFO for the signal s, whose first sample lies at the given
// time. It leaves c in f.cross, and also returns the received energy.
func (f *Fitter) fitCFO(b *Burst, s []complex64, start int, cfo float64) (best, energy float64) {
	m := float64(f.config.Subbands)
	length := max(64, min(longestBlock, len(s)/32&^15))
	for range 3 {
		energy = f.correlate(b, s, start+f.config.FirstTap, f.config.Taps, length, cfo/m)
		step := 0.0
		f.blocks.sum(f.cross, 0, b.Reference)
		for range 2 { // the taps and the CFO are nearly independent
			f.solver.Solve(f.h, f.cross)
			step = f.newton(step)
			f.blocks.sum(f.cross, step, b.Reference)
		}
		cfo += step * m
		if !(math.Abs(step)*float64(length) > smear) {
			break
		}
	}
	return cfo, energy
}

// newton returns the frequency, in cycles per sample and near the given one, at which the
// blocks add up best for the taps in f.h, whatever their common phase.
func (f *Fitter) newton(frequency float64) float64 {
	count := f.blocks.count()
	if count < 2 {
		return frequency
	}
	f.along = numeric.Resize(f.along, count)
	for l, h := range f.h {
		f.taps[l] = complex64(h)
	}
	var weight, middle, variance float64
	for i := range f.along {
		f.along[i] = complex128(vec.DotConj(f.blocks.row(i), f.taps))
		w := math.Sqrt(numeric.Abs2(f.along[i]))
		weight, middle, variance = weight+w, middle+w*float64(i), variance+w*float64(i)*float64(i)
	}
	clear(f.taps)
	middle /= weight
	variance = variance/weight - middle*middle
	if !(variance > 0) {
		return frequency
	}
	toRadians := 2 * math.Pi * float64(f.blocks.length)
	for range 8 {
		// With S(ω) = Σ along·exp(-jωt), slope and bend are the derivatives of log|S|.
		var s0, s1, s2 complex128
		phasor, turn := complex(1, 0), numeric.Turn(-frequency*float64(f.blocks.length))
		for i, v := range f.along {
			t, term := float64(i)-middle, v*phasor
			s0, s1, s2 = s0+term, s1+numeric.Times(term, t), s2+numeric.Times(term, t*t)
			phasor *= turn
		}
		if s0 == 0 {
			break
		}
		mean := s1 / s0
		slope, bend := imag(mean), real(s2/s0-mean*mean)
		limit := 0.5 / math.Sqrt(variance) // stays within the main lobe
		step := max(-limit, min(limit, slope/max(bend, variance/16)))
		frequency += step / toRadians
		if math.Abs(step) < 1e-3*limit {
			break
		}
	}
	return frequency
}
