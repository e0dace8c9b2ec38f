// Package hackrf receives and transmits with a HackRF through the system's libhackrf,
// which it loads when first needed.
package hackrf

import (
	"errors"
	"fmt"
	"math"

	"rxd/internal/settings/setting"
)

// A gain is the value of one gain control, in dB.
type gain struct {
	control control
	dB      int
}

// A unit is an open radio that has its settings.
type unit struct {
	board
	Device
	settings Settings
	pro      bool
}

// openUnit opens the radio and tunes it. Its antenna port stays dead until begin.
func openUnit(drv driver, s Settings, gains ...gain) (*unit, error) {
	b, device, err := drv.open(func(devices []Device) (Device, error) { return choose(devices, s.Serial) })
	if err != nil {
		return nil, err
	}
	u := &unit{board: b, Device: device, settings: s, pro: b.isPro()}
	if u.pro {
		u.Product = "HackRF Pro"
	}
	if err := u.configure(gains); err != nil {
		_ = u.release() // the first failure says more
		return nil, u.refused(err)
	}
	return u, nil
}

// advise tells the user if the radio will not have the filter that was asked for.
func (u *unit) advise() {
	s := u.settings
	if !u.pro || s.Notify == nil || s.BandwidthHz == 0 || s.BandwidthHz == Filter(0, s.RateHz, 0) {
		return
	}
	widthHz := usualFilter * s.RateHz
	s.Notify(fmt.Sprintf("the firmware of %s chooses its own filter, %s MHz wide and not %s: it weakens a signal beyond ±%s MHz "+
		"of the centre, for which use an offset of 0 or a higher rate", u.name(), setting.Mega(widthHz), setting.Mega(s.BandwidthHz), setting.Mega(widthHz/2)))
}

func (u *unit) configure(gains []gain) error {
	if err := u.setClock(u.settings.PPM); err != nil {
		return err
	}
	return u.tune(u.settings.FreqHz, u.settings.PPM, gains)
}

// setClock sets the sample rate and the filter. One crystal drives both the sample clock
// and the synthesiser, so tune needs the same correction.
func (u *unit) setClock(ppm float64) error {
	s := u.settings
	if err := u.setRate(s.RateHz / (1 + ppm*1e-6)); err != nil {
		return err
	}
	width := s.BandwidthHz
	if width == 0 { // the library's choice would depend on the correction
		width = Filter(0, s.RateHz, 0)
	}
	return u.set(filterWidth, uint32(width))
}

func (u *unit) tune(freqHz, ppm float64, gains []gain) error {
	if err := u.setFreq(uint64(math.Round(freqHz / (1 + ppm*1e-6)))); err != nil {
		return err
	}
	for _, g := range gains {
		if err := u.set(g.control, uint32(g.dB)); err != nil {
			return err
		}
	}
	return nil
}

// begin starts a stream. The firmware cuts the amplifier and the bias tee at every stop.
func (u *unit) begin(d direction, transfer func([]byte)) error {
	err := u.power(u.settings.Amp, u.settings.BiasTee)
	if err == nil {
		err = u.start(d, transfer)
	}
	if err != nil {
		return u.refused(err)
	}
	return nil
}

func (u *unit) power(amp, biasTee bool) error {
	level := map[bool]uint32{true: 1}
	ampErr, biasErr := u.set(ampEnable, level[amp]), u.set(antennaPower, level[biasTee])
	if !biasTee { // boards without a bias tee refuse even to turn it off
		biasErr = nil
	}
	return errors.Join(ampErr, biasErr)
}

func (u *unit) refused(err error) error {
	return fmt.Errorf("%s refused its settings (%w): press its reset button, or try another USB port or cable", u.name(), err)
}

// release cuts the power to the antenna port and closes the radio.
func (u *unit) release() error {
	_ = u.power(false, false) // stopping does the same, and is checked
	if err := u.close(); err != nil {
		return fmt.Errorf("cannot stop %s (%w): unplug it", u.name(), err)
	}
	return nil
}
