// Package soapy receives and transmits with any radio that has a module for SoapySDR 0.8,
// such as a USRP, Lime, Pluto, Airspy or bladeRF. It loads the system's library when first
// needed. The warnings of the library and its modules go to standard error.
package soapy

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"unsafe"

	"rxd/internal/settings/setting"
	"rxd/radio"
	"rxd/radio/internal/clib"
	"rxd/radio/internal/tuner"
)

// biasKeys are what the modules call their bias tees: RTL-SDR's and Airspy's, HackRF's in
// both directions, SDRplay's and bladeRF's.
var biasKeys = map[direction][]string{
	rx: {"biastee", "bias_tx", "biasT_ctrl", "biastee_rx"},
	tx: {"bias_tx", "biastee_tx"},
}

// A unit is the first channel of an open device, in one direction.
type unit struct {
	abilities
	lib *library
	dev uintptr
	dir direction
	// cfg is as it was sent, with the rate that the device made of it.
	cfg Config

	stream uintptr
	active bool
	format radio.Format
	mtu    int // the samples that the driver likes to move at once
}

// openFirst opens the first device that matches the config.
func openFirst(cfg Config, dir direction) (*unit, Device, error) {
	if err := cfg.Validate(); err != nil {
		return nil, Device{}, err
	}
	lib, err := loadLibrary()
	if err != nil {
		return nil, Device{}, err
	}
	device, err := lib.choose(cfg.Args)
	if err != nil {
		return nil, Device{}, err
	}
	if cfg.Notify != nil && device.Driver == "rtlsdr" && tuner.HeldByDVB(device.Serial) {
		cfg.Notify(tuner.DVBWarning(device.name()))
	}
	u, err := openUnit(lib, device, cfg, dir)
	if err == nil && cfg.Notify != nil && !cfg.AutoGain && math.Abs(u.cfg.GainDB-cfg.GainDB) > 1 {
		cfg.Notify(fmt.Sprintf("%s has no gain of %g dB: using %g dB", u.name, cfg.GainDB, u.cfg.GainDB))
	}
	return u, device, err
}

// openUnit opens a device and sets up its stream. Its antenna port stays dead until begin.
func openUnit(lib *library, device Device, cfg Config, dir direction) (*unit, error) {
	dev, err := lib.create(func() uintptr { return lib.make(device.pinned(cfg.Args)) })
	if err != nil {
		return nil, fmt.Errorf("cannot open %s (%w): close any program that uses it, or %s", device.name(), err, clib.AccessCure())
	}
	u := &unit{abilities: abilities{name: device.name()}, lib: lib, dev: dev, dir: dir}
	if err := u.configure(cfg); err != nil {
		_ = u.release() // the first failure says more
		return nil, err
	}
	return u, nil
}

func (u *unit) configure(cfg Config) (err error) {
	l := u.lib
	if l.channels(u.dev, u.dir) == 0 {
		return setting.Errorf("Args", "%s cannot %s: choose another radio", u.name, map[direction]string{rx: "receive", tx: "transmit"}[u.dir])
	}
	u.ask()
	if u.cfg, err = u.check(cfg); err != nil {
		return err
	}
	if u.cfg.Antenna != "" {
		if err := set(u, "antenna", l.setAntenna, u.cfg.Antenna); err != nil {
			return err
		}
	}
	// Setting a dongle's rate raises a false alarm if it has no frequency yet, and other
	// radios tune by the rate. So the frequency goes both before and after.
	if err := u.setFreq(u.cfg.FreqHz, 0); err != nil {
		return err
	}
	if err := u.setRate(); err != nil {
		return err
	}
	if err := u.setFreq(u.cfg.FreqHz, u.cfg.PPM); err != nil {
		return err
	}
	if err := u.setGain(u.cfg); err != nil {
		return err
	}
	return u.setupStream()
}

// ask fills in the abilities.
func (u *unit) ask() {
	l := u.lib
	names := func(list lister[*byte]) []string {
		return l.strings(func(n *uintptr) **byte { return list(u.dev, u.dir, 0, n) })
	}
	u.freqs, u.rates, u.bandwidths = l.spans(l.freqs, u.dev, u.dir), l.spans(l.rates, u.dev, u.dir), l.spans(l.bandwidths, u.dev, u.dir)
	u.antennas, u.stages = names(l.antennas), map[string]spans{}
	u.agc, u.correction = u.dir == rx && l.hasAGC(u.dev, u.dir, 0), l.hasCorrection(u.dev, u.dir, 0)
	for _, stage := range names(l.stages) {
		if u.stages[stage] = nil; structResults {
			u.stages[stage] = spans{l.stageRange(u.dev, u.dir, 0, stage)}
		}
	}
	if structResults {
		u.gain = spans{l.gainRange(u.dev, u.dir, 0)}
	}
	for _, key := range l.settingKeys(u.dev) {
		if slices.Contains(biasKeys[u.dir], key) {
			u.biasKey = key
		}
	}
}

// send makes a call that changes a setting, and explains its failure.
func (u *unit) send(what string, call func() int32) error {
	if err := u.lib.try(call); err != nil {
		return fmt.Errorf("%s refused its %s (%w): choose another, or re-plug the radio", u.name, what, err)
	}
	return nil
}

func set[T bool | float64 | string](u *unit, what string, call setter[T], value T) error {
	return u.send(what, func() int32 { return call(u.dev, u.dir, 0, value) })
}

// setRate sets the sample rate, and the filter, which some modules change with it.
func (u *unit) setRate() error {
	if err := set(u, "sample rate", u.lib.setRate, u.cfg.RateHz); err != nil {
		return err
	}
	// A smaller miss is less than a crystal's, and the receiver follows it.
	const tolerance = 1e-6
	if got := u.lib.rate(u.dev, u.dir, 0); got > 0 && math.Abs(got/u.cfg.RateHz-1) > tolerance {
		u.cfg.RateHz = got
	}
	if u.cfg.BandwidthHz == 0 {
		return nil
	}
	return set(u, "filter", u.lib.setBandwidth, u.cfg.BandwidthHz)
}

// setFreq makes up, in the frequency, for as much of the crystal's error as the device does not.
func (u *unit) setFreq(hz, ppm float64) error {
	l := u.lib
	if u.correction && l.correction(u.dev, u.dir, 0) != ppm {
		if err := set(u, "correction", l.setCorrection, ppm); err != nil {
			return err
		}
	}
	if u.correction {
		ppm -= l.correction(u.dev, u.dir, 0)
	}
	// The library takes the correction for one more part of the frequency, and would clear it.
	return u.send("frequency", func() int32 { return l.setFreq(u.dev, u.dir, 0, math.Round(hz/(1+ppm*1e-6)), oneArg("CORR", "IGNORE")) })
}

func (u *unit) setGain(c Config) error {
	l := u.lib
	if u.agc {
		if err := set(u, "gain mode", l.setAGC, c.AutoGain); err != nil {
			return err
		}
	}
	if !c.AutoGain {
		if err := set(u, "gain", l.setGain, c.GainDB); err != nil {
			return err
		}
		if u.gain == nil && c.ClampGain && !u.active {
			u.cfg.GainDB = l.gain(u.dev, u.dir, 0) // the module has done the clamping
		} else if u.gain == nil && !c.ClampGain {
			if err := u.took("GainDB", c.GainDB, l.gain(u.dev, u.dir, 0)); err != nil {
				return err
			}
		}
	}
	return u.setStages(c.StageGainsDB)
}

func (u *unit) setStages(gainsDB map[string]float64) error {
	l := u.lib
	for _, stage := range slices.Sorted(maps.Keys(gainsDB)) {
		dB := gainsDB[stage]
		err := u.send("gain "+stage, func() int32 { return l.setStage(u.dev, u.dir, 0, stage, dB) })
		if err == nil && u.stages[stage] == nil {
			err = u.took("StageGainsDB", dB, l.stageGain(u.dev, u.dir, 0, stage))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// took checks a gain by what the device made of it, where its range cannot be asked for.
func (u *unit) took(field string, askedDB, gotDB float64) error {
	const coarsestStepDB = 8 // of a HackRF's LNA
	if math.Abs(gotDB-askedDB) > coarsestStepDB {
		return setting.Errorf(field, "%s has no gain of %g dB, and took %g dB: see its ranges with `SoapySDRUtil --probe`", u.name, askedDB, gotDB)
	}
	return nil
}

// streamFormat returns the device's own format if its full scale is that of the type. A
// 12-bit radio's CS16 is not, and is left to its module to scale.
func streamFormat(native string, fullScale float64) (radio.Format, string) {
	switch {
	case native == "CS8" && setting.Within(fullScale, math.MaxInt8, -math.MinInt8):
		return radio.CS8, native
	case native == "CS16" && setting.Within(fullScale, math.MaxInt16, -math.MinInt16):
		return radio.CS16, native
	}
	return radio.CF32, "CF32"
}

func (u *unit) setupStream() (err error) {
	const leastMTU, mostMTU = 1 << 8, 1 << 20
	l := u.lib
	var fullScale float64
	native := l.nativeFormat(u.dev, u.dir, 0, &fullScale)
	defer l.free(unsafe.Pointer(native))
	format, name := streamFormat(clib.String(native), fullScale)
	if u.stream, err = l.create(func() uintptr { return l.setupStream(u.dev, u.dir, name, new(uintptr), 1, new(cKwargs)) }); err != nil {
		return fmt.Errorf("%s gives no stream of %s samples (%w): re-plug it, or update its SoapySDR module", u.name, name, err)
	}
	u.format, u.mtu = format, int(min(max(l.mtu(u.dev, u.stream), leastMTU), mostMTU))
	return nil
}

// buffer returns the samples to move in one call: whole MTUs, and enough to make calls rare.
func (u *unit) buffer() int {
	const least = 1 << 14
	return (least + u.mtu - 1) / u.mtu * u.mtu
}

// begin starts the stream.
func (u *unit) begin() error {
	if err := u.power(u.cfg.BiasTee); err != nil && u.cfg.BiasTee {
		return fmt.Errorf("%s refused to power its antenna port (%w): leave the bias tee off", u.name, err)
	}
	if err := u.lib.try(func() int32 { return u.lib.activate(u.dev, u.stream, 0, 0, 0) }); err != nil {
		return fmt.Errorf("%s did not start (%w): re-plug it, or try another USB port or cable", u.name, err)
	}
	u.active = true
	return u.setStages(u.cfg.StageGainsDB) // again: SoapyHackRF heeds its AMP only while it streams
}

func (u *unit) power(on bool) error {
	if u.biasKey == "" {
		return nil
	}
	return u.lib.try(func() int32 { return u.lib.writeSetting(u.dev, u.biasKey, fmt.Sprint(on)) })
}

// release stops the stream, cuts the power to the antenna port and closes the device.
func (u *unit) release() error {
	l := u.lib
	var errs []error
	if u.active {
		errs = append(errs, l.try(func() int32 { return l.deactivate(u.dev, u.stream, 0, 0) }))
	}
	if err := u.power(false); u.cfg.BiasTee {
		errs = append(errs, err)
	}
	if u.stream != 0 {
		errs = append(errs, l.try(func() int32 { return l.closeStream(u.dev, u.stream) }))
	}
	if err := errors.Join(append(errs, l.try(func() int32 { return l.unmake(u.dev) }))...); err != nil {
		return fmt.Errorf("cannot stop %s (%w): unplug it", u.name, err)
	}
	return nil
}
