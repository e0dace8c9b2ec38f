package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"rxd/internal/dsp/frontend"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/internal/report/progress"
	"rxd/internal/settings"
	"rxd/internal/settings/setting"
	"rxd/radio"
	"rxd/radio/hackrf"
	"rxd/radio/iqfile"
	"rxd/radio/soapy"
)

// A destination is where bursts are sent: checked, but not yet opened.
type destination struct {
	name string
	// rateHz is final once the destination is open: a SoapySDR device chooses its own.
	rateHz, freqHz, offsetHz float64
	// openRadio is nil for a file or a pipe. It also returns the radio's sample format.
	openRadio func() (radio.Sink, radio.Format, error)
	// converter is set if the signal must be resampled or shifted.
	converter *frontend.UpConverter
}

// planDestination refuses all that it can without touching a file or a radio.
func (a *App) planDestination(c *settings.Config, name string) (d *destination, err error) {
	d = &destination{name: name, rateHz: cmp.Or(c.TX.RateHz, c.RateHz), freqHz: c.TX.FreqHz, offsetHz: numeric.ValueOr(c.TX.OffsetHz, 0)}
	kind, device := radioKind(name)
	switch info := stat(name, os.Stdout); {
	case (kind == "hackrf" || kind == "soapy") && d.freqHz == 0:
		return nil, Usagef("--out %s needs --freq: choose a frequency on which you may transmit", name)
	case kind == "hackrf":
		err = a.planHackRF(c, d, device)
	case kind == "soapy":
		err = a.planSoapy(c, d, device)
	case kind != "":
		return nil, Usagef("--out %s: a dongle cannot transmit; use hackrf, soapy:ARGS, a file's path, or - for standard output", name)
	case soapyName(name) != "":
		return nil, Usagef("--out %s: rxd reaches that radio through SoapySDR; use --out %s, or ./%[1]s for a file of that name", name, soapyName(name))
	case name == standardStream && progress.IsTerminal(os.Stdout):
		return nil, Usagef("--out -: standard output is a terminal; pipe the samples into a program, or name a file")
	case c.TX.Loop && c.TX.Duration == 0 && (info == nil || info.Mode().IsRegular()):
		return nil, c.Refuse("an endless file would fill the disk: give --duration, or send to a pipe or a radio", "tx.loop")
	default:
		a.ignored(c, "a file", "tx.gain", "tx.ppm", "tx.bandwidth", "tx.amp", "tx.bias_tee", "tx.antenna", "tx.stage_gains")
	}
	if err != nil || kind == "soapy" {
		return d, err
	}
	return d, a.planConversion(c, d)
}

func (a *App) planHackRF(c *settings.Config, d *destination, serial string) error {
	a.ignored(c, "a HackRF", "tx.format", "tx.antenna", "tx.stage_gains")
	cfg := hackrf.SinkConfig{GainDB: c.TX.GainDB}
	cfg.Settings, d.offsetHz = a.hackrfSettings(serial, c.RateHz, c.TX.Band, c.TX.Hardware)
	d.rateHz, d.freqHz = cfg.RateHz, cfg.FreqHz
	d.openRadio = func() (radio.Sink, radio.Format, error) {
		sink, err := hackrf.OpenSink(cfg)
		return sink, radio.CS8, blameRadio(c, transmitterKeys, err)
	}
	return blameRadio(c, transmitterKeys, cfg.Validate())
}

func (a *App) planSoapy(c *settings.Config, d *destination, args string) error {
	a.ignored(c, "a SoapySDR device", "tx.format", "tx.amp")
	cfg, err := a.soapyConfig(c, "tx", args, c.TX.Band, c.TX.Hardware)
	if err != nil {
		return err
	}
	cfg.GainDB = float64(c.TX.GainDB)
	// The device is named by a flag, which has no key to blame.
	blame := func(err error) error {
		if refusal, ok := errors.AsType[*setting.Error](err); ok && refusal.Field == "Args" {
			return Usagef("%s: %s", d.name, refusal.Reason)
		}
		return blameRadio(c, transmitterKeys, err)
	}
	d.openRadio = func() (radio.Sink, radio.Format, error) {
		sink, err := soapy.OpenSink(cfg)
		if err != nil {
			return nil, 0, blame(err)
		}
		d.rateHz = sink.Info().RateHz
		if err := a.planConversion(c, d); err != nil {
			return nil, 0, firstFailure(err, sink.Close())
		}
		return sink, sink.Info().Format, nil
	}
	return blame(cfg.Validate())
}

// planConversion fits the signal to the destination's rate and offset.
func (a *App) planConversion(c *settings.Config, d *destination) (err error) {
	if err := a.checkBand(c, "tx", d.rateHz, d.offsetHz); err != nil {
		return err
	}
	if d.rateHz != c.RateHz || d.offsetHz != 0 {
		d.converter, err = frontend.NewUpConverter(c.RateHz, d.rateHz, d.offsetHz)
	}
	return c.Blame(err, "tx.rate", "tx.offset")
}

// paths lists the files that opening d replaces.
func (d *destination) paths() []string {
	if d.openRadio != nil {
		return nil
	}
	if lower := strings.ToLower(d.name); strings.HasSuffix(lower, ".sigmf-meta") || strings.HasSuffix(lower, ".sigmf-data") {
		meta, data := iqfile.RecordingPaths(d.name)
		return []string{meta, data}
	}
	return []string{d.name}
}

// openDestination returns a sink for samples at the profile's rate. Closing it waits until
// all have left.
func (a *App) openDestination(ctx context.Context, c *settings.Config, d *destination) (sink radio.Sink, err error) {
	name := d.name
	var format radio.Format
	if d.openRadio != nil {
		if sink, format, err = d.openRadio(); err != nil {
			return nil, err
		}
		name = fmt.Sprintf("%s at gain %d dB", name, c.TX.GainDB)
	} else {
		options := iqfile.CreateOptions{Format: c.TX.Format, RateHz: d.rateHz, FreqHz: d.freqHz, Hints: hints(c, d.offsetHz, false), Warn: a.warn}
		file, err := untilStopped(ctx, func() (*iqfile.Sink, error) { return iqfile.Create(d.name, options) })
		if err != nil {
			return nil, err
		}
		if sink, format = file, file.Format(); name == standardStream {
			name = "standard output"
		}
	}
	a.log.Infof("sending %s to %s", c.Profile, describe(name, format, d.rateHz, d.freqHz, d.offsetHz))
	if d.converter != nil {
		sink = &backedOff{Sink: d.converter.Sink(sink)}
	}
	return sink, nil
}

// A backedOff sink leaves room for conversion: a shift can turn a corner of the square
// of ±1 onto a rail, which is √2, and resampling finds peaks between the samples.
type backedOff struct {
	radio.Sink
	buf []complex64
}

func (b *backedOff) Write(ctx context.Context, x []complex64) error {
	b.buf = append(b.buf[:0], x...)
	vec.Scale(b.buf, b.buf, 0.6)
	return b.Sink.Write(ctx, b.buf)
}
