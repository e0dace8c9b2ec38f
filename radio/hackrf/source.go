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
func Open(cfg Config) (radio.Source, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	drv, err := loadLibrary()
	if err != nil {
		return nil, err
	}
	connect := func(_ context.Context, feed *live.Feed) (string, io.Closer, error) {
		u, err := openUnit(drv, cfg.Settings, gain{lnaGain, cfg.LNAGainDB}, gain{vgaGain, cfg.VGAGainDB})
		if err != nil {
			return "", nil, err
		}
		if err := u.begin(receive, feed.Write); err != nil {
			_ = u.release() // the first failure says more
			return "", nil, err
		}
		cfg.Serial = u.Serial // from now on no other radio will do
		l := &link{quit: make(chan struct{}), released: make(chan error, 1)}
		go func() {
			poll(u, feed, l.quit)
			l.released <- u.release()
		}()
		l.name = u.name()
		return l.name, l, nil
	}
	return live.Open(context.Background(), live.Config{
		Connect:     connect,
		Format:      radio.CS8,
		RateHz:      cfg.RateHz,
		FreqHz:      cfg.FreqHz,
		Queue:       queueBuffers * bufferBytes / radio.CS8.Size(),
		Silence:     2 * time.Second,
		SilenceCure: "if this recurs, press the radio's reset button, or try another USB port or cable",
		Notify:      cfg.Notify,
	})
}

// poll passes on what the callback never learns: overruns, and the loss of the radio.
func poll(u *unit, feed *live.Feed, quit <-chan struct{}) {
	ticker := time.NewTicker(pollPeriod)
	defer ticker.Stop()
	for u.streaming() {
		if count, ok := u.shortfalls(); ok {
			feed.Shortfalls(count)
		}
		select {
		case <-quit:
			return
		case <-ticker.C:
		}
	}
	feed.Fail(errors.New("the radio was unplugged, or its USB transfers failed"))
}

// A link is a receiving radio. A goroutine of its own makes the library's calls, which
// have no time-out, so that a hung radio cannot hang the watchdog.
type link struct {
	name     string
	quit     chan struct{}
	released chan error
}

func (l *link) Close() error {
	close(l.quit)
	select {
	case err := <-l.released:
		return err
	case <-time.After(live.CloseTimeout):
		return live.Stuck(l.name)
	}
}
