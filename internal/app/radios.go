package app

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"rxd/internal/dsp/numeric"
	"rxd/internal/settings"
	"rxd/internal/settings/setting"
	"rxd/radio"
	"rxd/radio/hackrf"
	"rxd/radio/rtlsdr"
	"rxd/radio/rtltcp"
)

// radioKeys are the keys behind the fields of the receiving drivers' settings.
var radioKeys = map[string][]string{
	"Addr": {"source.name"}, "FreqHz": {"source.freq"}, "RateHz": {"source.rate", "rate"},
	"GainDB": {"radio.gain"}, "LNAGainDB": {"radio.lna_gain"}, "VGAGainDB": {"radio.vga_gain"},
	"PPM": {"radio.ppm"}, "BandwidthHz": {"radio.bandwidth"}, "DirectSampling": {"radio.direct_sampling"},
	"Args": {"source.name"}, "Antenna": {"radio.antenna"}, "StageGainsDB": {"radio.stage_gains"}, "BiasTee": {"radio.bias_tee"},
}

// transmitterKeys are those of a transmitting radio.
var transmitterKeys = map[string][]string{
	"FreqHz": {"tx.freq"}, "RateHz": {"tx.rate", "rate"}, "GainDB": {"tx.gain"},
	"PPM": {"tx.ppm"}, "BandwidthHz": {"tx.bandwidth"},
	"Antenna": {"tx.antenna"}, "StageGainsDB": {"tx.stage_gains"}, "BiasTee": {"tx.bias_tee"},
}

// The settings that only one kind of radio has.
var (
	dongleOnly = []string{"radio.agc", "radio.direct_sampling"}
	hackrfOnly = []string{"radio.amp", "radio.lna_gain", "radio.vga_gain"}
	soapyOnly  = []string{"radio.antenna", "radio.stage_gains"}
	anyRadio   = slices.Concat([]string{"radio.gain", "radio.ppm", "radio.bandwidth", "radio.bias_tee"}, dongleOnly, hackrfOnly, soapyOnly)
)

// blameRadio turns a driver's refusal of a setting into one that names the key.
func blameRadio(c *settings.Config, keys map[string][]string, err error) error {
	refusal, ok := errors.AsType[*setting.Error](err)
	if !ok {
		return err
	}
	return c.Refuse(refusal.Reason, append(keys[refusal.Field], refusal.Field)...)
}

// openDongle opens a dongle through open, which is given its settings.
func (a *App) openDongle(c *settings.Config, open func(rtlsdr.Settings) (radio.Source, error)) (*input, error) {
	a.ignored(c, "a dongle", slices.Concat([]string{"source.format"}, hackrfOnly, soapyOnly)...)
	r := c.Radio
	dongle := rtlsdr.Settings{
		FreqHz: c.Source.FreqHz, RateHz: cmp.Or(c.Source.RateHz, c.RateHz),
		GainDB: numeric.ValueOr(r.GainDB, 0), AutoGain: r.GainDB == nil, DigitalAGC: r.AGC,
		PPM: r.PPM, BandwidthHz: r.BandwidthHz, BiasTee: r.BiasTee,
		DirectSampling: map[string]rtlsdr.DirectSampling{"i": rtlsdr.DirectI, "q": rtlsdr.DirectQ}[r.DirectSampling],
	}
	const fastestDongleHz = 3.2e6
	if c.Source.RateHz == 0 && c.RateHz > fastestDongleHz && !c.Changed("rate") {
		return nil, Usagef("the profile %s needs %ssps, more than a dongle gives: use --source hackrf, or a recording", c.Profile, settings.FormatHz(c.RateHz))
	}
	src, err := open(dongle)
	if err != nil {
		return nil, blameRadio(c, radioKeys, err)
	}
	return &input{Source: src, offsetHz: numeric.ValueOr(c.Source.OffsetHz, 0)}, nil
}

func (a *App) openRTLSDR(_ context.Context, c *settings.Config, device string) (*input, error) {
	return a.openDongle(c, func(s rtlsdr.Settings) (radio.Source, error) {
		return rtlsdr.Open(rtlsdr.Config{Device: device, Settings: s, Notify: a.warn})
	})
}

func (a *App) openRTLTCP(ctx context.Context, c *settings.Config, addr string) (*input, error) {
	return a.openDongle(c, func(s rtlsdr.Settings) (radio.Source, error) {
		return rtltcp.Open(ctx, rtltcp.Config{Addr: strings.Trim(addr, "/"), Settings: s, Notify: a.warn})
	})
}

// hackrfSettings places a HackRF's band. Without an offset from the user, the frequency
// is the signal's, and the radio tunes clear of it.
func (a *App) hackrfSettings(serial string, signalRateHz float64, band settings.Band, h settings.Hardware) (s hackrf.Settings, offsetHz float64) {
	tuning, offsetHz := hackrf.Plan(band.FreqHz, signalRateHz, band.RateHz)
	if band.OffsetHz != nil {
		offsetHz = *band.OffsetHz
		tuning.FreqHz, tuning.BandwidthHz = band.FreqHz, hackrf.Filter(signalRateHz, tuning.RateHz, offsetHz)
	}
	tuning.BandwidthHz = cmp.Or(h.BandwidthHz, tuning.BandwidthHz)
	return hackrf.Settings{Serial: serial, Tuning: tuning, PPM: h.PPM, Amp: h.Amp, BiasTee: h.BiasTee, Notify: a.warn}, offsetHz
}

func (a *App) openHackRF(_ context.Context, c *settings.Config, serial string) (*input, error) {
	a.ignored(c, "a HackRF", slices.Concat([]string{"source.format"}, dongleOnly, soapyOnly)...)
	if c.Radio.GainDB == nil {
		return nil, c.Refuse("a HackRF has no automatic gain: use 0 to 102 dB", "radio.gain")
	}
	lna, vga, err := hackrf.SplitGain(*c.Radio.GainDB)
	if err != nil {
		return nil, blameRadio(c, radioKeys, err)
	}
	settings, offsetHz := a.hackrfSettings(serial, c.RateHz, c.Source.Band, c.Radio.Hardware)
	src, err := hackrf.Open(hackrf.Config{
		Settings: settings, LNAGainDB: numeric.ValueOr(c.Radio.LNAGainDB, lna), VGAGainDB: numeric.ValueOr(c.Radio.VGAGainDB, vga),
	})
	if err != nil {
		return nil, blameRadio(c, radioKeys, err)
	}
	return &input{Source: src, offsetHz: offsetHz, tunedBelow: c.Source.OffsetHz == nil}, nil
}
