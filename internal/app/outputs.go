package app

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"slices"

	"rxd/internal/report/output"
	"rxd/internal/report/web"
	"rxd/pipeline"
	"rxd/radio/iqfile"
)

// checkOutputs refuses what can be refused before a radio is opened.
func (r *run) checkOutputs() error {
	o := &r.c.Output
	for _, file := range [][2]string{{"symbols", o.Symbols}, {"channel", o.Channel}, {"pcap", o.Pcap}, {"payloads", o.Payloads}, {"record", o.Record}} {
		if file[1] == standardStream {
			return r.c.Refuse("standard output carries the records: name a file or a named pipe", "output."+file[0])
		}
	}
	if o.HTTP != "" {
		if _, err := web.ParseAddr(o.HTTP); err != nil {
			return r.c.Refuse(err.Error(), "output.http")
		}
	}
	return checkControl(r.c)
}

func (r *run) checkFiles() error {
	o := &r.c.Output
	targets := []target{{"standard output", standardStream}, {"--symbols", o.Symbols}, {"--channel", o.Channel}, {"--pcap", o.Pcap}}
	for _, path := range output.PayloadPaths(o.Payloads, r.w.Users()) {
		targets = append(targets, target{"--payloads", path})
	}
	if o.Record != "" {
		meta, data := iqfile.RecordingPaths(o.Record)
		targets = append(targets, target{"--record", meta}, target{"--record", data})
	}
	var inputs []string
	if r.in.file != nil {
		inputs = slices.Concat(r.in.file.Paths(), []string{r.c.Source.Name})
	}
	return r.checkTargets(r.c, inputs, targets)
}

func (r *run) record() (err error) {
	o := &r.c.Output
	if o.Record == "" {
		return nil
	}
	r.recorder, err = iqfile.Record(r.source, o.Record, iqfile.RecordOptions{
		Hints: hints(r.c, r.in.offsetHz, r.c.Source.SwapIQ), Overwrite: o.Overwrite, Warn: r.warn,
	})
	if errors.Is(err, fs.ErrExist) {
		return r.c.Refuse("a recording of that name exists: choose another name, or add --overwrite", "output.record")
	}
	if err == nil {
		r.source = r.recorder
	}
	return err
}

// discardRecording removes a recording that never got a sample, so that it does not stand
// in the way of the next try.
func (r *run) discardRecording() {
	if r.recorder == nil {
		return
	}
	_ = r.source.Close() // the error that ends the run says more
	r.source = nil
	meta, data := iqfile.RecordingPaths(r.c.Output.Record)
	for _, path := range []string{meta, data} {
		if info, err := os.Lstat(path); err == nil && info.Mode().IsRegular() {
			_ = os.Remove(path) // at worst an empty recording is left
		}
	}
}

func (r *run) openOutput(ctx context.Context, monitor *output.Monitor) (*output.Output, error) {
	observers := []pipeline.Output{&observer{run: r, tunedHz: r.info.FreqHz}}
	if r.page != nil {
		observers = append(observers, r.page)
	}
	var ppm float64
	if r.info.Live {
		ppm = r.c.Radio.PPM
	}
	o := &r.c.Output
	return output.New(ctx, output.Config{
		Stdout: r.stdout, Text: r.text(r.c), Expect: r.expected,
		SymbolsPath: o.Symbols, ChannelPath: o.Channel, PcapPath: o.Pcap, PayloadsPath: o.Payloads,
		Source: r.info, SourceRateHz: r.info.RateHz, RateHz: r.c.RateHz, OffsetHz: r.in.offsetHz, PPM: ppm, Paced: r.paced,
		Monitor: monitor, Observers: observers, Warn: r.warn,
	})
}
