package hackrf

import (
	"context"
	"fmt"
	"os"
	"sync/atomic"
	"time"

	"rxd/radio"
	"rxd/radio/internal/live"
)

const (
	// outboxSeconds of signal are queued ahead of the radio, and so go out after a stop.
	outboxSeconds = 0.4
	// sinkTick is the period at which a transmission is looked after.
	sinkTick = 10 * time.Millisecond
	// sinkSilence is how long the radio may take no samples before it counts as lost.
	sinkSilence = 2 * time.Second
)

// OpenSink prepares a HackRF to transmit. The radio goes on the air once there are
// samples, and sends each exactly once and in order; Write blocks to keep to its pace.
// Zeros fill in if the writer falls behind. A sink does not reconnect, since it cannot
// know what was sent: losing the radio is an error. An impossible setting gives a *SettingError.
func OpenSink(cfg SinkConfig) (radio.Sink, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	drv, err := loadLibrary()
	if err != nil {
		return nil, err
	}
	u, err := openUnit(drv, cfg.Settings, gain{txGain, cfg.GainDB})
	if err != nil {
		return nil, err
	}
	s := &sink{
		unit:    u,
		outbox:  newOutbox(int(outboxSeconds*cfg.RateHz) * radio.CS8.Size()),
		encoded: make([]byte, 32<<10),
		done:    make(chan struct{}),
	}
	go func() {
		defer close(s.done)
		s.err = s.transmit()
		if err := u.release(); s.err == nil {
			s.err = err
		}
	}()
	return s, nil
}

type sink struct {
	unit    *unit
	outbox  *outbox
	encoded []byte
	closed  bool
	warned  bool

	underruns atomic.Uint32 // as the radio counts them
	done      chan struct{} // closed once the radio is released
	err       error         // set before done is closed
}

func (s *sink) Write(ctx context.Context, samples []complex64) error {
	if s.closed {
		return os.ErrClosed
	}
	s.warn()
	size := radio.CS8.Size()
	for len(samples) > 0 {
		n := min(len(samples), len(s.encoded)/size)
		p := s.encoded[:n*size]
		radio.CS8.Encode(p, samples[:n])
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
		buffers := s.outbox.progress().buffers
		if buffers == last || buffers == 0 {
			return live.Stuck(s.unit.name())
		}
		last = buffers
	}
}

// warn says, once, that zeros went out among the samples.
func (s *sink) warn() {
	notify := s.unit.settings.Notify
	if notify == nil || s.warned || s.underruns.Load() == 0 && s.outbox.progress().starved == 0 {
		return
	}
	s.warned = true
	notify(fmt.Sprintf("%s ran out of samples and sent silence, which may have cut a burst: use a lower sample rate, or free the CPU", s.unit.name()))
}

// transmit starts the radio when there is something to send, and returns when all has left.
func (s *sink) transmit() error {
	ticker := time.NewTicker(sinkTick)
	defer ticker.Stop()
	for ready, never := s.outbox.pending(); !ready; ready, never = s.outbox.pending() {
		if never {
			return nil
		}
		<-ticker.C
	}
	if err := s.unit.begin(transmit, s.outbox.fill); err != nil {
		return err
	}
	var (
		buffers        int
		quiet, elapsed time.Duration
	)
	for {
		<-ticker.C
		state := s.outbox.progress()
		if quiet += sinkTick; state.buffers != buffers {
			buffers, quiet = state.buffers, 0
		}
		finished := state.tail >= tailBuffers
		if !finished && (quiet >= sinkSilence || !s.unit.streaming()) {
			return fmt.Errorf("%s stopped taking samples, so not all were sent: check its USB cable, and send again", s.unit.name())
		}
		if elapsed += sinkTick; finished || elapsed%pollPeriod == 0 {
			if count, ok := s.unit.shortfalls(); ok {
				s.underruns.Store(count)
			}
		}
		if finished {
			return nil
		}
	}
}
