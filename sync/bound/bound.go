// Package bound computes Cramér-Rao bounds on carrier offset, delay and channel, for known
// symbols sent through any filter bank. The received signal is
//
//	x[m] = exp(+j2πμ(m-Reference)/M) · Σ h[l]·s(m-FirstTap-l-τ) + noise
//
// as in package joint. This covers (45) and (47) of Rahimi and Champagne 2014, (29) of
// their 2013 paper, and (60) to (63) of Baghaki and Champagne 2018. All bounds are
// variances, and hold for one channel, not for the mean over many.
package bound

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"rxd/filterbank"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

// A Problem is an estimation problem with its true values. Sample 0 is the first of the
// grid's first column, which is column 0 of its burst.
type Problem struct {
	// Sent is the grid of the known symbols, zero elsewhere.
	Sent []complex64
	// Observed lists the places in the grid whose outputs are used. If it is empty, the
	// received samples themselves are.
	Observed []int
	// Real keeps only the real parts of the observations.
	Real bool
	// Noise is the variance of one observation, real or complex. The noise of different
	// observations is taken to be independent.
	Noise float64

	// Taps lie at delays from FirstTap, with their phase referred to sample Reference.
	Taps      []complex64
	FirstTap  int
	Reference float64
	// CFO is μ in subbands, positive above; Delay is τ in samples.
	CFO, Delay float64
	// FindDelay counts τ among the unknowns, beside μ and the taps.
	FindDelay bool
}

// The unknowns, in order. The real and imaginary part of each tap follow in turn.
const (
	cfoIndex = iota
	delayIndex
	tapsIndex
)

// A Bound holds the Fisher information of a Problem, and its inverse.
type Bound struct {
	problem            Problem
	subbands           int
	fisher, covariance *mat.SymDense
}

// New computes the bounds. It keeps p.Taps.
func New(bank filterbank.Bank, p Problem) (*Bound, error) {
	m := bank.Shape().Subbands
	switch {
	case len(p.Sent) == 0 || len(p.Sent)%m != 0:
		return nil, fmt.Errorf("the grid of known symbols has %d values: give whole columns of %d", len(p.Sent), m)
	case len(p.Taps) == 0 || !(p.Noise > 0):
		return nil, fmt.Errorf("%d taps and noise %g: give at least one tap, and noise above 0", len(p.Taps), p.Noise)
	case !(math.Abs(p.Delay)+math.Abs(float64(p.FirstTap)) <= 1<<16):
		return nil, fmt.Errorf("delay %g with the first tap at %d: keep them within 65536 samples", p.Delay, p.FirstTap)
	}
	for _, at := range p.Observed {
		if at < 0 || at >= len(p.Sent) {
			return nil, fmt.Errorf("observed place %d lies outside the grid: use 0 to %d", at, len(p.Sent)-1)
		}
	}
	b := &Bound{problem: p, subbands: m, fisher: information(derivatives(bank.Clone(), &p), &p)}
	var err error
	b.covariance, err = inverse(b.fisher)
	return b, err
}

// derivatives returns those of the observations' mean by CFO, delay and each tap's real part.
func derivatives(bank filterbank.Bank, p *Problem) [][]complex64 {
	shape := bank.Shape()
	m := float64(shape.Subbands)
	room := max(-p.FirstTap, p.FirstTap+len(p.Taps)) + int(math.Abs(p.Delay)) + 1
	wave := make([]complex64, shape.Samples(len(p.Sent)/shape.Subbands))
	bank.Synthesize(wave, p.Sent, 0)

	// x holds samples -room onwards, and wave lies 2·room into the delayer.
	n := len(wave) + 2*room
	var delayer numeric.Delayer
	delayer.Load(wave, 2*room, n+2*room)
	grid := make([]complex64, len(p.Sent))
	observe := func(x []complex64) []complex64 {
		vec.Rotate(x, x, -p.CFO/m*(float64(room)+p.Reference), p.CFO/m)
		if len(p.Observed) == 0 {
			return x
		}
		bank.Analyze(grid, x[room:], 0)
		z := make([]complex64, len(p.Observed))
		for i, at := range p.Observed {
			z[i] = grid[at]
		}
		return z
	}
	through := func(s, taps []complex64, firstTap int) []complex64 {
		x := make([]complex64, n)
		for l, h := range taps {
			vec.AddScaled(x, s[room-firstTap-l:][:n], h)
		}
		return x
	}

	d := make([][]complex64, tapsIndex, tapsIndex+len(p.Taps))
	s := delayer.Delayed(p.Delay)
	for l := range p.Taps {
		d = append(d, observe(through(s, []complex64{1}, p.FirstTap+l)))
	}
	x := through(s, p.Taps, p.FirstTap)
	for i := range x {
		x[i] *= complex(0, float32(2*math.Pi*(float64(i-room)-p.Reference)/m))
	}
	d[cfoIndex] = observe(x)

	d[delayIndex] = make([]complex64, len(d[cfoIndex]))
	if p.FindDelay {
		bins := len(delayer.Spectrum)
		for i := range delayer.Spectrum {
			f := float64((i+bins/2)%bins-bins/2) / float64(bins)
			delayer.Spectrum[i] *= complex(0, float32(-2*math.Pi*f))
		}
		d[delayIndex] = observe(through(delayer.Delayed(p.Delay), p.Taps, p.FirstTap))
	}
	return d
}

// information returns the Fisher matrix for Gaussian noise.
func information(derivatives [][]complex64, p *Problem) *mat.SymDense {
	parts := 2
	if p.Real {
		parts = 1
	}
	const chunk = 128 // observations at a time, so that the Jacobian stays in cache
	n := tapsIndex + 2*len(p.Taps)
	fisher, jacobian := mat.NewSymDense(n, nil), mat.NewDense(n, 2*chunk, nil)
	for from := 0; from < len(derivatives[0]); from += chunk {
		jacobian.Zero()
		for a, d := range derivatives {
			d = d[from:min(len(d), from+chunk)]
			first := max(a, 2*a-tapsIndex)
			row := jacobian.RawRowView(first)
			for i, v := range d {
				row[i], row[chunk+i] = float64(real(v)), float64(imag(v))
			}
			if a >= tapsIndex { // The derivative by a tap's imaginary part is j times this one.
				turned := jacobian.RawRowView(first + 1)
				for i := range d {
					turned[i], turned[chunk+i] = -row[chunk+i], row[i]
				}
			}
		}
		fisher.SymRankK(fisher, float64(parts)/p.Noise, jacobian.Slice(0, n, 0, parts*chunk))
	}
	if !p.FindDelay {
		fisher.SetSym(delayIndex, delayIndex, math.MaxFloat32) // known
	}
	return fisher
}

// inverse inverts a Fisher matrix. With empty subbands, some combinations of the taps
// cannot be observed; their variance comes out huge, and leaves the others alone.
func inverse(fisher mat.Symmetric) (*mat.SymDense, error) {
	n := fisher.SymmetricDim()
	scaled, scale := mat.NewSymDense(n, nil), make([]float64, n)
	for i := range n {
		scale[i] = 1 / math.Sqrt(fisher.At(i, i))
		for j := range i {
			scaled.SetSym(i, j, fisher.At(i, j)*scale[i]*scale[j])
		}
		scaled.SetSym(i, i, 1+1e-11)
	}
	var factor mat.Cholesky
	if !factor.Factorize(scaled) || factor.InverseTo(scaled) != nil {
		return nil, errors.New("the observations say nothing of some unknown: observe the places of the pilots, through a channel that is not zero")
	}
	for i := range n {
		for j := range i + 1 {
			scaled.SetSym(i, j, scaled.At(i, j)*scale[i]*scale[j])
		}
	}
	return scaled, nil
}

// CFO bounds the variance of μ, in subbands squared.
func (b *Bound) CFO() float64 { return b.covariance.At(cfoIndex, cfoIndex) }

// Delay bounds the variance of τ, in samples squared.
func (b *Bound) Delay() float64 { return b.covariance.At(delayIndex, delayIndex) }

// Taps bounds the mean variance of a complex tap.
func (b *Bound) Taps() float64 {
	n := b.covariance.SymmetricDim()
	return mat.Trace(b.covariance.SliceSym(tapsIndex, n)) / float64(len(b.problem.Taps))
}

// CFOAlone bounds the variance of μ when delay and taps are known.
func (b *Bound) CFOAlone() float64 { return 1 / b.fisher.At(cfoIndex, cfoIndex) }

// TapsAlone bounds the mean variance of a complex tap when CFO and delay are known.
func (b *Bound) TapsAlone() float64 {
	covariance, err := inverse(b.fisher.SliceSym(tapsIndex, b.fisher.SymmetricDim()))
	if err != nil {
		return math.Inf(1)
	}
	return covariance.Trace() / float64(len(b.problem.Taps))
}

// Response bounds the mean variance, over the given subbands k within ±M/2, of what an
// equalizer needs: the response of delay and taps together, with its phase at the given
// sample,
//
//	C[k] = exp(j2πμ(sample-Reference)/M) · Σ h[l]·exp(-j2πk(FirstTap+l+τ)/M)
func (b *Bound) Response(subbands []int, sample float64) float64 {
	p, m, n := &b.problem, float64(b.subbands), b.covariance.SymmetricDim()
	re, im := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
	set := func(i int, v complex128) {
		re.SetVec(i, real(v))
		im.SetVec(i, imag(v))
	}
	sum := 0.0
	for _, k := range subbands {
		// The factors common to all taps have size 1, and so leave the variance alone.
		var c complex128
		for l, h := range p.Taps {
			turn := numeric.Turn(-float64(k*l) / m)
			c += complex128(h) * turn
			set(tapsIndex+2*l, turn)
			set(tapsIndex+2*l+1, 1i*turn)
		}
		set(cfoIndex, c*complex(0, 2*math.Pi*(sample-p.Reference)/m))
		set(delayIndex, c*complex(0, -2*math.Pi*float64(k)/m))
		sum += mat.Inner(re, b.covariance, re) + mat.Inner(im, b.covariance, im)
	}
	return sum / float64(len(subbands))
}
