package detect

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"rxd/internal/dsp/fft"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/pipeline/burst"
)

// overlapGain is how much the overlap of successive spectra raises the variance of a sum
// of their lag products: Σr², for the correlation r of Hann windows a quarter apart.
const overlapGain = 1.92

// nearShare is the share of the threshold that a score passes one spectrum ahead of a peak.
const nearShare = 0.5

// Bands is the burst.Detector for users who share the band, each on its own subbands,
// which are spaced 1/Lag apart. It takes a spectrum every Lag/2 samples, with two bins to
// a subband, and measures the step in each bin as a share of that bin's own power. So a
// strong neighbour, or its data, does not mask a preamble. A user's score is that of the
// sum over its subbands, at each carrier offset.
type Bands struct {
	pattern Pattern
	users   []bandUser
	offsets int // carrier offsets, a bin apart
	hop     int
	spectra int // in a window
	plan    *fft.Plan
	taper   []float32

	count   int64       // spectra so far
	pending []complex64 // samples from the start of the next spectrum
	tapered []complex64
	// bins holds the last three spectra, the newest first.
	bins [3][]complex64
	// terms and windows have a row for each place in a run of spectra, and terms then one of
	// zeros. place is that of the next spectrum.
	terms, windows []binBlock
	place          int
	sums           binSums
}

// A bandUser is what a Bands keeps for one user.
type bandUser struct {
	// bins lists the bin of each subband at the lowest carrier offset.
	bins []int32
	// scale turns the squared magnitude of their summed shares into a score, which is
	// near the threshold where that is above least. near reports whether the last score was.
	scale float64
	least float32
	near  bool
	peaks peakSet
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
	spectra, reach, width := p.First/hop, int(math.Ceil(2*maxCFO)), (size+lanes-1)/lanes
	d := &Bands{
		pattern: p, offsets: 2*reach + 1, hop: hop, spectra: spectra, plan: plan, taper: make([]float32, size),
		pending: make([]complex64, 0, size+burst.Step), tapered: make([]complex64, size),
		terms: make([]binBlock, (spectra+1)*width), windows: make([]binBlock, spectra*width),
	}
	// The shares go on cyclically, as far as the last block of offsets reads.
	shares := size + d.offsets + offsetLanes
	d.sums = binSums{head: make([]binBlock, width), shareRe: make([]float32, shares), shareIm: make([]float32, shares)}
	for i := range d.bins {
		d.bins[i] = make([]complex64, width*lanes)
	}
	for i := range d.taper {
		d.taper[i] = float32(math.Pow(math.Sin(math.Pi*(float64(i)+0.5)/float64(size)), 2))
	}
	for _, subbands := range users {
		// Dividing by a bin's own energy shrinks its share on noise, as one more spectrum would.
		u := bandUser{scale: 2 * float64(spectra+1) / (overlapGain * float64(len(subbands))), peaks: newPeakSet(d.offsets, subbands)}
		u.least = float32(nearShare * p.newPeak().threshold / u.scale)
		for _, k := range subbands {
			u.bins = append(u.bins, int32((2*k-reach+size)%size))
		}
		d.users = append(d.users, u)
	}
	d.Reset()
	return d, nil
}

// Reset implements burst.Detector.
func (d *Bands) Reset() {
	for user := range d.users {
		d.users[user].peaks.reset(&d.pattern)
		d.users[user].near = false
	}
	d.count, d.place, d.pending = 0, 0, d.pending[:len(d.taper)-d.hop]
	for _, samples := range [...][]complex64{d.pending, d.bins[0], d.bins[1], d.bins[2]} {
		clear(samples)
	}
	for _, blocks := range [...][]binBlock{d.terms, d.windows, d.sums.head} {
		clear(blocks)
	}
}

// Detect implements burst.Detector.
func (d *Bands) Detect(dst []burst.Candidate, x []complex64) []burst.Candidate {
	d.pending = append(d.pending, x...)
	rest := d.pending
	for ; len(rest) >= len(d.taper); rest = rest[d.hop:] {
		d.count++
		d.measure(rest[:len(d.taper)])
		// The latest spectrum is centred two hops back from its end.
		step := (d.count-int64(d.spectra)-2)*int64(d.hop) + int64(d.hop/2)
		for user := range d.users {
			u := &d.users[user]
			if step >= u.peaks.soonest {
				dst = u.peaks.settle(dst, step, &d.pattern, user)
			}
			// A peak is a window wide, so every other spectrum tells whether one is near.
			if u.near || d.count%2 == 0 {
				d.score(u, step)
			}
		}
	}
	d.pending = d.pending[:copy(d.pending, rest)]
	return dst
}

// measure takes one more spectrum and sets the shares to the step in each bin.
func (d *Bands) measure(x []complex64) {
	s, size, width := &d.sums, len(x), len(d.sums.head)
	d.bins[0], d.bins[1], d.bins[2] = d.bins[2], d.bins[0], d.bins[1]
	vec.Weight(d.tapered, x, d.taper)
	d.plan.Forward(d.bins[0][:size], d.tapered)

	row := d.place * width
	s.bins, s.earlier, s.term, s.tail, s.window = d.bins[0], d.bins[2], d.terms[row:], d.terms[row+width:], d.windows[row:]
	advance(s)
	copy(s.shareRe[size:][:d.offsets], s.shareRe)
	copy(s.shareIm[size:][:d.offsets], s.shareIm)
	if d.place++; d.place == d.spectra {
		d.place = 0
		sumTails(d.terms[width:d.spectra*width], width)
		clear(s.head)
	}
}

// score offers the user's peaks each carrier offset that passes the threshold.
func (d *Bands) score(u *bandUser, step int64) {
	var sums offsetBlock
	u.near = false
	for first := 0; first < d.offsets; first += offsetLanes {
		above := sumBins(&sums, d.sums.shareRe[first:], d.sums.shareIm[first:], u.bins, u.least)
		for above &= 1<<min(offsetLanes, d.offsets-first) - 1; above != 0; above &= above - 1 {
			u.near = true
			i := bits.TrailingZeros32(above)
			sum := complex(float64(sums.re[i]), float64(sums.im[i]))
			if score := u.scale * numeric.Abs2(sum); score > u.peaks.live[first+i].bar() {
				u.peaks.offer(first+i, score, step, sum)
			}
		}
	}
}
