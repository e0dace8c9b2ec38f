package app

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"rxd/internal/dsp/numeric"
	"rxd/internal/settings"
	"rxd/radio/soapy"
)

// soapyDrivers gives SoapySDR's driver for what people call a radio.
var soapyDrivers = map[string]string{
	"pluto": "plutosdr", "plutosdr": "plutosdr", "adalmpluto": "plutosdr",
	"lime": "lime", "limesdr": "lime", "limesdrmini": "lime",
	"usrp": "uhd", "uhd": "uhd", "ettus": "uhd", "b200": "uhd", "b205": "uhd", "b210": "uhd",
	"bladerf": "bladerf", "airspy": "airspy", "airspyhf": "airspyhf", "sdrplay": "sdrplay",
	"redpitaya": "redpitaya", "hackrfone": "hackrf", "hackrfpro": "hackrf",
}

// soapyName returns the --out or --source for a name such as "pluto", "ADALM-Pluto",
// "usrp:serial=31A3" or "driver=lime", or "" if it is no radio's.
func soapyName(name string) string {
	if strings.HasPrefix(name, "driver=") {
		return "soapy:" + name
	}
	kind, _, _ := strings.Cut(strings.ToLower(name), ":")
	if driver := soapyDrivers[strings.NewReplacer("-", "", "_", "", " ", "").Replace(kind)]; driver != "" {
		return "soapy:driver=" + driver
	}
	return ""
}

// soapyConfig has the settings that receiving and transmitting share, from the given table.
// Without a rate from the user, the device takes its lowest that holds the signal. A gain
// that the user did not give is brought within the device's range.
func (a *App) soapyConfig(c *settings.Config, table, args string, band settings.Band, h settings.Hardware) (soapy.Config, error) {
	stageGainsDB, ok := parseStageGains(h.StageGains)
	if !ok {
		return soapy.Config{}, c.Refuse("must be stages, each once, with their gains in dB, such as LNA=24,VGA=20", table+".stage_gains")
	}
	return soapy.Config{
		Args: args, FreqHz: band.FreqHz,
		RateHz: cmp.Or(band.RateHz, c.RateHz+2*math.Abs(numeric.ValueOr(band.OffsetHz, 0))), RateAtLeast: band.RateHz == 0,
		ClampGain: !c.Given(table + ".gain"), StageGainsDB: stageGainsDB, Antenna: h.Antenna,
		PPM: h.PPM, BandwidthHz: h.BandwidthHz, BiasTee: h.BiasTee, Notify: a.warn,
	}, nil
}

// parseStageGains reads a list like "LNA=24, VGA=20dB".
func parseStageGains(text string) (gainsDB map[string]float64, ok bool) {
	gainsDB = map[string]float64{}
	for item := range strings.FieldsFuncSeq(strings.ToUpper(text), func(r rune) bool { return r == ',' }) {
		stage, value, _ := strings.Cut(item, "=")
		stage = strings.TrimSpace(stage)
		dB, err := strconv.ParseFloat(strings.TrimSpace(strings.TrimSuffix(strings.TrimSpace(value), "DB")), 64)
		if _, twice := gainsDB[stage]; err != nil || stage == "" || twice {
			return nil, false
		}
		gainsDB[stage] = dB
	}
	return gainsDB, true
}

func (a *App) openSoapy(_ context.Context, c *settings.Config, args string) (*input, error) {
	a.ignored(c, "a SoapySDR device", slices.Concat([]string{"source.format"}, dongleOnly, hackrfOnly)...)
	cfg, err := a.soapyConfig(c, "radio", args, c.Source.Band, c.Radio.Hardware)
	if err != nil {
		return nil, err
	}
	cfg.GainDB, cfg.AutoGain = numeric.ValueOr(c.Radio.GainDB, 0), c.Radio.GainDB == nil
	src, err := soapy.Open(cfg)
	if err != nil {
		return nil, blameRadio(c, radioKeys, err)
	}
	return &input{Source: src, offsetHz: numeric.ValueOr(c.Source.OffsetHz, 0)}, nil
}
