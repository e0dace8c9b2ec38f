// Package rtlsdr receives from an RTL-SDR dongle through the system's librtlsdr,
// which it loads when first needed.
package rtlsdr

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"rxd/internal/settings/setting"
	"rxd/radio"
	"rxd/radio/internal/live"
	"rxd/radio/internal/tuner"
)

// Open starts a dongle and returns its stream of radio.CU8 samples. If the dongle is
// later unplugged or falls silent, Read returns one *radio.Gap and goes on once the same
// dongle is back. An impossible setting gives a *SettingError. The source is a radio.Tuner.
//
// The stream's Info has the rate asked for; the dongle's divider is within 0.2 ppm of it.
func Open(cfg Config) (radio.Source, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	drv, err := loadLibrary()
	if err != nil {
		return nil, err
	}
	// Short buffers keep the delay low, and many of them ride out a stall of 0.4 s.
	r := &receiver{cfg: cfg, drv: drv, buffers: 64, size: 32768}
	if cfg.RateHz < 900e3 {
		r.buffers, r.size = 16, 16384
	}
	return live.Open(context.Background(), live.Config{
		Connect:     r.connect,
		Format:      radio.CU8,
		RateHz:      math.Round(cfg.RateHz),
		Limits:      &r.limits,
		Tuning:      cfg.Tuning(),
		Queue:       r.buffers * r.size / radio.CU8.Size(),
		Silence:     2 * time.Second,
		SilenceCure: "if this recurs, try another USB port or cable",
		Notify:      cfg.Notify,
	})
}

// A receiver makes each connection to one dongle.
type receiver struct {
	cfg           Config
	drv           driver
	buffers, size int       // USB transfers, and the bytes in each
	id            *identity // nil until the first connection
	limits        tuner.Limits
}

func (r *receiver) connect(_ context.Context, feed *live.Feed) (string, io.Closer, error) {
	r.cfg.Settings = r.cfg.Tuned(feed.Tuning())
	devices := list(r.drv)
	device, err := r.find(devices)
	if err != nil {
		return "", nil, err
	}
	heldByDVB := tuner.HeldByDVB(device.Serial)
	d, err := r.drv.open(device.Index)
	if err != nil {
		return "", nil, device.explain(err)
	}
	if heldByDVB && r.id == nil && r.cfg.Notify != nil {
		r.cfg.Notify(tuner.DVBWarning(device.name()))
	}
	s := r.cfg.Settings
	r.limits = tuner.Limits{
		Chip: d.tuner(), Steps: d.gains(), Direct: s.DirectSampling != DirectOff,
		Upconverter: device.Product == blogV4 || device.Product == blogV4L,
		Validate:    func(t radio.Tuning) error { return s.Tuned(t).Validate() },
	}
	if err := r.configure(d, device); err != nil {
		_ = release(d) // the first failure says more
		return "", nil, err
	}
	if r.id == nil {
		r.id = identify(devices, device)
		r.advise(d)
	}
	l := &link{dongle: d, name: device.name(), powered: s.BiasTee, direct: r.limits.Direct, ended: make(chan struct{})}
	go func() {
		defer close(l.ended)
		_ = d.stream(r.buffers, r.size, feed.Write) // its value says nothing of the cause
		feed.Fail(errors.New("the dongle was unplugged, or its USB transfers failed"))
	}()
	return l.name, l, nil
}

func (r *receiver) find(devices []Device) (Device, error) {
	if r.id != nil {
		return r.id.find(devices)
	}
	return choose(devices, r.cfg.Device)
}

// The product strings of the RTL-SDR Blog's dongles that reach HF through an upconverter.
const blogV4, blogV4L = "Blog V4", "Blog V4L"

// checkLibrary refuses a dongle that this librtlsdr takes for another.
func (r *receiver) checkLibrary(d dongle, device Device) error {
	switch {
	// A library that does not know the V4 assumes the R828D's usual 16 MHz crystal.
	case device.Product == blogV4 && d.tuner() == tuner.R828D && d.tunerCrystalHz() == 16e6:
		return fmt.Errorf("%s is an RTL-SDR Blog V4, which this librtlsdr would mistune: install librtlsdr 2.0 or later", device.name())
	// The V4L's tuner answers as an R820T, but needs another VCO setting and its input switched.
	case device.Product == blogV4L && !r.drv.knows(blogV4L):
		return fmt.Errorf("%s is an RTL-SDR Blog V4L, which this librtlsdr takes for a plain R820T and would leave deaf: "+
			"install the RTL-SDR Blog's own librtlsdr, or another that knows the V4L", device.name())
	}
	return nil
}

// configure sends every setting, in the order that the library needs.
func (r *receiver) configure(d dongle, device Device) error {
	s := r.cfg.Settings
	if err := r.checkLibrary(d, device); err != nil {
		return err
	}
	if _, err := r.limits.Nearest(s.Tuning()); err != nil {
		return err
	}
	tuned := s.DirectSampling == DirectOff
	hz, ppm := tuner.Correct(s.FreqHz, s.PPM)
	// Setting the rate retunes, with a false alarm about the PLL if there is no frequency
	// yet, and ignores any failure.
	return send(d, device.name(), s.FreqHz, []step{
		{directSampling, int32(s.DirectSampling), !tuned},
		{freqCorrection, ppm, ppm != 0},
		{centerFreq, int32(hz), true},
		{sampleRate, int32(math.Round(s.RateHz)), true},
		{centerFreq, int32(hz), true},
		{tunerBandwidth, int32(s.BandwidthHz), tuned && s.BandwidthHz != 0},
		{tunerGainMode, flag(!s.AutoGain), tuned},
		{tunerGain, tuner.NearestGain(d.gains(), s.GainDB), tuned && !s.AutoGain},
		{agcMode, flag(s.DigitalAGC), true},
		{biasTee, flag(s.BiasTee), true},
	})
}

// A step is one call that sets up a dongle, if it is needed.
type step struct {
	control control
	value   int32
	needed  bool
}

func send(d dongle, name string, freqHz float64, steps []step) error {
	for _, step := range steps {
		if !step.needed {
			continue
		}
		switch err := d.set(step.control, step.value); {
		case err == nil, step.control == freqCorrection && errors.Is(err, errUnchanged):
		case step.control == centerFreq:
			return fmt.Errorf("the %v tuner of %s did not tune to %s MHz (%w): choose a frequency in its range", d.tuner(), name, setting.Mega(freqHz), err)
		default:
			return fmt.Errorf("%s refused the setting %s (%w): re-plug it, or try another USB port", name, step.control, err)
		}
	}
	return nil
}

// advise tells the user where the dongle will not do quite what was asked.
func (r *receiver) advise(d dongle) {
	s := r.cfg.Settings
	if r.cfg.Notify == nil {
		return
	}
	if gain := float64(tuner.NearestGain(d.gains(), s.GainDB)) / 10; !s.AutoGain && math.Abs(gain-s.GainDB) > 1 {
		r.cfg.Notify(fmt.Sprintf("the %v tuner has no gain of %g dB: using %g dB", d.tuner(), s.GainDB, gain))
	}
	if s.RateHz > losslessHz {
		r.cfg.Notify("above 2.4 Msps an RTL-SDR may lose samples without a sign: use a lower rate if frames go missing")
	}
}

func flag(on bool) int32 {
	if on {
		return 1
	}
	return 0
}

// release turns the bias tee off, which closing does not, and closes the dongle.
func release(d dongle) error {
	defer d.close()
	return d.set(biasTee, 0)
}

// A link is a streaming dongle.
type link struct {
	dongle  dongle
	name    string
	powered bool
	direct  bool          // the tuner is bypassed
	ended   chan struct{} // closed when the stream has returned
}

func (l *link) Tune(from, to radio.Tuning) error {
	hz, ppm := tuner.Correct(to.FreqHz, to.PPM)
	regain := !l.direct && (to.AutoGain != from.AutoGain || to.GainDB != from.GainDB)
	// A correction retunes to the library's last frequency, so that must be a good one.
	return send(l.dongle, l.name, to.FreqHz, []step{
		{centerFreq, int32(hz), to.FreqHz != from.FreqHz || to.PPM != from.PPM},
		{freqCorrection, ppm, to.PPM != from.PPM},
		{tunerGainMode, flag(!to.AutoGain), regain},
		{tunerGain, tuner.NearestGain(l.dongle.gains(), to.GainDB), regain && !to.AutoGain},
	})
}

func (l *link) Close() error {
	again := time.NewTicker(10 * time.Millisecond)
	defer again.Stop()
	giveUp := time.After(live.CloseTimeout - time.Second)
	for cancelled := false; !cancelled; {
		l.dongle.cancel()
		select {
		case <-l.ended:
			cancelled = true
		case <-again.C:
		case <-giveUp:
			// Closing now would hang, or free memory that the stream still uses.
			return errors.Join(live.Stuck(l.name), l.dongle.set(biasTee, 0))
		}
	}
	if err := release(l.dongle); err != nil && l.powered {
		return fmt.Errorf("cannot turn off the bias tee of %s (%w): unplug the dongle", l.name, err)
	}
	return nil
}
