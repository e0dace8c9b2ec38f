package app

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"rxd/internal/app/family"
	"rxd/internal/settings"
	"rxd/radio"
	"rxd/radio/iqfile"
)

// An input is an open source, with what the settings add to its own description.
type input struct {
	radio.Source
	// rateHz and freqHz, if not zero, replace the source's.
	rateHz, freqHz float64
	// rateAssumed means that rateHz is the profile's, for want of any other.
	rateAssumed bool
	offsetHz    float64
	// file is set for a recording that is open already.
	file *iqfile.Source
	// simulated marks the loopback.
	simulated bool
	// tunedBelow means that the radio chose offsetHz itself, and tunes that far below --freq.
	tunedBelow bool
}

func (in *input) Info() radio.Info {
	info := in.Source.Info()
	info.RateHz, info.FreqHz = cmp.Or(in.rateHz, info.RateHz), cmp.Or(in.freqHz, info.FreqHz)
	return info
}

// openDevice opens the source, which is a radio or the loopback.
func (a *App) openDevice(ctx context.Context, c *settings.Config, w family.Waveform) (*input, error) {
	if strings.EqualFold(c.Source.Name, loopbackName) {
		a.ignored(c, "the loopback, whose channel is set under [loopback]", slices.Concat(anyRadio, []string{"source.loop"})...)
		return openLoopback(c, w)
	}
	if c.Source.FreqHz == 0 {
		return nil, Usagef("the source %s needs a frequency to tune to: give --freq, such as --freq 915M", c.Source.Name)
	}
	kind, device := radioKind(c.Source.Name)
	a.ignored(c, "a radio", "source.loop", "source.realtime")
	return radioOpeners[kind](a, ctx, c, device)
}

var radioOpeners = map[string]func(*App, context.Context, *settings.Config, string) (*input, error){
	"rtlsdr": (*App).openRTLSDR, "rtl_tcp": (*App).openRTLTCP, "hackrf": (*App).openHackRF, "soapy": (*App).openSoapy,
}

// radioKind splits a name like "hackrf:SERIAL". The kind is empty if it names no radio.
func radioKind(name string) (kind, device string) {
	kind, device, _ = strings.Cut(name, ":")
	if kind = strings.ToLower(kind); radioOpeners[kind] == nil {
		return "", ""
	}
	return kind, device
}

func isRecording(source string) bool {
	kind, _ := radioKind(source)
	return kind == "" && !strings.EqualFold(source, loopbackName)
}
