package live

import (
	"math"
	"sync"
	"time"

	"rxd/radio"
)

// A Feed is where one connection to a radio puts its samples and its news.
// Its methods never wait for the reader, and may be called from any goroutine.
type Feed struct {
	ring   *ring
	failed chan error
	notify func(format string, args ...any)
	tuning radio.Tuning
	clock  func() time.Duration // since the connection began
	settle time.Duration
	queue  int64

	mu         sync.Mutex
	samples    int64
	meter      meter
	ended      bool
	overflowed bool // just ahead of the next samples
	// The samples before mutedUntil may have been taken while the tuning changed. They are
	// dropped and counted, and the gap for changed follows them.
	mutedUntil, dropped int64
	changed             *radio.Tuning
}

// Tuning returns the settings with which this connection is to begin.
func (f *Feed) Tuning() radio.Tuning { return f.tuning }

// Write copies whole samples to the reader, or drops and counts them.
func (f *Feed) Write(p []byte) {
	size := f.ring.sampleSize
	n := len(p) / size
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.ended || n == 0 {
		return
	}
	at := f.clock()
	if f.overflowed {
		f.overflowed = false
		lost := f.meter.skip(n, at)
		f.samples += lost
		f.ring.mark(radio.Gap{Cause: radio.CauseOverrun, Detail: "the radio's driver lost samples here; their number is an estimate", Samples: lost})
	}
	muted := int(min(max(f.mutedUntil-f.samples, 0), int64(n)))
	f.samples += int64(n)
	f.dropped += int64(muted)
	if muted < n {
		f.markChange()
		f.ring.write(p[muted*size : n*size])
	}
	if at < f.settle {
		return
	}
	if samples, lost := f.meter.observe(n, at); lost {
		f.ring.mark(radio.Gap{
			Cause:   radio.CauseOverrun,
			Detail:  "samples were lost on the way from the radio, shortly before this point; their number is an estimate",
			Samples: samples,
		})
	}
}

// mute drops all samples until unmute.
func (f *Feed) mute() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.markChange()
	f.mutedUntil = math.MaxInt64
}

// unmute lets through the samples that the radio takes from delay after now. The clock
// tells how many it has taken that are still on their way.
func (f *Feed) unmute(t radio.Tuning, delay time.Duration) {
	f.mu.Lock()
	defer f.mu.Unlock()
	underway, known := f.meter.underway(f.clock())
	if !known {
		underway = int64(f.clock().Seconds()*f.meter.rateHz) - f.samples
	}
	f.mutedUntil = f.samples + min(max(underway, 0), f.queue) + int64(delay.Seconds()*f.meter.rateHz)
	f.changed = &t
}

// markChange places the gap of a change of tuning, if one is due.
func (f *Feed) markChange() {
	if f.changed != nil {
		f.ring.mark(retuned(*f.changed, f.dropped))
		f.changed, f.dropped = nil, 0
	}
}

// Flowing reports whether any sample has come.
func (f *Feed) Flowing() bool {
	samples, _ := f.progress()
	return samples > 0
}

// Notify passes a notice to the reader.
func (f *Feed) Notify(notice string) { f.notify("%s", notice) }

// Overflow reports that samples are missing ahead of the next Write, which brings fresh ones.
func (f *Feed) Overflow() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.overflowed = true
}

// Shortfalls passes on how often the radio says that it has had to discard samples.
func (f *Feed) Shortfalls(count uint32) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.meter.count(count)
}

// Fail reports that the connection is lost.
func (f *Feed) Fail(err error) {
	select {
	case f.failed <- err:
	default:
	}
}

// progress returns the samples so far and how many seconds late they are coming.
func (f *Feed) progress() (samples int64, behind float64) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.samples, f.meter.behind()
}

// end shuts out stragglers, and reports whether any sample ever came.
func (f *Feed) end() (delivered bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.markChange()
	f.ended = true
	return f.samples > 0
}
