package soapy

import (
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"rxd/radio"
)

// imagined has a rate list like an Airspy's, and ports and stages like a Lime's.
var imagined = abilities{
	name:  "the radio",
	freqs: spans{{Low: 24e6, High: 1.1e9}, {Low: 1.3e9, High: 2e9}}, rates: spans{{Low: 10e6, High: 10e6}, {Low: 2.5e6, High: 2.5e6}},
	bandwidths: spans{{Low: 1e6, High: 1e6}, {Low: 3e6, High: 8e6}}, gain: spans{{Low: -12, High: 21}},
	stages: map[string]spans{"LNA": {{High: 30}}, "PGA": nil}, antennas: []string{"LNAH", "LNAW"},
}

func TestConfigIsFittedToTheDevice(t *testing.T) {
	got, err := imagined.check(Config{
		FreqHz: 915e6, RateHz: 2.4e6, RateAtLeast: true, GainDB: 32, ClampGain: true, Antenna: "lnaw", StageGainsDB: map[string]float64{"lna": 30},
	})
	want := Config{
		FreqHz: 915e6, RateHz: 2.5e6, RateAtLeast: true, GainDB: 21, ClampGain: true, Antenna: "LNAW", StageGainsDB: map[string]float64{"LNA": 30}, BandwidthHz: 3e6,
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	if got, err := imagined.check(Config{FreqHz: 915e6, RateHz: 10e6}); err != nil || got.BandwidthHz != 8e6 {
		t.Errorf("with no filter as wide as the rate, got %g Hz, %v", got.BandwidthHz, err)
	}
	if _, err := new(abilities).check(Config{FreqHz: 1e9, RateHz: 1e6, RateAtLeast: true, GainDB: 5}); err != nil {
		t.Errorf("a device that reports nothing refuses: %v", err)
	}
}

func TestRefusalsSayWhatTheDeviceHas(t *testing.T) {
	for _, tc := range []struct {
		field, phrase string
		change        func(*Config)
	}{
		{"FreqHz", "24 to 1100, 1300 to 2000 MHz", func(c *Config) { c.FreqHz = 1.2e9 }},
		{"RateHz", "10, 2.5 Msps", func(c *Config) { c.RateHz = 2.4e6 }},
		{"RateHz", "at 20 Msps", func(c *Config) { c.RateHz, c.RateAtLeast = 20e6, true }},
		{"GainDB", "-12 to 21 dB", func(c *Config) { c.GainDB = 22 }},
		{"GainDB", "no automatic gain", func(c *Config) { c.AutoGain = true }},
		{"StageGainsDB", "0 to 30 dB", func(c *Config) { c.StageGainsDB = map[string]float64{"LNA": 31} }},
		{"StageGainsDB", "LNA, PGA", func(c *Config) { c.StageGainsDB = map[string]float64{"VGA": 1} }},
		{"Antenna", "LNAH, LNAW", func(c *Config) { c.Antenna = "RX2" }},
		{"BandwidthHz", "1, 3 to 8 MHz", func(c *Config) { c.BandwidthHz = 2e6 }},
		{"BiasTee", "no bias tee", func(c *Config) { c.BiasTee = true }},
		{"Args", "driver=lime", func(c *Config) { c.Args = "lime" }},
		{"FreqHz", "needs a frequency", func(c *Config) { c.FreqHz = 0 }},
		{"RateHz", "no radio", func(c *Config) { c.RateHz = math.NaN() }},
		{"GainDB", "no radio", func(c *Config) { c.GainDB, c.ClampGain = math.NaN(), true }},
		{"StageGainsDB", "no radio", func(c *Config) { c.StageGainsDB = map[string]float64{"PGA": math.Inf(1)} }},
		{"PPM", "out of range", func(c *Config) { c.PPM = 500 }},
	} {
		c := Config{FreqHz: 915e6, RateHz: 10e6}
		tc.change(&c)
		err := c.Validate()
		if err == nil {
			_, err = imagined.check(c)
		}
		if bad, ok := errors.AsType[*SettingError](err); !ok || bad.Field != tc.field || !strings.Contains(bad.Reason, tc.phrase) {
			t.Errorf("got %v, want a refusal of %s with %q", err, tc.field, tc.phrase)
		}
	}
}

func TestOnlyAFullScaleFormatIsTakenAsItIs(t *testing.T) {
	for _, tc := range []struct {
		native    string
		fullScale float64
		want      radio.Format
	}{{"CS8", 128, radio.CS8}, {"CS16", 32767, radio.CS16}, {"CS16", 32768, radio.CS16}, {"CS16", 2048, radio.CF32}, {"CS12", 2048, radio.CF32}} {
		if got, name := streamFormat(tc.native, tc.fullScale); got != tc.want || name != strings.ToUpper(got.String()) {
			t.Errorf("%+v: got %v, %s", tc, got, name)
		}
	}
}
