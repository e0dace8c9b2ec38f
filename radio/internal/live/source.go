// Package live turns a connection to a radio, which pushes samples and may vanish, into
// a radio.Source that never blocks the radio, counts what is lost and reconnects.
package live

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"sync/atomic"
	"time"

	"rxd/radio"
)

const (
	// The ring holds a second of signal, within these bounds in samples.
	minRing, maxRing = 1 << 20, 8 << 20
	// tick is the period of the watchdog.
	tick = 100 * time.Millisecond
	// The wait before an attempt to reconnect doubles from firstRetry to lastRetry.
	firstRetry, lastRetry = 250 * time.Millisecond, 4 * time.Second
	// lateSeconds is the delay at which the user is told that samples come too slowly.
	lateSeconds = 2
	// CloseTimeout bounds the wait for a library call, some of which have no time-out.
	CloseTimeout = 5 * time.Second
)

// Config describes a radio to Open.
type Config struct {
	// Connect opens the radio, sends every setting and starts a stream into the feed.
	// It returns the radio's name and what stops the stream and releases the radio.
	Connect func(ctx context.Context, feed *Feed) (name string, link io.Closer, err error)

	// Format, RateHz and FreqHz describe the stream.
	Format         radio.Format
	RateHz, FreqHz float64
	// Limits, if set, make the source a radio.Tuner. It begins with Tuning, in place of
	// FreqHz. Connect must send the feed's Tuning, and return a TunableLink.
	Limits Limits
	Tuning radio.Tuning
	// TuneDelay is how long after a link's Tune has returned the radio may yet act on it.
	TuneDelay time.Duration
	// Queue is how many samples can wait between the radio and the feed.
	Queue int
	// Settle is how long after connecting the stream may still have another rate.
	Settle time.Duration
	// Silence is how long a stream may bring nothing before it counts as lost,
	// and SilenceCure what the user should then try.
	Silence     time.Duration
	SilenceCure string
	// Notify, if set, is told of reconnection. Only Read calls it.
	Notify func(string)
}

type source struct {
	cfg     Config
	info    radio.Info
	ring    *ring
	notices chan string

	tuning   atomic.Pointer[radio.Tuning]
	requests chan request

	stop     context.CancelFunc
	done     chan struct{} // closed once the radio is released
	closeErr error         // set before done is closed
}

// Open connects for the first time, and fails if that does. Only that attempt heeds ctx.
func Open(ctx context.Context, cfg Config) (radio.Source, error) {
	size := cfg.Format.Size()
	s := &source{
		cfg:      cfg,
		ring:     newRing(int(min(max(cfg.RateHz, minRing), maxRing))*size, size),
		requests: make(chan request),
		notices:  make(chan string, 16),
		done:     make(chan struct{}),
	}
	s.tuning.Store(&cfg.Tuning)
	feed := s.newFeed()
	name, link, err := cfg.Connect(ctx, feed)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	ctx, s.stop = context.WithCancel(context.WithoutCancel(ctx))
	s.info = radio.Info{Name: name, Format: cfg.Format, RateHz: cfg.RateHz, FreqHz: cmp.Or(cfg.Tuning.FreqHz, cfg.FreqHz), Start: time.Now(), Live: true}
	var opened radio.Source = s
	if cfg.Limits != nil {
		if t, err := s.nearest(cfg.Tuning); err == nil {
			s.tuning.Store(&t)
		}
		lowHz, highHz := cfg.Limits.Reach()
		opened = tunable{s, lowHz, highHz}
	}
	go func() {
		defer close(s.done)
		s.closeErr = s.supervise(ctx, feed, link)
	}()
	return opened, nil
}

func (s *source) Info() radio.Info { return s.info }

func (s *source) Read(ctx context.Context, p []byte) (int, error) {
	if len(p) < s.ring.sampleSize {
		return 0, io.ErrShortBuffer
	}
	for {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		for len(s.notices) > 0 {
			s.cfg.Notify(<-s.notices)
		}
		if n, gap := s.ring.read(p); gap != nil {
			return 0, gap
		} else if n > 0 {
			return n, nil
		}
		select {
		case <-s.ring.ready:
		case <-ctx.Done():
		case <-s.done:
			return 0, os.ErrClosed
		}
	}
}

func (s *source) Close() error {
	s.stop()
	select {
	case <-s.done:
		return s.closeErr
	case <-time.After(CloseTimeout):
		return Stuck(s.info.Name)
	}
}

func (s *source) newFeed() *Feed {
	return &Feed{
		ring:   s.ring,
		failed: make(chan error, 1),
		notify: s.notify,
		tuning: *s.tuning.Load(),
		clock:  stopwatch(),
		queue:  int64(s.cfg.Queue),
		settle: s.cfg.Settle,
		meter:  newMeter(s.cfg.RateHz, s.cfg.Queue),
	}
}

// notify queues a notice for Read, or drops it if the reader is far behind.
func (s *source) notify(format string, args ...any) {
	if s.cfg.Notify == nil {
		return
	}
	select {
	case s.notices <- fmt.Sprintf(format, args...):
		Wake(s.ring.ready)
	default:
	}
}
