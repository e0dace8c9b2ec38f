// Package detect finds preambles that repeat with a known period.
//
// A repeating signal has a large lag product x[n]·conj(x[n-lag]), but so have DC and any
// steady tone. The detectors here therefore look for a step in it: they sum it over two
// adjacent windows and test the difference of the two means, in which whatever is steady
// cancels. The difference is scaled by the deviation that it would have on noise of the
// same power, so the score of noise is exponential with mean 1 at any level, and one
// threshold gives one false-alarm rate. The angle of the difference gives the carrier
// offset modulo 1/lag.
package detect

import (
	"fmt"
	"math"
	"math/cmplx"

	"rxd/pipeline/burst"
)

// DefaultThreshold raises about one false alarm in a few million samples of noise.
const DefaultThreshold = 13

// A Pattern describes a preamble's step. All lengths are in samples.
type Pattern struct {
	// Lag is the period of the preamble.
	Lag int
	// First and Second are the lengths of the two windows, which are rounded down to
	// the detector's resolution.
	First, Second int
	// Step is where they meet, counted from the burst's start to the later of the two
	// samples in a product.
	Step int
	// Angle is that of the first window's mean less the second's, with no carrier
	// offset, in radians.
	Angle float64
	// Ends marks a preamble that repeats in the first window only. The start of such a
	// repetition makes as large a step as its end, so the later of the two is taken.
	Ends bool
	// Threshold is the least score; 0 means DefaultThreshold.
	Threshold float64
}

const longestWindow = 1 << 16

func (p Pattern) check(resolution int) error {
	if p.Lag < 1 || p.Lag > burst.Step {
		return fmt.Errorf("lag of %d samples: it must be 1 to %d", p.Lag, burst.Step)
	}
	if min(p.First, p.Second) < resolution || max(p.First, p.Second) > longestWindow {
		return fmt.Errorf("windows of %d and %d samples: each must be %d to %d", p.First, p.Second, resolution, longestWindow)
	}
	return nil
}

// Delay returns the burst.Limits.Delay of a detector of this pattern.
func (p Pattern) Delay() int { return p.Step + p.First + 2*p.Second + 2*p.Lag + 2*block }

// A peak keeps the best score in a run of them, and gives it up once a full pattern
// has passed with none better. That also covers the lesser steps at the pattern's ends.
type peak struct {
	threshold float64
	hold      int64
	ends      bool

	score      float64 // 0 when there is no peak
	step       int64   // where the windows met
	difference complex128
}

func (p Pattern) newPeak() peak {
	if p.Threshold == 0 {
		p.Threshold = DefaultThreshold
	}
	return peak{threshold: p.Threshold, hold: int64(p.First + p.Second), ends: p.Ends}
}

// bar returns the score that a step must pass to be worth an offer.
func (k *peak) bar() float64 {
	if k.ends {
		return max(k.threshold, k.score/4)
	}
	return max(k.threshold, k.score)
}

// offer makes a step the peak if it is the better, or if it undoes the peak's.
func (k *peak) offer(score float64, step int64, difference complex128) {
	turn := difference * cmplx.Conj(k.difference)
	if score > k.score || k.ends && -real(turn) > math.Abs(imag(turn)) {
		k.score, k.step, k.difference = score, step, difference
	}
}

// due reports whether the peak is settled once the windows meet at step.
func (k *peak) due(step int64) bool { return k.score > 0 && step-k.step >= k.hold }

func (k *peak) take(p *Pattern, user int) burst.Candidate {
	k.score = 0
	return k.candidate(p, user)
}

func (k *peak) candidate(p *Pattern, user int) burst.Candidate {
	angle := math.Remainder(cmplx.Phase(k.difference)-p.Angle, 2*math.Pi)
	return burst.Candidate{At: k.step - int64(p.Step), User: user, CFO: angle / (2 * math.Pi * float64(p.Lag))}
}
