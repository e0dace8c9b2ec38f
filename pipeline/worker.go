package pipeline

import (
	"runtime"
	"time"

	"rxd/pipeline/burst"
)

// overrunHeaders is how many later headers of the same user within a burst prove that
// it was cut short. Such a burst is not decoded, so a stream of headers that each claim
// the greatest length costs a bounded time for each sample. One or two may be collisions
// that the payload's code survives.
const overrunHeaders = 3

// A worker decodes the candidates of one batch at a time.
type worker struct {
	cfg    *Config
	limits burst.Limits
	stream *stream
	frames *framePool
	step   float64 // source samples for each of the stream's

	receiver burst.Receiver
	scratch  []complex64
	waited   time.Duration

	scout   burst.Receiver // reads the headers within a burst; made when first needed
	scouted burst.Frame
	inside  []burst.Candidate
}

func newWorker(cfg *Config, s *stream, frames *framePool, step float64) *worker {
	return &worker{cfg: cfg, limits: cfg.Waveform.Limits(), stream: s, frames: frames, step: step, receiver: cfg.Waveform.NewReceiver()}
}

func (w *worker) run(work <-chan *batch) {
	f := w.frames.get()
	for b := range work {
		began := time.Now()
		w.waited = 0
		for _, c := range b.candidates {
			if w.decode(f, b.segment, c) {
				b.frames = append(b.frames, f)
				f = w.frames.get()
			}
		}
		b.busy = time.Since(began) - w.waited
		b.decoded <- struct{}{}
		// With every core on a worker, emitter and reader would otherwise run only once
		// the queue is empty, and the other cores would wait for them.
		if len(work) < 2*w.cfg.Workers {
			runtime.Gosched()
		}
	}
}

// decode reports whether the candidate has a header, and if so fills in f.
func (w *worker) decode(f *Frame, seg *segment, c burst.Candidate) bool {
	origin := c.At - int64(w.limits.Before)
	x, _ := w.window(seg, origin, w.limits.Header)
	f.Reset()
	n, ok := w.receiver.Open(&f.Frame, x, c)
	if !ok {
		return false
	}
	x, end := w.window(seg, origin, n)
	if !w.overrun(x, c, end, f.Sample) {
		w.receiver.Decode(&f.Frame, x, w.cfg.Detail)
	}

	last := f.locate(w.cfg, w.step, seg, origin, end)
	f.Arrived = *w.stream.arrival(min(last, end-1))
	return true
}

// window waits for n samples from origin. It also returns where the segment's samples stop.
func (w *worker) window(seg *segment, origin int64, n int) ([]complex64, int64) {
	end, waited := w.stream.wait(seg, origin+int64(n))
	w.waited += waited
	return w.stream.window(origin, n, seg.start, end, &w.scratch), end
}

// overrun reports whether later bursts lie within x, the window of c, whose own burst
// begins at x[start] and whose samples stop at stream index end.
func (w *worker) overrun(x []complex64, c burst.Candidate, end, start int64) bool {
	// Only candidates that are certain to have been found by now count, or the
	// answer would depend on how far ahead the reader is.
	upTo := end - int64(max(w.limits.Header, w.limits.Delay+burst.Step))
	if upTo <= c.At {
		return false
	}
	w.inside = w.stream.between(w.inside[:0], c.User, c.At, upTo)
	headers := 0
	for i, later := range w.inside {
		if headers+len(w.inside)-i < overrunHeaders {
			break
		}
		if w.scout == nil {
			w.scout = w.cfg.Waveform.NewReceiver()
		}
		offset := later.At - c.At
		w.scouted.Reset()
		_, ok := w.scout.Open(&w.scouted, x[offset:][:w.limits.Header], later)
		if at := offset + w.scouted.Sample; ok && at-start >= int64(w.limits.Spacing) {
			start = at
			if headers++; headers == overrunHeaders {
				return true
			}
		}
	}
	return false
}
