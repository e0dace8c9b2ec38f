package pipeline

import (
	"sync"
	"time"

	"rxd/pipeline/burst"
)

// A batch is the unit that goroutines hand each other: the candidates of a stretch of
// signal, and the events that follow them. A hand-over costs as much as a short burst,
// so bursts do not travel alone.
type batch struct {
	segment    *segment
	candidates []burst.Candidate // At counts in the stream
	// A continuous waveform has no candidates. It is given the stream from one index to
	// another, the last of which arrived at that time.
	from, to    int64
	arrived     time.Time
	endsSegment bool

	frames  []*Frame
	busy    time.Duration
	decoded chan struct{}

	tick            Tick
	gap             Gap
	hasTick, hasGap bool
}

func (b *batch) hasWork() bool { return len(b.candidates) > 0 || b.to > b.from || b.endsSegment }

// queues join the stages. The reader sends every batch to ordered, and those that
// have work also to work; the emitter returns them through spent, in the same order.
// No send ever blocks, as each queue has room for all batches.
type queues struct {
	work, ordered, spent chan *batch
}

func newQueues(batches int) queues {
	return queues{make(chan *batch, batches), make(chan *batch, batches), make(chan *batch, batches)}
}

// A framePool recycles frames with their buffers.
type framePool struct {
	mu   sync.Mutex
	free []*Frame
}

func (p *framePool) get() *Frame {
	p.mu.Lock()
	defer p.mu.Unlock()
	last := len(p.free) - 1
	if last < 0 {
		return new(Frame)
	}
	f := p.free[last]
	p.free = p.free[:last]
	return f
}

func (p *framePool) put(frames ...*Frame) {
	// Without this, every frame in the pool would in time hold the longest burst's symbols.
	const smallSymbols = 8192
	for _, f := range frames {
		if cap(f.Symbols) > max(smallSymbols, 4*len(f.Symbols)) {
			f.Symbols = nil
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.free = append(p.free, frames...)
}
