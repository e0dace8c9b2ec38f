package hackrf

import (
	"context"
	"errors"
	"io"
	"time"

	"rxd/radio"
	"rxd/radio/internal/live"
)

// pollPeriod is how often a streaming radio is asked for its state.
const pollPeriod = 100 * time.Millisecond

// Open starts a HackRF receiving and returns its stream of radio.CS8 samples. If the
// radio is later unplugged or falls silent, Read returns one *radio.Gap and goes on once
// the same radio is back. An impossible setting gives a *SettingError.
//
// The source is a radio.Tuner, which shares a new gain between the stages by SplitGain.
func Open(cfg Config) (radio.Source, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	drv, err := loadLibrary()
	if err != nil {
		return nil, err
	}
	r := &receiver{cfg: cfg, drv: drv}
	return live.Open(context.Background(), live.Config{
		Connect:     r.connect,
		Format:      radio.CS8,
		RateHz:      cfg.RateHz,
		Limits:      r,
		Tuning:      cfg.tuning(),
		Queue:       queueBuffers * bufferBytes / radio.CS8.Size(),
		Silence:     2 * time.Second,
		SilenceCure: "if this recurs, press the radio's reset button, or try another USB port or cable",
		Notify:      cfg.Notify,
	})
}

// A receiver makes each connection to one radio, and knows what that can be tuned to.
type receiver struct {
	cfg     Config // as it was opened
	drv     driver
	advised bool
}

func (r *receiver) connect(_ context.Context, feed *live.Feed) (string, io.Closer, error) {
	cfg, err := r.cfg.tuned(feed.Tuning())
	if err != nil {
		return "", nil, err
	}
	u, err := openUnit(r.drv, cfg.Settings, cfg.gains()...)
	if err != nil {
		return "", nil, err
	}
	if err := u.begin(rx, feed.Write); err != nil {
		_ = u.release() // the first failure says more
		return "", nil, err
	}
	if !r.advised {
		r.advised = true
		u.advise()
	}
	r.cfg.Serial = u.Serial // from now on no other radio will do
	l := &link{unit: u, cfg: r.cfg, feed: feed}
	l.Attendant = live.Attend(u.name(), feed, pollPeriod, l.poll, u.release)
	return u.name(), l, nil
}

func (r *receiver) Nearest(t radio.Tuning) (radio.Tuning, error) {
	cfg, err := r.cfg.tuned(t)
	return cfg.tuning(), err
}

func (*receiver) Reach() (lowHz, highHz float64) { return minFreqHz, maxFreqHz }

// A link is a receiving radio.
type link struct {
	*live.Attendant
	unit *unit
	cfg  Config // as it was opened
	feed *live.Feed
}

// poll passes on what the callback never learns: overruns, and the loss of the radio.
func (l *link) poll() error {
	if !l.unit.streaming() {
		return errors.New("the radio was unplugged, or its USB transfers failed")
	}
	if !l.feed.Flowing() { // the count may still be that of an earlier stream
		return nil
	}
	if count, ok := l.unit.shortfalls(); ok {
		l.feed.Shortfalls(count)
	}
	return nil
}

func (l *link) Tune(from, to radio.Tuning) error {
	cfg, err := l.cfg.tuned(to)
	if err != nil {
		return err
	}
	return l.Do(func() (err error) {
		if to.PPM != from.PPM {
			err = l.unit.setClock(to.PPM)
		}
		if err == nil {
			err = l.unit.tune(to.FreqHz, to.PPM, cfg.gains())
		}
		if err != nil {
			return l.unit.refused(err)
		}
		return nil
	})
}
