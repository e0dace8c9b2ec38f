package live

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"rxd/internal/settings/setting"
	"rxd/radio"
)

// settling is the time that a synthesiser and the buffers inside a radio are given to
// follow a change. A HackRF's buffer lasts 8 ms at its lowest rate.
const settling = 20 * time.Millisecond

// Limits tell what a radio can be tuned to. They are asked only after Connect has
// succeeded once, and never while it runs.
type Limits interface {
	// Nearest returns t with its gain on one of the radio's steps, or refuses it.
	Nearest(t radio.Tuning) (radio.Tuning, error)
	Reach() (lowHz, highHz float64)
}

// A TunableLink is what Connect returns for a radio that has Limits.
type TunableLink interface {
	io.Closer
	// Tune sends the settings in which to differs from from.
	Tune(from, to radio.Tuning) error
}

// A tunable is a source that is also a radio.Tuner.
type tunable struct {
	*source
	lowHz, highHz float64
}

// A request asks the goroutine that owns the connection for another tuning.
type request struct {
	tuning radio.Tuning
	result chan error
}

func (s tunable) Tuning() radio.Tuning { return *s.tuning.Load() }

func (s tunable) Reach() (lowHz, highHz float64) { return s.lowHz, s.highHz }

func (s tunable) Tune(ctx context.Context, t radio.Tuning) error {
	r := request{t, make(chan error, 1)}
	select {
	case s.requests <- r:
	case <-s.done:
		return os.ErrClosed
	case <-ctx.Done():
		return ctx.Err()
	}
	select {
	case err := <-r.result:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// nearest is that of the Limits, with no stray gain beside an automatic one.
func (s *source) nearest(t radio.Tuning) (radio.Tuning, error) {
	t, err := s.cfg.Limits.Nearest(t)
	if t.AutoGain {
		t.GainDB = 0
	}
	return t, err
}

// retune changes the tuning of a link, or during an outage, when that is nil, of the next.
func (s *source) retune(feed *Feed, link io.Closer, want radio.Tuning) error {
	from := *s.tuning.Load()
	to, err := s.nearest(want)
	if err != nil || to == from {
		return err
	}
	if link == nil {
		s.tuning.Store(&to)
		s.ring.mark(retuned(to, 0))
		return nil
	}
	tuner := link.(TunableLink)
	feed.mute()
	if err = tuner.Tune(from, to); err != nil {
		if errors.Is(err, errStuck) || tuner.Tune(to, from) != nil {
			feed.Fail(err) // a new connection sends every setting
		}
		to = from
	}
	s.tuning.Store(&to)
	feed.unmute(to, settling+s.cfg.TuneDelay)
	return err
}

func retuned(t radio.Tuning, dropped int64) radio.Gap {
	gain := fmt.Sprintf("gain %g dB", t.GainDB)
	if t.AutoGain {
		gain = "automatic gain"
	}
	return radio.Gap{
		Cause: radio.CauseRetuned, Samples: dropped, Tuning: &t,
		Detail: fmt.Sprintf("centre %s MHz, %s, %g ppm", setting.Mega(t.FreqHz), gain, t.PPM),
	}
}
