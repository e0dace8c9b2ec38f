package transmit

import (
	"slices"
	"sync"
	"time"

	"rxd/radio/internal/live"
)

const (
	// patience is how long samples wait for more to join them before they go out alone.
	patience = 200 * time.Millisecond
	// awaitTick is the period at which Await looks for samples.
	awaitTick = 2 * time.Millisecond
)

// An Outbox holds the samples between a sink's writer and the radio.
//
// A radio cannot wait, so it sends zeros when there is nothing else. To keep those
// out of the middle of bursts, samples flow only once the outbox is full or the writer
// has paused or finished, and stop flowing when it runs dry.
type Outbox struct {
	sampleSize int
	room       chan struct{} // holds a token after samples have left

	mu      sync.Mutex
	fifo    *live.FIFO
	lastPut time.Time
	flowing bool
	ended   bool // no more samples will come
	loud    bool // the last sample put was not zero
	state   State
}

// A State tells how far an outbox has come.
type State struct {
	Buffers int  // filled so far
	Tail    int  // buffers of zeros since the last sample of all
	Paused  bool // the latest buffer ended in zeros, as the writer had paused
	starved int  // times that the outbox ran dry while the writer was still at work
}

func newOutbox(size, sampleSize int) *Outbox {
	return &Outbox{sampleSize: sampleSize, room: make(chan struct{}, 1), fifo: live.NewFIFO(size)}
}

// put queues as many of the samples in p as fit, and returns their size in bytes.
func (o *Outbox) put(p []byte) int {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.lastPut = time.Now()
	n := o.fifo.Put(p)
	if n > 0 {
		if o.state.Paused && o.loud && !silent(p[:o.sampleSize]) { // what seemed a pause lay within a burst
			o.state.starved++
		}
		o.loud, o.state.Paused = !silent(p[n-o.sampleSize:n]), false
	}
	return n
}

func silent(sample []byte) bool {
	return !slices.ContainsFunc(sample, func(b byte) bool { return b != 0 })
}

// end marks the last sample.
func (o *Outbox) end() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.ended = true
}

// Await waits until Fill would have samples for a buffer of this size in bytes, with no
// zeros but after a pause or the end. It reports false if all have been taken.
func (o *Outbox) Await(size int) bool {
	for ; ; time.Sleep(awaitTick) {
		o.mu.Lock()
		due, never := o.ready() || o.flowing && o.fifo.Len() >= size, o.ended && o.fifo.Len() == 0
		o.mu.Unlock()
		if due || never {
			return due
		}
	}
}

// Underrun takes note that the radio itself ran out of samples.
func (o *Outbox) Underrun() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.state.starved++
}

func (o *Outbox) ready() bool {
	return o.fifo.Len() > 0 && (o.fifo.Free() == 0 || o.ended || time.Since(o.lastPut) >= patience)
}

// Fill fills a buffer for the radio without waiting: with zeros, if need be.
func (o *Outbox) Fill(buf []byte) {
	o.mu.Lock()
	defer o.mu.Unlock()
	n := 0
	if o.flowing || o.ready() {
		n = o.fifo.Take(buf)
		o.flowing = n == len(buf)
		o.state.Paused = !o.flowing && time.Since(o.lastPut) >= patience
		if !o.flowing && !o.ended && !o.state.Paused {
			o.state.starved++
		}
		live.Wake(o.room)
	}
	clear(buf[n:])
	o.state.Buffers++
	if n == 0 && o.ended {
		o.state.Tail++
	}
}

// Progress tells how far Fill has come.
func (o *Outbox) Progress() State {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.state
}
