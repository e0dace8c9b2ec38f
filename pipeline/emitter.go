package pipeline

import (
	"math"
	"time"

	"rxd/internal/dsp/numeric"
)

// An emitter is the last stage. It takes batches in the order in which they were sent,
// whichever worker finishes first, and gives their events to the output.
type emitter struct {
	output  Output
	frames  *framePool
	spacing int64   // in source samples
	latest  []int64 // where each user's last frame began
	busy    time.Duration
	part    Frame
}

func newEmitter(cfg *Config, frames *framePool) *emitter {
	limits := cfg.limits()
	e := &emitter{
		output: cfg.Output, frames: frames, latest: make([]int64, limits.Users),
		spacing: int64(float64(limits.Spacing) * cfg.SourceRateHz / cfg.RateHz),
	}
	e.forget()
	return e
}

func (e *emitter) forget() {
	for user := range e.latest {
		e.latest[user] = math.MinInt64 / 2
	}
}

// run returns the output's first error. After one it stops the reader, but goes on
// returning batches so that no stage is left waiting.
func (e *emitter) run(q queues, stopReading func()) error {
	var err error
	for b := range q.ordered {
		if b.hasWork() {
			<-b.decoded
		}
		if err == nil {
			if err = e.emit(b); err != nil {
				stopReading()
			}
		}
		e.frames.put(b.frames...)
		q.spent <- b
	}
	return err
}

func (e *emitter) emit(b *batch) error {
	e.busy += b.busy
	for _, f := range b.frames {
		if numeric.Abs(f.Sample-e.latest[f.User]) < e.spacing {
			continue
		}
		e.latest[f.User] = f.Sample
		if err := e.deliver(f); err != nil {
			return err
		}
	}
	if b.hasTick {
		b.tick.Busy += e.busy
		e.busy = 0
		if err := e.output.Tick(&b.tick); err != nil {
			return err
		}
	}
	if b.hasGap {
		e.forget()
		return e.output.Gap(&b.gap)
	}
	return nil
}

// deliver gives the output a frame, or one for each of its parts.
func (e *emitter) deliver(f *Frame) error {
	if len(f.Parts) == 0 {
		return e.output.Frame(f)
	}
	e.part = *f
	e.part.Parts = nil
	for i, p := range f.Parts {
		e.part.Part, e.part.Payload, e.part.Length, e.part.OK = i, f.Payload[p.Start:p.End], p.End-p.Start, p.OK
		if err := e.output.Frame(&e.part); err != nil {
			return err
		}
		e.part.Symbols = nil
	}
	return nil
}
