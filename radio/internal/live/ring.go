package live

import (
	"sync"

	"rxd/radio"
)

// maxMarks bounds the gaps that wait for a stalled reader.
const maxMarks = 64

// A ring carries samples, and the gaps between them, from a writer that cannot wait to
// a reader that may. It allocates nothing to write.
type ring struct {
	sampleSize int           // in bytes
	ready      chan struct{} // holds a token after each change

	mu    sync.Mutex
	fifo  *FIFO
	marks []mark
	// shedding holds from an overrun until the ring is half empty. Without it a slow
	// reader would get a gap after every buffer, and no stretch as long as a burst.
	shedding bool
}

// A mark is a gap that lies after the first `at` bytes ever queued.
type mark struct {
	at  int64
	gap radio.Gap
}

func newRing(size, sampleSize int) *ring {
	return &ring{sampleSize: sampleSize, ready: make(chan struct{}, 1), fifo: NewFIFO(size), marks: make([]mark, 0, maxMarks)}
}

// write queues whole samples, or drops and counts them all.
func (r *ring) write(p []byte) {
	r.mu.Lock()
	r.shedding = len(p) > r.fifo.Free() || len(r.marks) == maxMarks || r.shedding && r.fifo.Len() > r.fifo.Free()
	if r.shedding {
		r.add(radio.Gap{
			Cause:   radio.CauseOverrun,
			Detail:  "the receiver did not keep up with the radio",
			Samples: int64(len(p) / r.sampleSize),
		})
	} else {
		r.fifo.Put(p)
	}
	r.mu.Unlock()
	Wake(r.ready)
}

// mark places a gap after the samples written so far.
func (r *ring) mark(gap radio.Gap) {
	r.mu.Lock()
	r.add(gap)
	r.mu.Unlock()
	Wake(r.ready)
}

// add joins overruns that touch. Once the marks are used up no sample is queued, so
// whatever comes touches the last mark and joins it too.
func (r *ring) add(gap radio.Gap) {
	if n := len(r.marks); n > 0 {
		last := &r.marks[n-1]
		overruns := gap.Cause == radio.CauseOverrun && last.gap.Cause == radio.CauseOverrun
		if n == maxMarks || overruns && last.at == r.fifo.got {
			if gap.Tuning != nil { // the reader must learn the latest
				gap, last.gap = last.gap, gap
			}
			last.gap.Samples += gap.Samples
			return
		}
	}
	r.marks = append(r.marks, mark{r.fifo.got, gap})
}

// read returns the next samples or the next gap, or neither if the ring is empty.
func (r *ring) read(p []byte) (int, *radio.Gap) {
	r.mu.Lock()
	defer r.mu.Unlock()
	n := len(p) - len(p)%r.sampleSize
	if len(r.marks) > 0 {
		ahead := int(r.marks[0].at - r.fifo.sent)
		if ahead == 0 {
			gap := r.marks[0].gap
			r.marks = append(r.marks[:0], r.marks[1:]...)
			return 0, &gap
		}
		n = min(n, ahead)
	}
	return r.fifo.Take(p[:n]), nil
}
