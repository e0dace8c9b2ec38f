package soapy

import (
	"fmt"
	"time"

	"rxd/radio"
	"rxd/radio/internal/transmit"
)

const (
	// spareBuffers may lie beyond those that a module reports: for a HackRF, libhackrf's
	// four and the radio's own.
	spareBuffers = 5
	// spareTime is added to the time that the clock says the queued samples need, and
	// longestQueue bounds that, since a crystal's error adds up in it.
	spareTime, longestQueue = 250 * time.Millisecond, 2 * time.Second
)

// A Sink is a transmitting device.
type Sink struct {
	radio.Sink
	info radio.Info
}

// Info has the device's name, and the format, rate and frequency at which it sends.
func (s *Sink) Info() radio.Info { return s.info }

// OpenSink prepares a device to transmit. It goes on the air once there are samples, and
// sends each exactly once and in order; Write blocks to keep to its pace. A sink does not
// reconnect, since it cannot know what was sent: losing the radio is an error. A setting
// that the device does not report as possible gives a *SettingError.
func OpenSink(cfg Config) (*Sink, error) {
	u, _, err := openFirst(cfg, tx)
	if err != nil {
		return nil, err
	}
	s := &sender{unit: u, buf: make([]byte, u.buffer()*u.format.Size())}
	return &Sink{
		info: radio.Info{Name: u.name, Format: u.format, RateHz: u.cfg.RateHz, FreqHz: u.cfg.FreqHz, Live: true},
		Sink: transmit.Start(transmit.Config{
			Name: u.name, Format: u.format, RateHz: u.cfg.RateHz, Buffer: u.buffer(),
			Send: s.run, Release: u.release, Notify: cfg.Notify,
		}),
	}, nil
}

// A sender moves an outbox to a device. It writes only whole buffers, as SoapyHackRF holds
// back one that is part filled, and follows the last with zeros, as stopping a stream
// discards whatever is queued.
type sender struct {
	*unit
	buf []byte
	// emptyAt is when, by the clock, the device will have sent all that it has taken, and
	// deepest the furthest ahead that this has been.
	emptyAt time.Time
	deepest time.Duration
}

func (s *sender) run(outbox *transmit.Outbox) error {
	if err := s.begin(); err != nil {
		return err
	}
	for idle := true; outbox.Await(len(s.buf)); {
		outbox.Fill(s.buf)
		paused := outbox.Progress().Paused
		if err := s.write(paused); err != nil {
			return err
		}
		if s.underflowed() && !idle {
			outbox.Underrun()
		}
		idle = paused
	}
	return s.flush(outbox)
}

// flush writes zeros until the last sample has left, by both measures there are: the
// buffers that the module says it has, and the clock, for a module that does not say.
func (s *sender) flush(outbox *transmit.Outbox) error {
	queued := (int(s.lib.directBuffers(s.dev, s.stream)) + spareBuffers) * s.mtu
	until := time.Now().Add(min(s.deepest, longestQueue) + spareTime)
	for done := false; !done; {
		outbox.Fill(s.buf)
		queued -= s.buffer()
		done = queued <= 0 && time.Now().After(until)
		if err := s.write(done); err != nil {
			return err
		}
	}
	return nil
}

// write hands over the buffer, as the end of a burst if no other follows at once.
func (s *sender) write(last bool) error {
	var flags int32
	if last {
		flags = flagEndBurst
	}
	size := s.format.Size()
	for rest, moved := s.buf, time.Now(); len(rest) > 0; {
		switch n := s.lib.write(s.dev, s.stream, new(&rest[0]), uintptr(len(rest)/size), new(flags), 0, int(streamTimeout.Microseconds())); {
		case n > 0:
			rest, moved = rest[int(n)*size:], time.Now()
		case n != 0 && n != codeTimeout && n != codeUnderflow:
			return fmt.Errorf("%w (%s)", transmit.Lost(s.name), s.lib.errToStr(n))
		case time.Since(moved) > transmit.Silence:
			return transmit.Lost(s.name)
		}
	}
	ahead := max(time.Until(s.emptyAt), 0) + time.Duration(float64(s.buffer())/s.cfg.RateHz*float64(time.Second))
	s.emptyAt, s.deepest = time.Now().Add(ahead), max(s.deepest, ahead)
	return nil
}

// underflowed reports whether the device says that it ran out of samples since last asked.
func (s *sender) underflowed() bool {
	return s.lib.status(s.dev, s.stream, new(uintptr), new(int32), new(int64), 0) == codeUnderflow
}
