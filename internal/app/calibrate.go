package app

import (
	"cmp"
	"context"
	"io"
	"math"
	"strings"
	"time"

	"rxd/internal/app/family"
	"rxd/internal/phy/lte"
	"rxd/internal/phy/lte/crystal"
	"rxd/internal/report/output"
	"rxd/internal/settings"
	"rxd/pipeline"
	"rxd/radio"
)

const (
	// radioDwell is how long a carrier is measured by default. Past crystal.SettledSeconds,
	// the result no longer depends on the steps of the tuner.
	radioDwell = (crystal.SettledSeconds + 1) * time.Second
	// recordingDwell is how much of a recording is read by default.
	recordingDwell = 10 * time.Second
	// openingHz is where a radio is opened for a scan: every one reaches it.
	openingHz = 806e6
)

// A Scan holds the choices of `rxd calibrate` that are no settings.
type Scan struct {
	// Bands names the LTE bands to scan; none means the common ones.
	Bands []string
	// All goes on after the first carrier.
	All bool
}

// A calibration is one `rxd calibrate`.
type calibration struct {
	*App
	c  *settings.Config
	in *input
	// carriers lists the observations that had cells.
	carriers []observation
	// loudestDBFS and clipping are the greatest of any observation.
	loudestDBFS, clipping float64
}

// Calibrate finds LTE cells, and prints them and the error of the receiver's crystal.
func (a *App) Calibrate(ctx context.Context, scan Scan) (err error) {
	prepareHeap()
	a.Profile = "lte"
	c, err := a.load()
	if err != nil {
		return err
	}
	if !c.Given("source.name") {
		c.Source.Name = "rtlsdr"
	}
	bands, err := chooseBands(scan.Bands)
	if err != nil {
		return err
	}
	recorded := isRecording(c.Source.Name)
	scanning := !recorded && c.Source.FreqHz == 0
	switch {
	case strings.EqualFold(c.Source.Name, loopbackName):
		return c.Refuse("the loopback has no LTE cells and no crystal: name a radio, such as rtlsdr, or a recording", "source.name")
	case !scanning && (len(scan.Bands) > 0 || scan.All):
		return Usagef("--band and --all scan with a radio: they go with neither --freq nor a recording")
	case scanning:
		c.Source.FreqHz = openingHz
	}
	k := &calibration{App: a, c: c, loudestDBFS: math.Inf(-1)}
	if recorded {
		k.in, err = a.openRecording(ctx, c)
	} else {
		k.in, err = a.openDevice(ctx, c, family.Waveform{})
	}
	if err != nil {
		return err
	}
	defer func() { err = firstFailure(err, k.in.Close()) }()
	info := k.in.Info()
	if err := a.checkBand(c, "source", info.RateHz, k.in.offsetHz); err != nil {
		return err
	}
	if scanning {
		err = k.scan(ctx, bands, scan.All)
	} else {
		a.log.Infof("listening to %s", describe(info.Name, info.Format, info.RateHz, info.FreqHz, k.in.offsetHz))
		err = k.measure(ctx, observation{expectedHz: carrier(info.FreqHz, k.in.offsetHz)}, "listening")
	}
	a.bar.Clear()
	if len(k.carriers) == 0 {
		return cmp.Or(err, ctx.Err(), k.noCell(scanning))
	}
	return firstFailure(k.report(), err)
}

// An observation is what one tuning gave.
type observation struct {
	// band is 0 outside a scan, and expectedHz 0 if the tuning is not known.
	band       int
	expectedHz float64
	stats      output.Stats
	estimator  crystal.Estimator
}

// measurable reports whether there were cells, and for long enough to measure by.
func (o *observation) measurable() bool {
	_, ok := o.estimator.Estimate(o.expectedHz)
	return ok
}

// apparentHz returns where the cells' carrier seems to be.
func (o *observation) apparentHz() float64 { return o.expectedHz + o.estimator.CFOHz() }

// measure listens at length where first was heard. It keeps the result, or else first, if that has cells.
func (k *calibration) measure(ctx context.Context, first observation, label string) error {
	dwell := radioDwell
	if isRecording(k.c.Source.Name) {
		dwell = recordingDwell
	}
	o, err := k.listen(ctx, first.expectedHz, lte.MaxOffsetHz, cmp.Or(k.c.Source.Duration, dwell).Seconds(), label)
	if o.band = first.band; o.measurable() {
		k.carriers = append(k.carriers, o)
	} else if first.measurable() {
		k.carriers = append(k.carriers, first)
	}
	return err
}

// listen runs the receiver on the source's next samples. With a label, it shows its progress.
func (k *calibration) listen(ctx context.Context, expectedHz, offsetHz, seconds float64, label string) (observation, error) {
	o := observation{expectedHz: expectedHz}
	waveform, err := lte.New(lte.Config{CarrierHz: expectedHz, OffsetHz: offsetHz})
	if err != nil {
		return o, err
	}
	info, monitor := k.in.Info(), output.NewCellMonitor()
	source := radio.Limit(watchSilence(k.in), max(int64(math.Round(seconds*info.RateHz)), 1))
	out, err := output.New(ctx, output.Config{
		Stdout: io.Discard, SourceRateHz: info.RateHz, RateHz: lte.RateHz, Monitor: monitor,
		Observers: []pipeline.Output{&calibrationObserver{App: k.App, estimator: &o.estimator, label: label, samples: source.Info().Samples}},
	})
	if err != nil {
		return o, err
	}
	cfg := (&run{c: k.c, in: k.in, info: info, w: family.Waveform{Continuous: waveform}}).receiver()
	cfg.Source, cfg.Output = source, out
	err = firstFailure(pipeline.Run(ctx, cfg), out.Close())
	totals := monitor.Totals()
	if o.stats = totals.Since(new(output.Totals)); o.stats.PowerDBFS.Known() {
		k.loudestDBFS = max(k.loudestDBFS, float64(o.stats.PowerDBFS))
	}
	if o.stats.Clipping.Known() {
		k.clipping = max(k.clipping, float64(o.stats.Clipping))
	}
	return o, err
}

// A calibrationObserver passes an observation's events to the crystal's estimator and the progress bar.
type calibrationObserver struct {
	*App
	estimator *crystal.Estimator
	label     string
	samples   int64
}

func (o *calibrationObserver) Frame(f *pipeline.Frame) error {
	if f.OK {
		o.estimator.Add(f.Seconds, f.CFOHz, f.ClockPPM, f.SNRdB)
	}
	return nil
}

func (*calibrationObserver) Gap(*pipeline.Gap) error { return nil }

func (o *calibrationObserver) Tick(t *pipeline.Tick) error {
	if o.label != "" {
		o.bar.Set(o.label, float64(t.Sample)/float64(o.samples))
	}
	return nil
}
