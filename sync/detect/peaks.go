package detect

import (
	"math"
	"math/cmplx"
	"slices"

	"rxd/internal/dsp/numeric"
	"rxd/pipeline/burst"
)

// A peakSet keeps one user's peaks, one for each carrier offset. At a wrong offset, a narrow
// user's subbands cover a neighbour's, whose preamble may score higher than the user's own.
// With a single peak, that would hide a burst that begins at about the same time.
type peakSet struct {
	// live holds the peaks that are not yet settled, and settled the last that was.
	live, settled []peak
	// width is how many bins apart two peaks can be and still count as one.
	width int
	// soonest is a step before which no peak is due.
	soonest int64
}

const (
	// blockWidth is the width of a peak for adjacent subbands.
	blockWidth = 2
	// At the same step and within sameAngle radians, two peaks make the same candidate.
	sameAngle = 0.5
)

func newPeakSet(offsets int, subbands []int) peakSet {
	r := peakSet{live: make([]peak, offsets), settled: make([]peak, offsets), width: blockWidth}
	// Interleaved users start together, and each meets a preamble at many offsets.
	if len(subbands) > 0 && 2*(slices.Max(subbands)-slices.Min(subbands)) >= 3*len(subbands) {
		r.width = offsets
	}
	return r
}

func (r *peakSet) reset(p *Pattern) {
	for i := range r.live {
		r.live[i], r.settled[i] = p.newPeak(), p.newPeak()
	}
	r.soonest = math.MaxInt64
}

func (r *peakSet) offer(offset int, score float64, step int64, difference complex128) {
	k := &r.live[offset]
	k.offer(score, step, difference)
	r.soonest = min(r.soonest, k.step+k.hold)
}

// settle appends a candidate for each peak that is due at step, unless a better one stands for it.
func (r *peakSet) settle(dst []burst.Candidate, step int64, p *Pattern, user int) []burst.Candidate {
	r.soonest = math.MaxInt64
	for i := range r.live {
		k := &r.live[i]
		if k.due(step) {
			if !r.outdone(i) {
				dst = append(dst, k.candidate(p, user))
			}
			r.settled[i], k.score = *k, 0
		} else if k.score > 0 {
			r.soonest = min(r.soonest, k.step+k.hold)
		}
	}
	return dst
}

func (r *peakSet) outdone(offset int) bool {
	k := &r.live[offset]
	for _, peaks := range [...][]peak{r.live, r.settled} {
		for i := range peaks {
			other := &peaks[i]
			apart := numeric.Abs(other.step - k.step)
			if other.score < k.score || other.score == k.score && i >= offset || apart >= k.hold {
				continue
			}
			if numeric.Abs(i-offset) <= r.width ||
				apart == 0 && math.Abs(cmplx.Phase(other.difference*cmplx.Conj(k.difference))) < sameAngle {
				return true
			}
		}
	}
	return false
}
