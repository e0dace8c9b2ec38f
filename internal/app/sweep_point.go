package app

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"sync"

	"rxd/internal/app/family"
	"rxd/internal/dsp/numeric"
	"rxd/internal/report/output"
	"rxd/internal/settings"
	"rxd/internal/study/sweep"
	"rxd/pipeline"
)

// plan returns the run of a point, with nothing opened yet.
func (s *sweeper) plan(point int) (*run, error) {
	a := s.at(point)
	c, err := a.load()
	if err != nil {
		return nil, err
	}
	if modeOf(c, s.TX) != s.mode {
		return nil, c.Refuse("the sources of a sweep must be all recordings, or all radios", "source.name")
	}
	set := func(key, value string) { a.Overrides = append(a.Overrides, settings.Override{Key: key, Value: value}) }
	set("source.realtime", "auto")
	set("output.pcap", "")
	switch bursts := strconv.Itoa(c.TX.Bursts); s.mode {
	case onLoopback:
		if c.Loopback.Bursts > 0 && (!c.Given("tx.bursts") || s.grid.Varies("loopback.bursts")) {
			bursts = strconv.Itoa(c.Loopback.Bursts)
		}
		if !c.Changed("loopback.gap") && !s.grid.Varies("loopback.gap") { // the profile's is meant for watching
			set("loopback.gap", strconv.Itoa(c.TX.Gap))
		}
		set("loopback.bursts", bursts)
		set("output.expect", "")
		set("source.realtime", "false")
		set("source.duration", "0")
	case onRecording, listening:
		if c.Source.Duration == 0 && s.mode == listening {
			return nil, Usagef("a sweep on a radio needs --tx to send its own bursts, or --duration to listen for so long at each point")
		}
		if c.Source.Duration == 0 && c.Source.Loop {
			return nil, c.Refuse("a point would never end: give --duration", "source.loop")
		}
		if len(c.Output.Expect) == 0 && slices.ContainsFunc(a.Overrides, func(o settings.Override) bool { return o.Key == "tx.bursts" }) {
			a.Overrides = append(a.Overrides, settings.Override{Key: "output.expect", Value: bursts, Flag: "--bursts "})
		}
	case overTheAir:
		set("output.expect", "")
		if err := shareFrequency(c, a.Overrides, set); err != nil {
			return nil, err
		}
	}
	if c, err = a.load(); err != nil {
		return nil, err
	}
	return &run{App: a, c: c, designs: &s.designs}, nil
}

// carrierOf returns the frequency of the signal that a radio receives.
func carrierOf(c *settings.Config) float64 {
	return carrier(c.Source.FreqHz, numeric.ValueOr(c.Source.OffsetHz, 0))
}

func (s *sweeper) measure(ctx context.Context, point int, progress func(float64)) (result sweep.Result, err error) {
	r, err := s.plan(point)
	if err != nil {
		return result, err
	}
	switch s.mode {
	case overTheAir:
		return s.transmit(ctx, r, point, progress)
	case listening:
		if err := s.tuneIn(ctx, r); err != nil {
			return result, err
		}
		r.limitDuration()
	default:
		defer func() { err = firstFailure(err, r.close()) }()
		if err := r.openSource(ctx); err != nil {
			return result, err
		}
	}
	share, err := r.shareDone()
	if err != nil {
		return result, err
	}
	result, err = s.probe(ctx, r, nil, func(t *pipeline.Tick) { progress(share(t)) })
	switch s.mode {
	case onLoopback: // every good frame is one of those sent, so sequence numbers are not needed
		sent := int64(r.w.Users()) * int64(r.c.Loopback.Bursts)
		result.Payload, result.Inferred = payloadOf(r.c), false
		result.Sent, result.Delivered = sent, min(result.FramesOK, sent)
	case onRecording:
		result.Recording = fmt.Sprint(r.c.Source.Name, r.c.Source.Duration)
	}
	return result, err
}

func payloadOf(c *settings.Config) sweep.Payload {
	return sweep.Payload{Mod: c.Payload.Mod, FEC: c.Payload.FEC, Bytes: c.Payload.Bytes}
}

// shareDone returns a function that tells how much of a point's signal has been received.
func (r *run) shareDone() (func(*pipeline.Tick) float64, error) {
	if !r.in.simulated {
		return func(t *pipeline.Tick) float64 {
			share, _ := r.progress(t)
			return share
		}, nil
	}
	tx, err := r.w.NewTransmitter()
	if err != nil {
		return nil, err
	}
	length, err := tryBurst(r.c, tx, 0)
	seconds := float64(r.c.Loopback.Bursts) * float64(length+r.c.Loopback.Gap) / r.c.RateHz
	return func(t *pipeline.Tick) float64 { return t.Seconds / seconds }, err
}

// probe receives until the source or ctx ends. own is the batch to count, or nil for all frames.
func (s *sweeper) probe(ctx context.Context, r *run, own *sweep.Batch, ticked func(*pipeline.Tick)) (sweep.Result, error) {
	probe, err := sweep.NewProbe(context.WithoutCancel(ctx), output.Config{
		SourceRateHz: r.info.RateHz, RateHz: r.c.RateHz, Monitor: newMonitor(r.w), Expect: r.expected,
		Observers: []pipeline.Output{tickObserver(ticked)}, Warn: r.warn,
	}, own)
	if err != nil {
		return sweep.Result{}, err
	}
	cfg := r.receiver()
	cfg.Source, cfg.Output = r.source, probe
	if r.info.Live {
		defer spareCores(&cfg)()
	} else {
		cfg.Workers = min(s.workers, pipeline.MaxWorkers)
	}
	err = pipeline.Run(ctx, cfg)
	result, closeErr := probe.Result()
	return result, firstFailure(err, closeErr)
}

// A tickObserver is a pipeline.Output that heeds only ticks.
type tickObserver func(*pipeline.Tick)

func (tickObserver) Frame(*pipeline.Frame) error { return nil }
func (tickObserver) Gap(*pipeline.Gap) error     { return nil }

func (o tickObserver) Tick(t *pipeline.Tick) error {
	o(t)
	return nil
}

// A prototypeCache designs each OPRFB prototype once, since that can take a minute.
type prototypeCache struct{ bySizes sync.Map }

// lend gives c its prototype, if it would need a design. It leaves errors to the waveform.
func (p *prototypeCache) lend(ctx context.Context, a *App, c *settings.Config) {
	b := &c.Bank
	if c.Waveform != "oprfb" || !c.Changed("bank") || b.Taps != "" || b.CarriedTaps != nil || family.CheckSubbands(c) != nil {
		return
	}
	defer a.noteIfSlow("designing a prototype for this bank; `rxd design` makes one to keep, for the key bank.taps")()
	sizes := *c
	design, _ := p.bySizes.LoadOrStore([3]int{b.Subbands, b.Upsampling, b.Length},
		sync.OnceValues(func() ([]float64, error) { return family.OPRFBPrototype(&sizes) }))
	b.CarriedTaps, _ = untilStopped(ctx, design.(func() ([]float64, error)))
}
