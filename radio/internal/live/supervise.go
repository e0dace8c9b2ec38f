package live

import (
	"context"
	"fmt"
	"io"
	"time"

	"rxd/radio"
)

// An outage lasts from a gap until samples flow again. A connection that opens but
// stays silent, as to an rtl_tcp server whose dongle is gone, does not end it.
type outage struct {
	wait time.Duration // before the next attempt
	told string        // the latest reason given to the user
}

// supervise keeps a connection up until ctx ends, and returns the error of closing it.
func (s *source) supervise(ctx context.Context, feed *Feed, link io.Closer) error {
	var out *outage
	for {
		gap := s.watch(ctx, feed, link, out != nil)
		delivered := feed.end()
		if gap == nil {
			return link.Close()
		}
		if delivered || out == nil {
			s.ring.mark(*gap)
			out = &outage{wait: firstRetry}
		}
		s.explain(out, gap.Detail)
		retry := time.NewTimer(out.wait) // closing a silent radio can take as long
		_ = link.Close()                 // which a lost radio is bound to fail
		if feed, link = s.reconnect(ctx, out, retry); link == nil {
			return nil
		}
	}
}

// reconnect tries each time that retry fires, until it succeeds or ctx ends.
func (s *source) reconnect(ctx context.Context, out *outage, retry *time.Timer) (*Feed, io.Closer) {
	defer retry.Stop()
	for {
		select {
		case <-ctx.Done():
			return nil, nil
		case r := <-s.requests:
			r.result <- s.retune(nil, nil, r.tuning)
			continue
		case <-retry.C:
		}
		out.wait = min(2*out.wait, lastRetry)
		feed := s.newFeed()
		_, link, err := s.cfg.Connect(ctx, feed)
		if err == nil {
			return feed, link
		}
		feed.end()
		s.explain(out, err.Error())
		retry.Reset(out.wait)
	}
}

// explain gives each new reason once, so that a long outage does not fill the log.
func (s *source) explain(out *outage, reason string) {
	if reason != out.told {
		s.notify("reconnecting to %s: %s", s.info.Name, reason)
	}
	out.told = reason
}

// watch returns the gap that ends a connection, or nil when ctx ends. It counts quiet
// ticks, not time, so that a pause of this whole process is not blamed on the radio.
func (s *source) watch(ctx context.Context, feed *Feed, link io.Closer, again bool) *radio.Gap {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	var (
		seen        int64
		quiet, late time.Duration
	)
	for {
		select {
		case <-ctx.Done():
			return nil
		case err := <-feed.failed:
			return &radio.Gap{Cause: radio.CauseDisconnected, Detail: err.Error()}
		case r := <-s.requests:
			r.result <- s.retune(feed, link, r.tuning)
			continue
		case <-ticker.C:
		}
		samples, behind := feed.progress()
		if samples == seen {
			if quiet += tick; quiet >= s.cfg.Silence {
				return &radio.Gap{Cause: radio.CauseSilent, Detail: fmt.Sprintf("no samples for %v: %s", s.cfg.Silence, s.cfg.SilenceCure)}
			}
			continue
		}
		if again && seen == 0 {
			s.notify("reconnected to %s", s.info.Name)
		}
		seen, quiet = samples, 0
		if behind < lateSeconds {
			late = 0
		} else if late += tick; late == lateSeconds*time.Second {
			s.notify("%s delivers less than its sample rate and is %.0f s behind: use a lower rate or a faster connection", s.info.Name, behind)
		}
	}
}
