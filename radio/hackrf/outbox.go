package hackrf

import (
	"sync"
	"time"

	"rxd/radio/internal/live"
)

const (
	// patience is how long samples wait for more to join them before they go out alone.
	patience = 200 * time.Millisecond
	// tailBuffers of zeros follow the last sample. The library asks for a buffer when the
	// one queueBuffers before it has left, so by the last of these a whole buffer of
	// zeros has pushed every sample through the radio's own 32 KiB. That does the work of
	// hackrf_enable_tx_flush, which older libraries lack.
	tailBuffers = queueBuffers + 1
)

// An outbox holds the samples between a sink's writer and the library's callback.
//
// The callback cannot wait, so it sends zeros when there is nothing else. To keep those
// out of the middle of bursts, samples flow only once the outbox is full or the writer
// has paused or finished, and stop flowing when it runs dry.
type outbox struct {
	room chan struct{} // holds a token after samples have left

	mu      sync.Mutex
	fifo    *live.FIFO
	lastPut time.Time
	flowing bool
	ended   bool // no more samples will come
	// loud is set if the last sample put was not zero, and paused once zeros have followed it.
	loud, paused bool
	state        outboxState
}

// An outboxState tells how far the callback has come.
type outboxState struct {
	buffers int // filled so far
	tail    int // buffers of zeros since the last sample of all
	starved int // times that the outbox ran dry while the writer was still at work
}

func newOutbox(size int) *outbox {
	return &outbox{room: make(chan struct{}, 1), fifo: live.NewFIFO(size)}
}

// put queues as many of the samples in p as fit, and returns their size in bytes.
func (o *outbox) put(p []byte) int {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.lastPut = time.Now()
	n := o.fifo.Put(p)
	if n > 0 {
		if o.paused && o.loud && p[0]|p[1] != 0 { // what seemed a pause lay within a burst
			o.state.starved++
		}
		o.loud, o.paused = p[n-2]|p[n-1] != 0, false
	}
	return n
}

// end marks the last sample.
func (o *outbox) end() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.ended = true
}

// pending reports whether samples are ready to flow, or else whether none ever will be.
func (o *outbox) pending() (ready, never bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.ready(), o.ended && o.fifo.Len() == 0
}

func (o *outbox) ready() bool {
	return o.fifo.Len() > 0 && (o.fifo.Free() == 0 || o.ended || time.Since(o.lastPut) >= patience)
}

// fill is the library's callback.
func (o *outbox) fill(buf []byte) {
	o.mu.Lock()
	defer o.mu.Unlock()
	n := 0
	if o.flowing || o.ready() {
		n = o.fifo.Take(buf)
		o.flowing = n == len(buf)
		o.paused = !o.flowing && time.Since(o.lastPut) >= patience
		if !o.flowing && !o.ended && !o.paused {
			o.state.starved++
		}
		live.Wake(o.room)
	}
	clear(buf[n:])
	o.state.buffers++
	if n == 0 && o.ended {
		o.state.tail++
	}
}

func (o *outbox) progress() outboxState {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.state
}
