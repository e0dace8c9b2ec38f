package hackrf

import (
	"math"
	"slices"

	"rxd/internal/settings/setting"
	"rxd/radio"
)

// Settings are those that receiving and transmitting share.
type Settings struct {
	// Serial is the radio's serial, or the end of it. Empty means the first radio.
	Serial string
	// Tuning is best made by Plan. Its FreqHz has no default.
	Tuning
	// PPM is the error of the crystal, positive if it runs fast.
	PPM float64
	// Amp turns on the RF amplifier, for about 11 dB more.
	Amp bool
	// BiasTee puts 3.3 V on the antenna port until Close.
	BiasTee bool
	// Notify, if set, gets notices for the user, such as attempts to reconnect. It is
	// called only from within Open, OpenSink, a source's Read, and a sink's Write and Close.
	Notify func(notice string)
}

// Config sets up a HackRF to receive.
type Config struct {
	Settings
	// LNAGainDB is 0 to 40 in steps of 8, and VGAGainDB 0 to 62 in steps of 2.
	LNAGainDB, VGAGainDB int
}

// SinkConfig sets up a HackRF to transmit.
type SinkConfig struct {
	Settings
	// GainDB is 0, the lowest, to 47.
	GainDB int
}

// A SettingError reports a setting that the radio cannot take: Field names it, as in
// Config, and Reason says what is allowed. It is the same type as rtlsdr.SettingError.
type SettingError = setting.Error

const (
	minFreqHz, maxFreqHz = 1e6, 6e9
	minRateHz, maxRateHz = 2e6, 20e6
	maxLNA, lnaStep      = 40, 8
	maxVGA, vgaStep      = 62, 2
	maxTXGain            = 47
)

// SplitGain shares a receive gain of 0 to 102 dB evenly between the two stages, to the
// nearest 2 dB; 32 dB is a safe start. Any other gain gives a *SettingError.
func SplitGain(dB float64) (lnaDB, vgaDB int, err error) {
	if !setting.Within(dB, 0, maxLNA+maxVGA) {
		return 0, 0, setting.Errorf("GainDB", "a HackRF has no receive gain of %g dB: use 0 to %d dB", dB, maxLNA+maxVGA)
	}
	total := vgaStep * int(math.Round(dB/vgaStep))
	lnaDB = min((total+lnaStep)/(2*lnaStep)*lnaStep, maxLNA)
	return lnaDB, total - lnaDB, nil
}

func (c Config) gains() []gain { return []gain{{lnaGain, c.LNAGainDB}, {vgaGain, c.VGAGainDB}} }

func (c Config) tuning() radio.Tuning {
	return radio.Tuning{FreqHz: c.FreqHz, GainDB: float64(c.LNAGainDB + c.VGAGainDB), PPM: c.PPM}
}

// tuned returns c with another tuning. The stages keep their gains if the sum is the same.
func (c Config) tuned(t radio.Tuning) (Config, error) {
	if t.AutoGain {
		return c, setting.Errorf("GainDB", "a HackRF has no automatic gain: use 0 to %d dB", maxLNA+maxVGA)
	}
	lnaDB, vgaDB, err := SplitGain(t.GainDB)
	if err != nil {
		return c, err
	}
	if lnaDB+vgaDB != c.LNAGainDB+c.VGAGainDB {
		c.LNAGainDB, c.VGAGainDB = lnaDB, vgaDB
	}
	c.FreqHz, c.PPM = t.FreqHz, t.PPM
	return c, c.Validate()
}

// Validate returns a *SettingError for a setting that a HackRF cannot take, or that
// libhackrf would silently change. It needs no library.
func (c Config) Validate() error {
	switch {
	case c.LNAGainDB < 0 || c.LNAGainDB > maxLNA || c.LNAGainDB%lnaStep != 0:
		return setting.Errorf("LNAGainDB", "a HackRF has no LNA gain of %d dB: use 0 to %d in steps of %d", c.LNAGainDB, maxLNA, lnaStep)
	case c.VGAGainDB < 0 || c.VGAGainDB > maxVGA || c.VGAGainDB%vgaStep != 0:
		return setting.Errorf("VGAGainDB", "a HackRF has no VGA gain of %d dB: use 0 to %d in steps of %d", c.VGAGainDB, maxVGA, vgaStep)
	}
	return c.validate()
}

// Validate returns a *SettingError for a setting that a HackRF cannot take. It needs no library.
func (c SinkConfig) Validate() error {
	if c.GainDB < 0 || c.GainDB > maxTXGain {
		return setting.Errorf("GainDB", "a HackRF has no transmit gain of %d dB: use 0 to %d", c.GainDB, maxTXGain)
	}
	return c.validate()
}

func (s Settings) validate() error {
	switch {
	case s.FreqHz == 0:
		return setting.Errorf("FreqHz", "a HackRF needs a frequency to tune to: give one from 1 to 6000 MHz")
	case !setting.Within(s.FreqHz, minFreqHz, maxFreqHz):
		return setting.Errorf("FreqHz", "a HackRF cannot tune to %s MHz: use 1 to 6000 MHz", setting.Mega(s.FreqHz))
	case !setting.Within(s.RateHz, minRateHz, maxRateHz):
		return setting.Errorf("RateHz", "a HackRF cannot sample at %s Msps: use 2 to 20 Msps, and best 8 or more", setting.Mega(s.RateHz))
	case s.BandwidthHz != 0 && !slices.Contains(filtersHz[:], s.BandwidthHz):
		return setting.Errorf("BandwidthHz", "a HackRF has no filter %s MHz wide: use 1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24 or 28 MHz", setting.Mega(s.BandwidthHz))
	}
	return setting.CheckPPM(s.PPM)
}
