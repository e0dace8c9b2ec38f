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
}

func newEmitter(cfg *Config, frames *framePool) *emitter {
	limits := cfg.Waveform.Limits()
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
		if len(b.candidates) > 0 {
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
		if err := e.output.Frame(f); err != nil {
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
