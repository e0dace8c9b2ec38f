package app

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"

	"rxd/radio"
)

// A pulse is a source that shows whether the receiver behind it is alive: it is if it
// reads on, or waits in a read, as for a radio that is being reconnected.
type pulse struct {
	radio.Source
	// edges counts the starts and ends of reads, and so is odd during one.
	edges atomic.Uint64
}

func (p *pulse) Read(ctx context.Context, buf []byte) (int, error) {
	p.edges.Add(1)
	defer p.edges.Add(1)
	return p.Source.Read(ctx, buf)
}

// supervise tells systemd, if that started the program, that the receiver is ready, and
// feeds its watchdog while the receiver is alive, until ctx ends.
func (a *App) supervise(ctx context.Context, p *pulse) {
	notify := func(state string) bool {
		sent, err := daemon.SdNotify(false, state)
		if err != nil {
			a.log.Warnf("cannot notify the service manager: %v", err)
		}
		return sent
	}
	if !notify(daemon.SdNotifyReady) {
		return
	}
	defer notify(daemon.SdNotifyStopping)
	var beat <-chan time.Time
	if limit, err := daemon.SdWatchdogEnabled(false); err != nil {
		a.log.Warnf("cannot feed the watchdog: %v", err)
	} else if limit > 0 {
		beat = time.Tick(limit / 4)
	}
	for last := uint64(0); ; {
		select {
		case <-ctx.Done():
			return
		case <-beat:
		}
		if now := p.edges.Load(); now != last || now%2 == 1 {
			last = now
			notify(daemon.SdNotifyWatchdog)
		}
	}
}
