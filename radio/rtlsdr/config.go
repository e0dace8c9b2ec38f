package rtlsdr

import (
	"rxd/internal/settings/setting"
	"rxd/radio"
	"rxd/radio/internal/tuner"
)

// Config selects a dongle and sets it up.
type Config struct {
	// Device is an index, as Devices lists them, or a serial. Empty means the first.
	Device string
	Settings
	// Notify, if set, gets notices for the user, such as attempts to reconnect.
	// It is called only from within Open and Read.
	Notify func(notice string)
}

// Settings are those of a dongle, here or behind an rtl_tcp server.
type Settings struct {
	// FreqHz is the centre frequency. It has no default.
	FreqHz float64
	// RateHz is the sample rate: 225001 to 300000, or 900001 to 3200000.
	RateHz float64
	// GainDB is the tuner's gain, which is rounded to its nearest step.
	GainDB float64
	// AutoGain leaves the gain to the tuner's AGC instead.
	AutoGain bool
	// DigitalAGC turns on the RTL2832's own AGC, after the converter.
	DigitalAGC bool
	// PPM is the error of the crystal, positive if it runs fast.
	PPM float64
	// BandwidthHz is the width of the tuner's filter; 0 follows the sample rate.
	BandwidthHz float64
	// DirectSampling bypasses the tuner, to receive below 28.8 MHz.
	DirectSampling DirectSampling
	// BiasTee powers the antenna port until Close.
	BiasTee bool
}

// DirectSampling names the converter input that is sampled in place of the tuner.
type DirectSampling uint8

// The inputs. Most dongles with an HF port wire it to Q.
const (
	DirectOff DirectSampling = iota
	DirectI
	DirectQ
)

// A SettingError reports a setting that the radio cannot take: Field names it, as in
// Config, and Reason says what is allowed. Packages rtltcp and hackrf use the same type.
type SettingError = setting.Error

// losslessHz is the highest rate at which a dongle loses no samples by itself.
const losslessHz = 2.4e6

// Tuning returns the settings that can change while the dongle receives.
func (s Settings) Tuning() radio.Tuning {
	return radio.Tuning{FreqHz: s.FreqHz, GainDB: s.GainDB, AutoGain: s.AutoGain, PPM: s.PPM}
}

// Tuned returns s with those settings replaced.
func (s Settings) Tuned(t radio.Tuning) Settings {
	s.FreqHz, s.GainDB, s.AutoGain, s.PPM = t.FreqHz, t.GainDB, t.AutoGain, t.PPM
	return s
}

// Validate returns a *SettingError for a setting that no dongle takes. It needs no
// library. Open may yet refuse a frequency, once it knows the tuner.
func (s Settings) Validate() error {
	switch {
	case s.DirectSampling > DirectQ:
		return setting.Errorf("DirectSampling", "there is no direct sampling mode %d: use off, I or Q", s.DirectSampling)
	case s.FreqHz == 0:
		return setting.Errorf("FreqHz", "an RTL-SDR needs a frequency to tune to: give one, such as 915 MHz")
	case s.DirectSampling != DirectOff && !setting.Within(s.FreqHz, 1, tuner.CrystalHz):
		return setting.Errorf("FreqHz", "direct sampling cannot reach %s MHz: use at most 28.8 MHz, or turn it off", setting.Mega(s.FreqHz))
	case s.DirectSampling == DirectOff && !setting.Within(s.FreqHz, tuner.LowestHz, 2200e6):
		return setting.Errorf("FreqHz", "no RTL-SDR tunes to %s MHz: most cover 26 to 1766 MHz, and none goes outside 0.5 to 2200 MHz", setting.Mega(s.FreqHz))
	case !setting.Within(s.RateHz, 225001, 300e3) && !setting.Within(s.RateHz, 900001, 3.2e6):
		return setting.Errorf("RateHz", "an RTL-SDR cannot sample at %s Msps: use 0.225001 to 0.3, or 0.900001 to 3.2 Msps", setting.Mega(s.RateHz))
	case !s.AutoGain && !setting.Within(s.GainDB, -10, 50):
		return setting.Errorf("GainDB", "an RTL-SDR has no gain of %g dB: use -10 to 50 dB (most tuners start at 0), or automatic gain", s.GainDB)
	case s.BandwidthHz != 0 && !setting.Within(s.BandwidthHz, 200e3, 8e6):
		return setting.Errorf("BandwidthHz", "an RTL-SDR has no filter %s MHz wide: use 0.2 to 8 MHz, or 0 to follow the sample rate", setting.Mega(s.BandwidthHz))
	}
	return setting.CheckPPM(s.PPM)
}
