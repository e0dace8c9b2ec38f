package detect

import (
	"fmt"
	"math"
	"slices"

	"rxd/internal/dsp/fft"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/pipeline/burst"
)

// overlapGain is how much the overlap of successive spectra raises the variance of a sum
// of their lag products: Σr², for the correlation r of Hann windows a quarter apart.
const overlapGain = 1.92

// Bands is the burst.Detector for users who share the band, each on its own subbands,
// which are spaced 1/Lag apart. It takes a spectrum every Lag/2 samples, with two bins to
// a subband, and measures the step in each bin as a share of that bin's own power. So a
// strong neighbour, or its data, does not mask a preamble. A user's score is that of the
// sum over its subbands, at each carrier offset.
type Bands struct {
	pattern Pattern
	users   [][]int
	reach   int // the greatest carrier offset, in bins
	hop     int
	spectra int // in a window
	plan    *fft.Plan
	window  []float32

	ridges  []ridge
	count   int64       // spectra so far
	pending []complex64 // samples from the start of the next spectrum

	// Powers and energies are real. They are kept as complex for the vector kernels' sake.
	bins, products, sums, powers, energies ring

	tapered, shares, byOffset []complex64
}

// NewBands returns a detector of the pattern, whose windows must be equal, for users on
// the given signed subbands and carrier offsets of up to maxCFO subbands.
func NewBands(p Pattern, users [][]int, maxCFO float64) (*Bands, error) {
	hop, size := p.Lag/2, 2*p.Lag
	if err := p.check(hop); err != nil {
		return nil, err
	}
	if p.Lag%2 != 0 || p.First != p.Second || !(maxCFO >= 0 && maxCFO <= float64(hop)) {
		return nil, fmt.Errorf("lag %d, windows %d and %d, offset %g: the lag must be even, the windows equal and the offset at most half the lag",
			p.Lag, p.First, p.Second, maxCFO)
	}
	for _, k := range slices.Concat(users...) {
		if k < -hop || k >= hop {
			return nil, fmt.Errorf("subband %d: it must be %d to %d", k, -hop, hop-1)
		}
	}
	plan, err := fft.New(size)
	if err != nil {
		return nil, err
	}
	spectra, reach := p.First/hop, int(math.Ceil(2*maxCFO))
	d := &Bands{
		pattern: p, users: users, reach: reach, hop: hop, spectra: spectra, plan: plan,
		window:  make([]float32, size),
		pending: make([]complex64, 0, size+burst.Step),
		bins:    newRing(3, size), products: newRing(spectra, size), sums: newRing(spectra+1, size),
		powers: newRing(spectra+2, size), energies: newRing(spectra+1, size),
		tapered: make([]complex64, size), shares: make([]complex64, 2*size), byOffset: make([]complex64, 2*reach+1),
	}
	for i := range d.window {
		d.window[i] = float32(math.Pow(math.Sin(math.Pi*(float64(i)+0.5)/float64(size)), 2))
	}
	for _, subbands := range users {
		d.ridges = append(d.ridges, newRidge(len(d.byOffset), subbands))
	}
	d.Reset()
	return d, nil
}

// A ring holds a row of bins for each of the last few spectra.
type ring [][]complex64

func newRing(rows, width int) ring {
	r := make(ring, rows)
	for i := range r {
		r[i] = make([]complex64, width)
	}
	return r
}

// row returns the row of the spectrum that came ago before spectrum count.
func (r ring) row(count int64, ago int) []complex64 {
	return r[(count+int64(len(r)-ago))%int64(len(r))]
}

// sum adds up the rows afresh: a running sum would keep a strong burst's rounding error.
func (r ring) sum(dst []complex64) {
	copy(dst, r[0])
	for _, row := range r[1:] {
		vec.AddScaled(dst, row, 1)
	}
}

// Reset implements burst.Detector.
func (d *Bands) Reset() {
	for user := range d.ridges {
		d.ridges[user].reset(&d.pattern)
	}
	d.count, d.pending = 0, d.pending[:len(d.window)-d.hop]
	clear(d.pending)
	for _, r := range [...]ring{d.bins, d.products, d.sums, d.powers, d.energies} {
		for _, row := range r {
			clear(row)
		}
	}
}

// Detect implements burst.Detector.
func (d *Bands) Detect(dst []burst.Candidate, x []complex64) []burst.Candidate {
	d.pending = append(d.pending, x...)
	rest := d.pending
	for ; len(rest) >= len(d.window); rest = rest[d.hop:] {
		d.count++
		d.measure(rest[:len(d.window)])
		// The latest spectrum is centred two hops back from its end.
		step := (d.count-int64(d.spectra)-2)*int64(d.hop) + int64(d.hop/2)
		for user := range d.users {
			dst = d.ridges[user].settle(dst, step, &d.pattern, user)
			d.score(user, step)
		}
	}
	d.pending = d.pending[:copy(d.pending, rest)]
	return dst
}

// measure takes one more spectrum and sets d.shares to the step in each bin.
func (d *Bands) measure(x []complex64) {
	bins := d.bins.row(d.count, 0)
	vec.Weight(d.tapered, x, d.window)
	d.plan.Forward(bins, d.tapered)
	vec.MulConj(d.products.row(d.count, 0), bins, d.bins.row(d.count, 2))
	vec.MulConj(d.powers.row(d.count, 0), bins, bins)

	first, firstEnergy := d.sums.row(d.count, d.spectra), d.energies.row(d.count, d.spectra)
	second, secondEnergy := d.sums.row(d.count, 0), d.energies.row(d.count, 0)
	d.products.sum(second)
	d.powers.sum(secondEnergy)
	for k := range second {
		e1, e2 := float64(real(firstEnergy[k])), float64(real(secondEnergy[k]))
		scale := float32(1 / math.Sqrt(2*(e1*e1+e2*e2)+1e-60))
		step := first[k] - second[k]
		d.shares[k] = complex(real(step)*scale, imag(step)*scale)
	}
	copy(d.shares[len(second):], d.shares[:len(second)])
}

func (d *Bands) score(user int, step int64) {
	size := len(d.window)
	clear(d.byOffset)
	for _, k := range d.users[user] {
		lowest := 2*k - d.reach
		if lowest < 0 {
			lowest += size
		}
		vec.AddScaled(d.byOffset, d.shares[lowest:][:len(d.byOffset)], 1)
	}
	terms := float64(len(d.powers))
	scale := 2 * terms * terms / (overlapGain * float64(d.spectra*len(d.users[user])))
	ridge := &d.ridges[user]
	least := ridge.live[0].threshold
	for offset, sum := range d.byOffset {
		if score := scale * numeric.Abs2(complex128(sum)); score > least && score > ridge.live[offset].bar() {
			ridge.offer(offset, score, step, complex128(sum))
		}
	}
}
