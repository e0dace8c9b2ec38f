package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"golang.org/x/sync/errgroup"

	"rxd/internal/dsp/numeric"
	"rxd/internal/phy/traffic"
	"rxd/internal/settings"
	"rxd/internal/study/sweep"
	"rxd/pipeline"
	"rxd/pipeline/burst"
	"rxd/radio"
)

const (
	// leadSeconds of silence go ahead of a point's bursts, in which the transmitter settles and
	// the front end learns its carrier leak.
	leadSeconds = 0.1
	// radioPatience is how long a receiver may give no samples before the sweep gives up. It
	// outlasts a reconnection.
	radioPatience = 10 * time.Second
	// leastSilence without samples, which is ten ticks, turns the transmitter off.
	leastSilence = time.Second
	// mostAttempts is how often a point is begun, if the receiver falls silent each time.
	mostAttempts = 3
)

var errReceiverSilent = errors.New("stopped giving samples")

// shareFrequency gives each radio the other's frequency, if it has none. The receiver's must
// be on the command line for that, so that a config for a receiver never makes a radio transmit.
func shareFrequency(c *settings.Config, given []settings.Override, set func(key, value string)) error {
	hz := func(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
	typed := slices.ContainsFunc(given, func(o settings.Override) bool { return o.Key == "source.freq" })
	switch txOffsetHz := numeric.ValueOr(c.TX.OffsetHz, 0); {
	case c.TX.FreqHz == 0 && (c.Source.FreqHz == 0 || !typed):
		return Usagef("--tx needs --freq: choose a frequency on which you may transmit")
	case c.TX.FreqHz == 0:
		set("tx.freq", hz(carrierOf(c)-txOffsetHz))
	case c.Source.FreqHz == 0:
		set("source.freq", hz(c.TX.FreqHz+txOffsetHz-numeric.ValueOr(c.Source.OffsetHz, 0)))
	case math.Abs(c.TX.FreqHz+txOffsetHz-carrierOf(c)) > c.RateHz:
		return c.Refuse(fmt.Sprintf("the receiver is at %sHz, and would hear nothing: give both the same, or only one", settings.FormatHz(carrierOf(c))), "tx.freq")
	}
	return nil
}

// A heldRadio is an open receiver, with the settings that it was opened with.
type heldRadio struct {
	in *input
	c  *settings.Config
}

func (h *heldRadio) suits(c *settings.Config) bool {
	return h.in != nil && c.Source.Name == h.c.Source.Name && c.RateHz == h.c.RateHz &&
		reflect.DeepEqual(c.Source.Band, h.c.Source.Band) && reflect.DeepEqual(c.Radio, h.c.Radio)
}

func (h *heldRadio) close() error {
	in := h.in
	if h.in = nil; in == nil {
		return nil
	}
	return in.Close()
}

// tuneIn gives r its waveform and a radio that has settled. The sweeper closes that radio.
func (s *sweeper) tuneIn(ctx context.Context, r *run) error {
	if err := r.openWaveform(ctx, carrierOf(r.c)); err != nil {
		return err
	}
	if !s.held.suits(r.c) {
		if err := s.held.close(); err != nil {
			return err
		}
		in, err := r.openDevice(ctx, r.c, r.w)
		if err != nil {
			return err
		}
		s.held = heldRadio{in, r.c}
	}
	r.in, r.source, r.info = s.held.in, s.held.in, s.held.in.Info()
	if err := r.checkBand(r.c, "source", r.info.RateHz, r.in.offsetHz); err != nil {
		return err
	}
	return discard(ctx, r.source, s.Settle)
}

// discard reads a radio until it has given samples for so long without a break, which also
// empties its buffers of those from before.
func discard(ctx context.Context, source radio.Source, settle time.Duration) error {
	waiting, cancel := context.WithTimeout(ctx, settle+radioPatience)
	defer cancel()
	buf := make([]byte, 1<<18)
	for since := (time.Time{}); since.IsZero() || time.Since(since) < settle; {
		_, err := source.Read(waiting, buf)
		gap, broken := errors.AsType[*radio.Gap](err)
		switch {
		case broken && gap.Cause != radio.CauseOverrun:
			since = time.Time{}
		case err == nil && since.IsZero():
			since = time.Now()
		case ctx.Err() == nil && waiting.Err() != nil:
			return fmt.Errorf("%s has given no samples for %v, so the sweep ends here: check its cable or its server", source.Info().Name, radioPatience)
		case err != nil && !broken:
			return err
		}
	}
	return nil
}

// planTransmission refuses all that it can without touching the radio.
func (s *sweeper) planTransmission(r *run) (burst.Transmitter, *destination, error) {
	c := r.c
	tx, err := r.w.NewTransmitter()
	if err != nil {
		return nil, nil, Usagef("the profile %s only receives: choose another, or leave out --tx", c.Profile)
	}
	if users := r.w.Users(); c.TX.User < 0 || c.TX.User >= users {
		return nil, nil, c.Refuse(userRange(users), "tx.user")
	}
	if c.Payload.Bytes < sweep.LeastBatchBytes {
		return nil, nil, c.Refuse(fmt.Sprintf("over the air a payload needs %d bytes to tell which point it belongs to", sweep.LeastBatchBytes), "payload.bytes")
	}
	if _, err := tryBurst(c, tx, c.TX.User); err != nil {
		return nil, nil, err
	}
	to, err := r.planDestination(c, s.TX)
	return tx, to, err
}

// transmit measures a point over the air, and begins it again if the receiver drops out.
func (s *sweeper) transmit(ctx context.Context, r *run, point int, progress func(float64)) (sweep.Result, error) {
	for attempt := 1; ; attempt++ {
		result, err := s.transmitOnce(ctx, r, point, progress)
		if !errors.Is(err, errReceiverSilent) {
			return result, err
		}
		if attempt == mostAttempts {
			return result, fmt.Errorf("%s %w %d times in one point, so the sweep ends here: check its cable or its server, or raise --settle", r.info.Name, err, attempt)
		}
		s.log.Warnf("%s %v: the transmitter is off, and point %d starts again when they come back", r.info.Name, err, point+1)
	}
}

// transmitOnce sends and receives a point's bursts. The transmitter is open only within it.
func (s *sweeper) transmitOnce(ctx context.Context, r *run, point int, progress func(float64)) (result sweep.Result, err error) {
	if err := s.tuneIn(ctx, r); err != nil {
		return result, err
	}
	// A sink that is sending warns of one thing only: that it ran out of samples.
	var sending, underrun atomic.Bool
	sender, senderApp := *r, *r.App
	senderApp.log = r.log.WithOptions(zap.Hooks(func(e zapcore.Entry) error {
		underrun.CompareAndSwap(false, sending.Load() && e.Level == zap.WarnLevel)
		return nil
	}))
	sender.App = &senderApp
	tx, to, err := s.planTransmission(&sender)
	if err != nil {
		return result, err
	}
	c := r.c
	batch := &sweep.Batch{Payload: payloadOf(c), User: c.TX.User, Bursts: c.TX.Bursts, Seed: sweep.PointSeed(uint32(c.Payload.Seed), point)}

	watched, abort := context.WithCancelCause(ctx)
	defer abort(nil)
	silence := max(leastSilence, s.Settle)
	watchdog := time.AfterFunc(silence, func() { abort(errReceiverSilent) })
	defer watchdog.Stop()
	group, running := errgroup.WithContext(watched)
	receiving, stop := context.WithCancel(running)
	defer stop()
	heard := &signalClock{started: time.Now(), ticks: make(chan float64, 1), watchdog: watchdog, silence: silence}
	group.Go(func() (err error) {
		result, err = s.probe(receiving, r, batch, heard.tick)
		return err
	})
	group.Go(func() error {
		defer stop()
		sink, err := sender.openDestination(running, c, to)
		if err != nil {
			return err
		}
		sending.Store(true)
		err = traffic.Sender{Gap: int(leadSeconds * c.RateHz)}.Send(running, sink, &traffic.Packets{})
		if err == nil {
			err = batch.Send(running, tx, c.TX.Gap, sink, progress)
		}
		if err := cmp.Or(sink.Close(), err); err != nil {
			return err
		}
		heard.await(running, s.Settle, batch.Complete)
		return nil
	})
	err = group.Wait()
	if result.Payload = batch.Payload; underrun.Load() {
		result.Flags = append(result.Flags, sweep.Underrun)
	}
	return result, cmp.Or(firstFailure(err), context.Cause(watched))
}

// A signalClock tells how far a receiver has come, which may be well behind the time of day.
type signalClock struct {
	started time.Time
	// ticks holds the latest signal time.
	ticks chan float64
	// watchdog fires after a silence of that length.
	watchdog *time.Timer
	silence  time.Duration
}

func (c *signalClock) tick(t *pipeline.Tick) {
	if t.Samples > 0 {
		c.watchdog.Reset(c.silence)
	}
	select {
	case <-c.ticks:
	default:
	}
	c.ticks <- t.Seconds
}

// await returns once the receiver has passed the signal of this moment by a margin, or
// earlier if done.
func (c *signalClock) await(ctx context.Context, margin time.Duration, done func() bool) {
	until := (time.Since(c.started) + margin).Seconds()
	for reached := 0.0; reached < until && !done(); {
		select {
		case reached = <-c.ticks:
		case <-ctx.Done():
			return
		}
	}
}
