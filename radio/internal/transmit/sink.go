// Package transmit is the half of a radio.Sink that all transmitting radios share: the
// queue between the writer and the radio, and the wait until all has left.
package transmit

import (
	"context"
	"fmt"
	"os"
	"time"

	"rxd/radio"
	"rxd/radio/internal/live"
)

const (
	// outboxSeconds of signal are queued ahead of the radio, and so go out after a stop.
	outboxSeconds = 0.4
	// Silence is how long a radio may take no samples before it counts as lost.
	Silence = 2 * time.Second
)

// Config describes an open radio to Start.
type Config struct {
	Name   string
	Format radio.Format
	RateHz float64
	// Buffer is how many samples the radio takes at once.
	Buffer int
	// Send runs on a goroutine of its own, from when there are samples until all have left.
	// Release follows it, or the end of a sink that had no samples.
	Send    func(*Outbox) error
	Release func() error
	// Notify, if set, is told of underruns, from within Write and Close.
	Notify func(string)
}

// Lost returns the error for a radio that takes no more samples.
func Lost(name string) error {
	return fmt.Errorf("%s stopped taking samples, so not all were sent: check its cable, and send again", name)
}

// Start returns the radio's sink.
func Start(cfg Config) radio.Sink {
	const encodedSamples = 16 << 10
	size := cfg.Format.Size()
	s := &sink{
		cfg:     cfg,
		outbox:  newOutbox(max(int(outboxSeconds*cfg.RateHz), 2*cfg.Buffer)*size, size),
		encoded: make([]byte, encodedSamples*size),
		done:    make(chan struct{}),
	}
	go func() {
		defer close(s.done)
		if s.outbox.Await(cfg.Buffer * size) {
			s.err = cfg.Send(s.outbox)
		}
		if err := cfg.Release(); s.err == nil {
			s.err = err
		}
	}()
	return s
}

type sink struct {
	cfg     Config
	outbox  *Outbox
	encoded []byte
	closed  bool
	warned  bool

	done chan struct{} // closed once the radio is released
	err  error         // set before done is closed
}

func (s *sink) Write(ctx context.Context, samples []complex64) error {
	if s.closed {
		return os.ErrClosed
	}
	s.warn()
	size := s.cfg.Format.Size()
	for len(samples) > 0 {
		n := min(len(samples), len(s.encoded)/size)
		p := s.encoded[:n*size]
		s.cfg.Format.Encode(p, samples[:n])
		samples = samples[n:]
		if err := s.queue(ctx, p); err != nil {
			return err
		}
	}
	return nil
}

func (s *sink) queue(ctx context.Context, p []byte) error {
	for ctx.Err() == nil {
		select {
		case <-s.done:
			return s.err
		default:
		}
		if p = p[s.outbox.put(p):]; len(p) == 0 {
			return nil
		}
		select {
		case <-s.outbox.room:
		case <-s.done:
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

func (s *sink) Close() error {
	s.closed = true
	s.outbox.end()
	for last := -1; ; {
		select {
		case <-s.done:
			s.warn()
			return s.err
		case <-time.After(live.CloseTimeout):
		}
		buffers := s.outbox.Progress().Buffers
		if buffers == last || buffers == 0 {
			return live.Stuck(s.cfg.Name)
		}
		last = buffers
	}
}

// warn says, once, that zeros went out among the samples.
func (s *sink) warn() {
	notify := s.cfg.Notify
	if notify == nil || s.warned || s.outbox.Progress().starved == 0 {
		return
	}
	s.warned = true
	notify(fmt.Sprintf("%s ran out of samples and sent silence, which may have cut a burst: use a lower sample rate, or free the CPU", s.cfg.Name))
}
