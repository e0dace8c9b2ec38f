package soapy

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"rxd/radio"
	"rxd/radio/internal/live"
)

const (
	// streamTimeout is the longest that one read or write keeps other calls waiting.
	streamTimeout = 100 * time.Millisecond
	// queueBuffers is how many MTUs the modules for RTL-SDR and HackRF can hold. The
	// others do not say, and are taken to hold no more than that or queueSeconds.
	queueBuffers, queueSeconds = 15, 0.25
)

// Open starts a device receiving and returns its stream, of radio.CS8, CS16 or CF32
// samples. The stream's Info has the rate that the device took. If the device later fails
// or falls silent, Read returns one *radio.Gap and goes on once the same device is back.
// A setting that the device does not report as possible gives a *SettingError.
//
// The source is a radio.Tuner. It tells a gain as it was asked for, since modules do not
// report their steps, and a new gain replaces the stages' own.
func Open(cfg Config) (radio.Source, error) {
	r, err := newReceiver(cfg)
	if err != nil {
		return nil, err
	}
	return live.Open(context.Background(), r.liveConfig())
}

// A receiver makes each connection to one device, and knows what that can be tuned to.
type receiver struct {
	device Device
	// first is the first connection's unit, which tells what the stream is like.
	first   *unit
	started bool
	// opening is the first tuning, with the gain that any stage gains add up to.
	opening radio.Tuning
}

func newReceiver(cfg Config) (*receiver, error) {
	u, device, err := openFirst(cfg, rx)
	if err != nil {
		return nil, err
	}
	r := &receiver{device: device, first: u, opening: u.cfg.tuning()}
	if len(cfg.StageGainsDB) > 0 && !cfg.AutoGain {
		r.opening.GainDB = u.lib.gain(u.dev, rx, 0)
	}
	return r, nil
}

func (r *receiver) liveConfig() live.Config {
	u := r.first
	return live.Config{
		Connect:     r.connect,
		Format:      u.format,
		RateHz:      u.cfg.RateHz,
		Limits:      r,
		Tuning:      r.opening,
		Queue:       u.queue(),
		Silence:     2 * time.Second,
		SilenceCure: "check that the radio is plugged in; if this recurs, try another port or cable",
		Notify:      u.cfg.Notify,
	}
}

func (u *unit) queue() int { return max(queueBuffers*u.mtu, int(queueSeconds*u.cfg.RateHz)) }

// tuned returns the first config with another tuning. The stages keep their own gains as
// long as the overall gain is the first.
func (r *receiver) tuned(t radio.Tuning) Config {
	c := r.first.cfg
	c.FreqHz, c.PPM = t.FreqHz, t.PPM
	if t.AutoGain != r.opening.AutoGain || !t.AutoGain && t.GainDB != r.opening.GainDB {
		c.GainDB, c.AutoGain, c.StageGainsDB, c.ClampGain = t.GainDB, t.AutoGain, nil, false
	}
	return c
}

func (r *receiver) Nearest(t radio.Tuning) (radio.Tuning, error) {
	c := r.tuned(t)
	if err := c.Validate(); err != nil {
		return t, err
	}
	return t, r.first.checkTuning(c.tuning())
}

func (r *receiver) Reach() (lowHz, highHz float64) {
	lowHz, highHz = r.first.freqs.bounds()
	return max(lowHz, 1), min(highHz, highestHz)
}

func (r *receiver) connect(_ context.Context, feed *live.Feed) (_ string, _ io.Closer, err error) {
	u := r.first
	if r.started {
		if u, err = r.reopen(r.tuned(feed.Tuning())); err != nil {
			return "", nil, err
		}
	}
	r.started = true
	if err := u.begin(); err != nil {
		_ = u.release() // the first failure says more
		return "", nil, err
	}
	l := &link{receiver: r, unit: u, feed: feed, buf: make([]byte, u.buffer()*u.format.Size())}
	l.Attendant = live.Attend(u.name, feed, 0, l.poll, l.release)
	return u.name, l, nil
}

func (r *receiver) reopen(cfg Config) (*unit, error) {
	lib := r.first.lib
	if !lib.attached(cfg.Args, r.device) {
		return nil, errors.New("it is not attached: plug it in again")
	}
	u, err := openUnit(lib, r.device, cfg, rx)
	if err == nil && (u.format != r.first.format || u.cfg.RateHz != r.first.cfg.RateHz) {
		_ = u.release() // the first failure says more
		return nil, errors.New("it now has another sample format or rate: start afresh")
	}
	return u, err
}

// A link is a receiving device.
type link struct {
	*live.Attendant
	receiver *receiver
	unit     *unit
	feed     *live.Feed
	buf      []byte
	flowing  bool // samples have come
}

// read returns how many samples it put in buf, or one of the codes.
func (l *link) read(timeout time.Duration) int {
	u := l.unit
	n := int(u.lib.read(u.dev, u.stream, new(&l.buf[0]), uintptr(len(l.buf)/u.format.Size()), new(int32), new(int64), int(timeout.Microseconds())))
	l.flowing = l.flowing || n > 0
	return n
}

func (l *link) poll() error {
	switch n := l.read(streamTimeout); {
	case n >= 0:
		l.feed.Write(l.buf[:n*l.unit.format.Size()])
	case n == codeOverflow, n == codeCorruption:
		// What is still queued may lie on either side of the loss. Without it the gap is in
		// its true place, and the clock can tell its size.
		for left := l.unit.queue(); left > 0 && n != codeTimeout; left -= max(n, l.unit.mtu) {
			n = l.read(0)
		}
		l.feed.Overflow()
	case n != codeTimeout:
		return fmt.Errorf("the radio was unplugged, or its stream failed (%s)", l.unit.lib.errToStr(int32(n)))
	}
	return nil
}

// release first lets the stream begin: SoapyRTLSDR hangs if it is stopped any sooner.
func (l *link) release() error {
	for start := time.Now(); !l.flowing && time.Since(start) < time.Second; {
		if l.read(streamTimeout) != codeTimeout {
			break
		}
	}
	return l.unit.release()
}

func (l *link) Tune(from, to radio.Tuning) error {
	return l.Do(func() error {
		if to.FreqHz != from.FreqHz || to.PPM != from.PPM {
			if err := l.unit.setFreq(to.FreqHz, to.PPM); err != nil {
				return err
			}
		}
		if to.GainDB == from.GainDB && to.AutoGain == from.AutoGain {
			return nil
		}
		return l.unit.setGain(l.receiver.tuned(to))
	})
}
