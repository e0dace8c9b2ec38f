package soapy

import (
	"math"
	"strings"

	"rxd/internal/settings/setting"
)

// Config selects a device, and sets up its first channel to receive or to transmit.
type Config struct {
	// Args are SoapySDR's device arguments, such as "driver=lime,serial=1D3A". The first
	// device that matches is taken.
	Args string
	// FreqHz is the centre frequency. It has no default.
	FreqHz float64
	// RateHz is the sample rate. With RateAtLeast, it is raised to the next that the device has.
	RateHz      float64
	RateAtLeast bool
	// GainDB is the overall gain, which the device's module shares among the stages. With
	// ClampGain, one outside the device's range is brought within it at the opening.
	GainDB    float64
	ClampGain bool
	// AutoGain leaves a receiver's gain to the device's AGC instead.
	AutoGain bool
	// StageGainsDB are set after GainDB, by the stages' names in any letter case.
	StageGainsDB map[string]float64
	// Antenna names the port, in any letter case. Empty leaves the device's default.
	Antenna string
	// PPM is the error of the crystal, positive if it runs fast. It corrects the frequency,
	// and the sample rate too if the device has a correction of its own that does.
	PPM float64
	// BandwidthHz is the width of the analogue filter; 0 takes the narrowest that spans the rate.
	BandwidthHz float64
	// BiasTee powers the antenna port until Close.
	BiasTee bool
	// Notify, if set, gets notices for the user, such as attempts to reconnect. It is
	// called only from within Open, OpenSink, a source's Read, and a sink's Write and Close.
	Notify func(notice string)
}

// A SettingError reports a setting that the radio cannot take: Field names it, as in
// Config, and Reason says what is allowed. It is the same type as rtlsdr.SettingError.
type SettingError = setting.Error

// No radio goes beyond these, whatever it reports.
const highestHz, fastestHz, mostDB = 1e12, 1e9, 200

// Validate returns a *SettingError for a setting that no device takes. It needs no
// library. Opening checks the rest against what the device reports.
func (c Config) Validate() error {
	for arg := range strings.SplitSeq(c.Args, ",") {
		if strings.TrimSpace(arg) != "" && !strings.Contains(arg, "=") || strings.ContainsRune(arg, 0) {
			return setting.Errorf("Args", "%q is not a SoapySDR argument: write key=value, such as driver=lime", arg)
		}
	}
	for stage, dB := range c.StageGainsDB {
		if math.IsNaN(dB) || math.Abs(dB) > mostDB {
			return setting.Errorf("StageGainsDB", "no radio has a gain of %g dB in a stage %s", dB, stage)
		}
	}
	switch {
	case c.FreqHz == 0:
		return setting.Errorf("FreqHz", "a SoapySDR device needs a frequency to tune to: give one, such as 915 MHz")
	case !setting.Within(c.FreqHz, 1, highestHz):
		return setting.Errorf("FreqHz", "no radio tunes to %s MHz", setting.Mega(c.FreqHz))
	case !setting.Within(c.RateHz, 1, fastestHz):
		return setting.Errorf("RateHz", "no radio samples at %s Msps", setting.Mega(c.RateHz))
	case !c.AutoGain && !setting.Within(c.GainDB, -mostDB, mostDB):
		return setting.Errorf("GainDB", "no radio has a gain of %g dB", c.GainDB)
	case !setting.Within(c.BandwidthHz, 0, fastestHz):
		return setting.Errorf("BandwidthHz", "no radio has a filter %s MHz wide", setting.Mega(c.BandwidthHz))
	}
	return setting.CheckPPM(c.PPM)
}
