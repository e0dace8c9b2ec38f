package live

import (
	"sync"
	"time"

	"rxd/radio"
)

// A Feed is where one connection to a radio puts its samples and its news.
// Its methods never wait for the reader, and may be called from any goroutine.
type Feed struct {
	ring   *ring
	failed chan error
	opened time.Time
	settle time.Duration

	mu      sync.Mutex
	samples int64
	meter   meter
	ended   bool
}

// Write copies whole samples to the reader, or drops and counts them.
func (f *Feed) Write(p []byte) {
	p = p[:len(p)-len(p)%sampleSize]
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.ended || len(p) == 0 {
		return
	}
	f.samples += int64(len(p) / sampleSize)
	f.ring.write(p)
	at := time.Since(f.opened)
	if at < f.settle {
		return
	}
	if samples, lost := f.meter.observe(len(p)/sampleSize, at); lost {
		f.ring.mark(radio.Gap{
			Cause:   radio.CauseOverrun,
			Detail:  "samples were lost on the way from the radio, shortly before this point; their number is an estimate",
			Samples: samples,
		})
	}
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
	f.ended = true
	return f.samples > 0
}
