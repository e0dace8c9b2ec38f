package soapy

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"rxd/internal/settings/setting"
	"rxd/radio"
)

// A span is a SoapySDRRange. Its step is passed over: devices round by themselves.
type span struct{ Low, High, Step float64 }

// spans are the values that a device has for a setting. None means that it does not say.
type spans []span

func (s spans) allow(x float64) bool {
	return len(s) == 0 || slices.ContainsFunc(s, func(r span) bool { return setting.Within(x, r.Low, r.High) })
}

// bounds returns the lowest and the highest value.
func (s spans) bounds() (low, high float64) {
	if len(s) == 0 {
		return math.Inf(-1), math.Inf(1)
	}
	low, high = s[0].Low, s[0].High
	for _, r := range s {
		low, high = min(low, r.Low), max(high, r.High)
	}
	return low, high
}

// ceil returns the least value that is x or more, or else the highest.
func (s spans) ceil(x float64) float64 {
	if s.allow(x) {
		return x
	}
	_, least := s.bounds()
	for _, r := range s {
		if r.Low >= x {
			least = min(least, r.Low)
		}
	}
	return least
}

// in lists the values as multiples of a unit.
func (s spans) in(unit float64) string {
	var parts []string
	for _, r := range s {
		if r.Low == r.High {
			parts = append(parts, fmt.Sprintf("%.9g", r.Low/unit))
		} else {
			parts = append(parts, fmt.Sprintf("%.9g to %.9g", r.Low/unit, r.High/unit))
		}
	}
	return strings.Join(parts, ", ")
}

const mega = 1e6

// abilities are what a device reports of one channel.
type abilities struct {
	name                           string
	freqs, rates, bandwidths, gain spans
	stages                         map[string]spans
	antennas                       []string
	agc, correction                bool
	// biasKey is the setting that powers the antenna port, if there is one.
	biasKey string
}

// check returns the config as it is to be sent: with a rate, a gain and a filter that the
// device has, and names as the device spells them.
func (a *abilities) check(c Config) (Config, error) {
	if c.RateAtLeast {
		c.RateHz = max(c.RateHz, a.rates.ceil(c.RateHz))
	}
	if low, high := a.gain.bounds(); c.ClampGain {
		c.GainDB = min(max(c.GainDB, low), high)
	}
	if c.BandwidthHz == 0 && len(a.bandwidths) > 0 {
		c.BandwidthHz = a.bandwidths.ceil(c.RateHz)
	}
	antenna, known := spelled(a.antennas, c.Antenna)
	switch {
	case !a.rates.allow(c.RateHz):
		return c, setting.Errorf("RateHz", "%s cannot sample at %s Msps: use %s Msps", a.name, setting.Mega(c.RateHz), a.rates.in(mega))
	case !a.bandwidths.allow(c.BandwidthHz):
		return c, setting.Errorf("BandwidthHz", "%s has no filter %s MHz wide: use %s MHz", a.name, setting.Mega(c.BandwidthHz), a.bandwidths.in(mega))
	case c.Antenna != "" && !known:
		return c, setting.Errorf("Antenna", "%s has no antenna port %q: it has %s", a.name, c.Antenna, listed(a.antennas))
	case c.BiasTee && a.biasKey == "":
		return c, setting.Errorf("BiasTee", "%s reports no bias tee: leave it off", a.name)
	}
	c.Antenna = antenna
	names, stageGains := slices.Sorted(maps.Keys(a.stages)), map[string]float64{}
	for given, dB := range c.StageGainsDB {
		stage, known := spelled(names, given)
		if !known {
			return c, setting.Errorf("StageGainsDB", "%s has no gain stage %q: it has %s", a.name, given, listed(names))
		}
		if !a.stages[stage].allow(dB) {
			return c, setting.Errorf("StageGainsDB", "the stage %s of %s has no gain of %g dB: use %s dB", stage, a.name, dB, a.stages[stage].in(1))
		}
		stageGains[stage] = dB
	}
	c.StageGainsDB = stageGains
	return c, a.checkTuning(c.tuning())
}

func (a *abilities) checkTuning(t radio.Tuning) error {
	switch {
	case !a.freqs.allow(t.FreqHz):
		return setting.Errorf("FreqHz", "%s cannot tune to %s MHz: use %s MHz", a.name, setting.Mega(t.FreqHz), a.freqs.in(mega))
	case t.AutoGain && !a.agc:
		return setting.Errorf("GainDB", "%s has no automatic gain: give one in dB", a.name)
	case !t.AutoGain && !a.gain.allow(t.GainDB):
		return setting.Errorf("GainDB", "%s has no gain of %g dB: use %s dB", a.name, t.GainDB, a.gain.in(1))
	}
	return nil
}

func (c Config) tuning() radio.Tuning {
	return radio.Tuning{FreqHz: c.FreqHz, GainDB: c.GainDB, AutoGain: c.AutoGain, PPM: c.PPM}
}

// spelled returns the one of names that is name in any letter case.
func spelled(names []string, name string) (string, bool) {
	if i := slices.IndexFunc(names, func(s string) bool { return strings.EqualFold(s, name) }); i >= 0 {
		return names[i], true
	}
	return "", false
}

func listed(names []string) string { return cmp.Or(strings.Join(names, ", "), "none") }
