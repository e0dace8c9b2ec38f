package output

import (
	"math"

	"rxd/pipeline"
)

// nearSteps is the largest jump in sequence numbers that is put down to loss without
// looking at the clock.
const nearSteps = 256

// A mark is a sequence number and the signal time at which it was seen.
type mark struct {
	seq     int
	seconds float64
	ok      bool
}

// A cadence knows how fast one user's sequence numbers can advance.
type cadence struct {
	// period is the latest time between successive bursts, and shortest the briefest
	// burst so far, in seconds. Each is 0 until known.
	period, shortest float64
}

// steps returns how many bursts after from the transmitter sent to, or false if the
// two do not belong to one count. The same number again is 0 steps.
func (c cadence) steps(from, to mark, modulus int) (int, bool) {
	n := ((to.seq-from.seq)%modulus + modulus) % modulus
	elapsed := to.seconds - from.seconds
	onBeat := c.period > 0 && math.Abs(elapsed/c.period-float64(n)) <= 0.5+0.05*float64(n)
	switch {
	case n <= 1:
		return n, true
	case n <= min(nearSteps, modulus/4):
		// Landing on 0 is what a restart does, too.
		return n, to.seq != 0 || onBeat
	case !to.ok:
		return n, false // the header may be a false one
	case to.seq > from.seq:
		return n, onBeat || float64(n)*c.shortest <= elapsed
	default:
		return n, onBeat
	}
}

// A sequence follows one user's sequence numbers.
type sequence struct {
	cadence
	started bool
	last    mark
	// odd is a frame that did not follow last. The next frame shows what it was.
	odd    mark
	hasOdd bool
}

// A verdict is what one frame reveals.
type verdict struct {
	// steps is how far the frame lies after the one before it in the same count, and
	// follows is false if there is no such frame.
	steps   int
	follows bool
	// missed bursts came before the frame and were never seen.
	missed int
	// duplicate: this frame repeats the last. stray: the one before it repeated an older one.
	duplicate, stray bool
	// restart: the frame before this one began a new count.
	restart bool
}

// interrupt notes that an unknown time has passed, in which any number of bursts fit.
func (s *sequence) interrupt() { s.last.seconds, s.odd.seconds = math.Inf(-1), math.Inf(-1) }

// observe takes the user's next frame, whose burst lasted so many seconds.
func (s *sequence) observe(f *pipeline.Frame, seconds float64) (v verdict) {
	if f.SeqModulus <= 0 {
		return v
	}
	now := mark{f.Seq, f.Seconds, f.OK}
	if s.shortest == 0 || seconds < s.shortest {
		s.shortest = seconds
	}
	if !s.started {
		s.started, s.last = true, now
		return v
	}
	v.steps, v.follows = s.steps(s.last, now, f.SeqModulus)
	if s.hasOdd {
		n, follows := s.steps(s.odd, now, f.SeqModulus)
		switch {
		case follows && n > 0 && (!v.follows || v.steps == 0 || n < v.steps):
			// A jump that the first frame could not vouch for may yet be an outage.
			s.odd.ok = true
			if outage, same := s.steps(s.last, s.odd, f.SeqModulus); same {
				v.missed = outage - 1
			} else {
				v.restart = true
			}
			v.steps, v.follows, s.last = n, true, s.odd
		case v.follows:
			v.stray = s.odd.ok
		}
	}
	s.odd, s.hasOdd = now, !v.follows
	if !v.follows {
		return v
	}
	if v.steps == 1 && finite(s.last.seconds) {
		s.period = now.seconds - s.last.seconds
	}
	v.duplicate = v.steps == 0
	v.missed += max(v.steps-1, 0)
	s.last = now
	return v
}
