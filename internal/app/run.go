package app

import (
	"cmp"
	"context"
	"errors"
	"math"
	"runtime"
	"sync"
	"time"

	"rxd/internal/app/family"
	"rxd/internal/dsp/numeric"
	"rxd/internal/report/diagnose"
	"rxd/internal/report/output"
	"rxd/internal/report/web"
	"rxd/internal/settings"
	"rxd/pipeline"
	"rxd/pipeline/continuous"
	"rxd/radio"
	"rxd/radio/iqfile"
)

// A run is one `rxd run`, or one point of a sweep.
type run struct {
	*App
	c  *settings.Config
	w  family.Waveform
	in *input
	// info is that of in, for goroutines that may not use the source.
	info radio.Info
	// source is in, with all that has been wrapped round it so far. Closing it closes them all.
	source radio.Source
	// limit is the number of samples after which the run ends, or 0.
	limit int64
	paced bool
	// expected has the bursts that each user sent, or is empty.
	expected []int
	// designs is set if the run is one of many.
	designs *prototypeCache

	recorder *iqfile.Recorder
	watcher  *diagnose.Watcher
	page     *web.Server
}

// Run receives until the source ends, the duration passes or ctx ends.
func (a *App) Run(ctx context.Context) (err error) {
	prepareHeap()
	c, err := a.load()
	if err != nil {
		return err
	}
	r := &run{App: a, c: c}
	if err := r.checkOutputs(); err != nil {
		return err
	}
	defer func() { err = firstFailure(err, r.close()) }()
	if err := r.openSource(ctx); errors.Is(err, context.Canceled) {
		return r.summariseNothing(ctx)
	} else if err != nil {
		return err
	}
	if err := r.checkFiles(); err != nil {
		return err
	}
	monitor := newMonitor(r.w)
	if err := r.listen(monitor); err != nil {
		return err
	}
	if err := r.record(); err != nil {
		return err
	}
	out, err := r.openOutput(ctx, monitor)
	if err != nil {
		r.discardRecording()
		if errors.Is(err, context.Canceled) {
			return r.summariseNothing(ctx)
		}
		return err
	}
	err = r.receive(ctx, out)
	a.bar.Clear()
	if err = firstFailure(err, out.Close()); err == nil {
		r.giveVerdict(ctx)
	}
	return err
}

// summariseNothing ends a run that a signal stopped before its first sample.
func (r *run) summariseNothing(ctx context.Context) error {
	out, err := output.New(ctx, output.Config{Stdout: r.stdout, Text: r.text(r.c)})
	if err != nil {
		return err
	}
	return out.Close()
}

func (r *run) close() error {
	var errs []error
	if r.source != nil {
		errs = append(errs, r.source.Close())
	}
	if r.page != nil {
		errs = append(errs, r.page.Close())
	}
	return firstFailure(errs...)
}

// openSource makes the waveform and opens the source. A recording comes first, since it
// may name its profile; a radio comes last, since it cannot wait.
func (r *run) openSource(ctx context.Context) (err error) {
	tunedHz, offsetHz := r.c.Source.FreqHz, numeric.ValueOr(r.c.Source.OffsetHz, 0)
	if isRecording(r.c.Source.Name) {
		if r.in, err = r.openRecording(ctx, r.c); err != nil {
			return err
		}
		r.source, tunedHz, offsetHz = r.in, r.in.Info().FreqHz, r.in.offsetHz
	}
	if err := r.openWaveform(ctx, carrier(tunedHz, offsetHz)); err != nil {
		return err
	}
	if r.in == nil {
		if r.in, err = r.openDevice(ctx, r.c, r.w); err != nil {
			return err
		}
		r.source = r.in
	}
	r.info = r.in.Info()
	if err := r.checkBand(r.c, "source", r.info.RateHz, r.in.offsetHz); err != nil {
		return err
	}
	r.limitDuration()
	if r.paced = !r.info.Live && numeric.ValueOr(r.c.Source.Realtime, r.in.simulated); r.paced {
		r.source = radio.Pace(r.source, r.info.RateHz)
	}
	return nil
}

func (r *run) openWaveform(ctx context.Context, carrierHz float64) (err error) {
	if r.designs != nil {
		r.designs.lend(ctx, r.App, r.c)
	}
	if r.w, err = r.newWaveform(ctx, r.c, carrierHz); err != nil {
		return err
	}
	if r.c.Output.Pcap != "" && !family.Of(r.c).Pcap {
		return r.c.Refuse("only Wi-Fi frames go into a pcap file: add --profile wifi, or use --payloads", "output.pcap")
	}
	r.expected, err = expectedBursts(r.c, r.w)
	return err
}

func (r *run) limitDuration() {
	if d := r.c.Source.Duration; d > 0 {
		r.limit = max(int64(math.Round(d.Seconds()*r.info.RateHz)), 1)
		r.source = radio.Limit(r.source, r.limit)
	}
}

// carrier returns the signal's frequency, or 0 if the tuning is not known.
func carrier(tunedHz, offsetHz float64) float64 {
	if tunedHz == 0 {
		return 0
	}
	return tunedHz + offsetHz
}

// receiver is the pipeline's configuration, without its source and outputs.
func (r *run) receiver() pipeline.Config {
	s := &r.c.Source
	return pipeline.Config{
		SourceRateHz: r.info.RateHz, RateHz: r.c.RateHz, OffsetHz: r.in.offsetHz,
		SwapIQ: s.SwapIQ, KeepDC: s.KeepDC, KeepIQ: s.KeepIQ, KeepTones: s.KeepTones, KeepInterference: s.KeepInterference,
		Waveform: r.w.Burst, Continuous: r.w.Continuous, Workers: r.c.Workers,
	}
}

func (r *run) receive(ctx context.Context, out *output.Output) error {
	r.log.Infof("receiving %s from %s", r.c.Profile, describe(r.info.Name, r.info.Format, r.info.RateHz, r.info.FreqHz, r.in.offsetHz))
	r.watcher = diagnose.Watch(r.source)
	source := &pulse{Source: r.watcher}
	cfg := r.receiver()
	cfg.Source, cfg.Output, cfg.Detail = source, out, r.c.Output.Symbols != "" || r.c.Output.Channel != ""
	if cfg.Continuous != nil {
		f := &follower{Source: source, first: cfg.Continuous, open: func(tunedHz float64) (continuous.Waveform, error) {
			return family.Of(r.c).Continuous(r.c, carrier(tunedHz, r.in.offsetHz))
		}}
		cfg.Source, cfg.Continuous = f, f
	}
	if r.page != nil {
		cfg.Detail, cfg.Tap = true, r.page.Tap
		r.announcePage()
	}

	if r.info.Live {
		defer spareCores(&cfg)()
	}

	var helpers sync.WaitGroup
	defer helpers.Wait()
	helping, stop := context.WithCancel(ctx)
	defer stop()
	helpers.Go(func() { r.supervise(helping, source) })
	helpers.Go(func() {
		const patience = 4 * time.Second
		r.watcher.Follow(helping, r.alternatives(), patience, r.warn)
	})
	return pipeline.Run(ctx, cfg)
}

// spareCores keeps a radio's callback from queueing behind the workers and the reader: at
// 20 Msps, a HackRF loses samples after 20 ms.
func spareCores(cfg *pipeline.Config) (restore func()) {
	cores := runtime.GOMAXPROCS(0)
	cfg.Workers = cmp.Or(cfg.Workers, min(cores, pipeline.MaxWorkers))
	runtime.GOMAXPROCS(max(cores, cfg.Workers+2))
	return func() { runtime.GOMAXPROCS(cores) }
}
