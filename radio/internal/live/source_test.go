package live

import (
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"rxd/radio"
)

// A puppet is a radio that does what a test says, on synctest's clock.
type puppet struct {
	radio.Source
	t       *testing.T
	notices []string

	mu       sync.Mutex
	feed     *Feed
	refuse   error
	hang     chan struct{} // if set, Close waits for it
	attempts []time.Time
	open     int
	tuning   radio.Tuning // as the radio has it
}

type puppetLink struct {
	*puppet
	close func() error
}

func (l puppetLink) Close() error { return l.close() }

func (p *puppet) connect(_ context.Context, feed *Feed) (string, io.Closer, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.attempts = append(p.attempts, time.Now())
	if p.refuse != nil {
		return "", nil, p.refuse
	}
	p.feed, p.tuning = feed, feed.Tuning()
	p.open++
	return "puppet", puppetLink{p, func() error {
		var hang chan struct{}
		p.with(func() { p.open, hang = p.open-1, p.hang })
		if hang != nil {
			<-hang
		}
		return nil
	}}, nil
}

func (p *puppet) with(f func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	f()
}

func (p *puppet) send(text string) { p.with(func() { p.feed.Write([]byte(text)) }) }

// expect reads for a time, and compares the samples and the <causes> of gaps.
func (p *puppet) expect(d time.Duration, want string) {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.t.Context(), d)
	defer cancel()
	got, buf := "", make([]byte, 100)
	for {
		n, err := p.Read(ctx, buf)
		if gap, ok := errors.AsType[*radio.Gap](err); ok {
			got += "<" + gap.Cause + ">"
		} else if err != nil {
			break
		}
		got += string(buf[:n])
	}
	if got != want {
		p.t.Errorf("read %q, want %q", got, want)
	}
}

func withPuppet(t *testing.T, test func(*testing.T, *puppet)) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		now = func() time.Duration { return time.Since(start) }
		defer func() { now = rawTime }()
		p := &puppet{t: t}
		var err error
		p.Source, err = Open(t.Context(), Config{
			Connect: p.connect, Format: radio.CU8, Limits: p, Tuning: radio.Tuning{FreqHz: 100}, RateHz: 1000, Queue: 100000, Silence: 2 * time.Second,
			Notify: func(notice string) { p.notices = append(p.notices, notice) },
		})
		if err != nil {
			t.Fatal(err)
		}
		test(t, p)
		if err := p.Close(); err != nil || p.open != 0 {
			t.Errorf("Close = %v with %d connections open", err, p.open)
		}
		if _, err := p.Read(t.Context(), make([]byte, 2)); !errors.Is(err, os.ErrClosed) {
			t.Errorf("Read after Close = %v", err)
		}
	})
}

func TestFirstFailureIsAnError(t *testing.T) {
	p := &puppet{refuse: errors.New("absent")}
	if _, err := Open(t.Context(), Config{Connect: p.connect}); !errors.Is(err, p.refuse) {
		t.Error(err)
	}
}

func TestOutageIsOneGapAndRetriesBackOff(t *testing.T) {
	withPuppet(t, func(t *testing.T, p *puppet) {
		p.send("ab")
		p.with(func() {
			p.refuse = errors.New("absent")
			p.feed.Fail(errors.New("unplugged"))
		})
		p.expect(time.Millisecond, "ab<disconnected>")
		p.send("xx") // a straggler from the old connection
		p.expect(15*time.Second, "")
		p.with(func() { p.refuse = nil })
		p.expect(time.Second, "")
		p.send("cd")
		p.expect(time.Second, "cd")

		var waits []float64
		p.with(func() {
			for i, at := range p.attempts[1:] {
				waits = append(waits, at.Sub(p.attempts[i]).Seconds())
			}
		})
		if want := []float64{0.25, 0.5, 1, 2, 4, 4, 4}; !slices.Equal(waits, want) {
			t.Errorf("waits %v, want %v", waits, want)
		}
		if want := []string{"reconnecting to puppet: unplugged", "reconnecting to puppet: absent", "reconnected to puppet"}; !slices.Equal(p.notices, want) {
			t.Errorf("notices %q", p.notices)
		}

		p.with(func() { p.feed.Fail(errors.New("unplugged")) })
		p.expect(300*time.Millisecond, "<disconnected>")
		p.send("ef") // a new outage starts with a short wait again
		p.expect(time.Millisecond, "ef")
	})
}

func TestConnectionsThatStaySilentAreOneOutage(t *testing.T) {
	withPuppet(t, func(t *testing.T, p *puppet) {
		p.expect(1900*time.Millisecond, "")
		p.expect(200*time.Millisecond, "<silent>")
		p.expect(time.Minute, "")
		p.with(func() {
			if n := len(p.attempts); n < 8 || n > 15 || len(p.notices) != 1 {
				t.Errorf("%d attempts, notices %q", n, p.notices)
			}
		})
	})
}

func TestRadioIsLookedAfterWhileNobodyReads(t *testing.T) {
	withPuppet(t, func(t *testing.T, p *puppet) {
		p.send("ab")
		p.with(func() { p.feed.Fail(io.EOF) })
		time.Sleep(time.Second)
		p.send("cd")
		p.expect(time.Millisecond, "ab<disconnected>cd")
	})
}

func TestSlowDeliveryGetsOneNotice(t *testing.T) {
	withPuppet(t, func(t *testing.T, p *puppet) {
		for range 100 {
			p.send("ab")
			p.expect(100*time.Millisecond, "ab")
		}
		if len(p.notices) != 1 || !strings.Contains(p.notices[0], "lower rate") {
			t.Errorf("notices %q", p.notices)
		}
	})
}

func TestCloseGivesUpOnAHungLibrary(t *testing.T) {
	withPuppet(t, func(t *testing.T, p *puppet) {
		hang := make(chan struct{})
		p.with(func() { p.hang = hang })
		if err := p.Close(); err == nil || !strings.Contains(err.Error(), "does not respond") {
			t.Error(err)
		}
		close(hang)
	})
}

func TestReportedOverflowIsOneGapInItsPlace(t *testing.T) {
	withPuppet(t, func(t *testing.T, p *puppet) {
		p.send("ab")
		p.expect(500*time.Millisecond, "ab")
		p.with(func() { p.feed.Overflow() })
		p.send("cd")
		_, err := p.Read(t.Context(), make([]byte, 2))
		if gap, ok := errors.AsType[*radio.Gap](err); !ok || gap.Cause != radio.CauseOverrun || gap.Samples != 499 {
			t.Fatalf("got %v, want an overrun of 499 samples at 1000 a second", err)
		}
		p.expect(time.Millisecond, "cd")
		if _, behind := p.feed.progress(); behind > 1e-3 {
			t.Errorf("the clock would find the loss again: %g s behind", behind)
		}
	})
}
