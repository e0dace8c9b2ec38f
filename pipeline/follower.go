package pipeline

import (
	"time"

	"rxd/pipeline/burst"
	"rxd/pipeline/continuous"
)

// A follower takes the workers' place for a continuous waveform. There is only one, so
// its receiver sees every batch's samples in order.
type follower struct {
	cfg      *Config
	stream   *stream
	frames   *framePool
	step     float64 // source samples for each of the stream's
	receiver continuous.Receiver
	batch    *batch
}

func (w *follower) run(work <-chan *batch) {
	emit := w.emit
	for w.batch = range work {
		b, began := w.batch, time.Now()
		for at := b.from; at < b.to; at += burst.Step {
			w.receiver.Receive(w.stream.from(at)[:min(burst.Step, b.to-at)], emit)
		}
		if b.endsSegment {
			w.receiver.End(emit)
		}
		b.busy = time.Since(began)
		b.decoded <- struct{}{}
	}
}

func (w *follower) emit(found *burst.Frame) {
	b, f := w.batch, w.frames.get()
	payload, parts, symbols, response, evm := f.Payload[:0], f.Parts[:0], f.Symbols[:0], f.Response[:0], f.SubbandEVM[:0]
	f.Frame = *found
	f.Payload, f.Parts, f.Symbols = append(payload, found.Payload...), append(parts, found.Parts...), append(symbols, found.Symbols...)
	f.Response, f.SubbandEVM = append(response, found.Response...), append(evm, found.SubbandEVM...)
	f.locate(w.cfg, w.step, b.segment, b.segment.start, b.to)
	f.Arrived = b.arrived
	b.frames = append(b.frames, f)
}
