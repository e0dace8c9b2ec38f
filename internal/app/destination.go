package app

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strings"

	"rxd/internal/dsp/frontend"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/internal/report/progress"
	"rxd/internal/settings"
	"rxd/radio"
	"rxd/radio/hackrf"
	"rxd/radio/iqfile"
)

// A destination is where `rxd tx` sends: checked, but not yet opened.
type destination struct {
	name                     string
	rateHz, freqHz, offsetHz float64
	// onAir is set for a HackRF, and converter if the signal must be resampled or shifted.
	onAir     *hackrf.SinkConfig
	converter *frontend.UpConverter
}

func (a *App) planDestination(c *settings.Config, name string) (d *destination, err error) {
	d = &destination{name: name, rateHz: cmp.Or(c.TX.RateHz, c.RateHz), freqHz: c.TX.FreqHz, offsetHz: numeric.ValueOr(c.TX.OffsetHz, 0)}
	kind, serial := radioKind(name)
	switch info := stat(name, os.Stdout); {
	case kind == "hackrf" && d.freqHz == 0:
		return nil, Usagef("--out %s needs --freq: choose a frequency on which you may transmit", name)
	case kind == "hackrf":
		a.ignored(c, "a HackRF", "tx.format")
		d.onAir = &hackrf.SinkConfig{GainDB: c.TX.GainDB}
		d.onAir.Settings, d.offsetHz = a.hackrfSettings(serial, c.RateHz, c.TX.Band, c.TX.Hardware)
		d.rateHz, d.freqHz = d.onAir.RateHz, d.onAir.FreqHz
		if err := d.onAir.Validate(); err != nil {
			return nil, blameRadio(c, transmitterKeys, err)
		}
	case kind != "":
		return nil, Usagef("--out %s: a dongle cannot transmit; use hackrf, a file's path, or - for standard output", name)
	case name == standardStream && progress.IsTerminal(os.Stdout):
		return nil, Usagef("--out -: standard output is a terminal; pipe the samples into a program, or name a file")
	case c.TX.Loop && (info == nil || info.Mode().IsRegular()):
		return nil, c.Refuse("an endless file would fill the disk: give --bursts, or send to a pipe or a HackRF", "tx.loop")
	default:
		a.ignored(c, "a file", "tx.gain", "tx.ppm", "tx.bandwidth", "tx.amp", "tx.bias_tee")
	}
	if err := a.checkBand(c, "tx", d.rateHz, d.offsetHz); err != nil {
		return nil, err
	}
	if d.rateHz != c.RateHz || d.offsetHz != 0 {
		d.converter, err = frontend.NewUpConverter(c.RateHz, d.rateHz, d.offsetHz)
	}
	return d, c.Blame(err, "tx.rate", "tx.offset")
}

// paths lists the files that opening d replaces.
func (d *destination) paths() []string {
	if d.onAir != nil {
		return nil
	}
	if lower := strings.ToLower(d.name); strings.HasSuffix(lower, ".sigmf-meta") || strings.HasSuffix(lower, ".sigmf-data") {
		meta, data := iqfile.RecordingPaths(d.name)
		return []string{meta, data}
	}
	return []string{d.name}
}

func (a *App) openDestination(ctx context.Context, c *settings.Config, d *destination) (sink radio.Sink, err error) {
	name, format := d.name, radio.CS8
	if d.onAir != nil {
		if sink, err = hackrf.OpenSink(*d.onAir); err != nil {
			return nil, blameRadio(c, transmitterKeys, err)
		}
		name = fmt.Sprintf("%s at gain %d dB", name, d.onAir.GainDB)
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
