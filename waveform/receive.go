package waveform

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"rxd/internal/app/family"
	"rxd/internal/dsp/numeric"
	"rxd/internal/report/output"
	"rxd/pipeline"
	"rxd/radio"
	"rxd/radio/iqfile"
)

// Pipeline returns what [pipeline.Run] needs to receive from src, but for the Output. It applies
// the settings receiver.workers and source.rate, freq, offset, swap_iq and keep_*. Where they
// say nothing, the rate and the frequency are the source's, and a recording's own offset and
// mirroring apply. A source that knows no rate is taken to have the waveform's.
func (w *Waveform) Pipeline(src radio.Source) (pipeline.Config, error) {
	if src == nil {
		return pipeline.Config{}, errors.New("there is no source: open one, as with iqfile.Open")
	}
	s, info := &w.settings.Source, src.Info()
	var hints iqfile.Hints
	if recording, ok := src.(*iqfile.Source); ok {
		hints = recording.Hints()
	}
	c := pipeline.Config{
		Source: src, SourceRateHz: cmp.Or(s.RateHz, info.RateHz, w.RateHz()), RateHz: w.RateHz(),
		OffsetHz: numeric.ValueOr(s.OffsetHz, hints.OffsetHz), SwapIQ: s.SwapIQ || hints.SwapIQ && !w.settings.Given("source.swap_iq"),
		KeepDC: s.KeepDC, KeepIQ: s.KeepIQ, KeepTones: s.KeepTones, KeepInterference: s.KeepInterference,
		Waveform: w.built.Burst, Continuous: w.built.Continuous, Workers: w.settings.Workers,
	}
	// A continuous receiver infers its clock's error from its carrier's.
	if tunedHz := cmp.Or(s.FreqHz, info.FreqHz); c.Continuous != nil && tunedHz != 0 {
		tuned, err := family.Open(w.settings, tunedHz+c.OffsetHz)
		if err != nil {
			return pipeline.Config{}, err
		}
		c.Continuous = tuned.Continuous
	}
	return c, nil
}

// Receive calls each for every frame in src, good or failed, in stream order, until the source
// or ctx ends or each returns an error. The frame has its symbols and channel response, and is
// valid only during the call. Receive does not close src.
func (w *Waveform) Receive(ctx context.Context, src radio.Source, each func(*pipeline.Frame) error) error {
	c, err := w.Pipeline(src)
	if err != nil {
		return err
	}
	c.Output, c.Detail = frameOutput(each), true
	return pipeline.Run(ctx, c)
}

// Decode returns the frames in x, good or failed, with their symbols and channel response.
// The samples have the waveform's rate, unless source.rate gives another.
func (w *Waveform) Decode(x []complex64) ([]pipeline.Frame, error) {
	var frames []pipeline.Frame
	err := w.Receive(context.Background(), &sliceSource{x}, func(f *pipeline.Frame) error {
		kept := *f
		kept.Payload, kept.Parts, kept.Symbols = slices.Clone(f.Payload), slices.Clone(f.Parts), slices.Clone(f.Symbols)
		kept.Response, kept.SubbandEVM = slices.Clone(f.Response), slices.Clone(f.SubbandEVM)
		frames = append(frames, kept)
		return nil
	})
	return frames, err
}

// WriteRecords receives from src until it or ctx ends, and writes the JSON Lines of `rxd run`:
// frames, gaps, statistics and a summary, with the bit error rate of test payloads. It does not
// close src.
func (w *Waveform) WriteRecords(ctx context.Context, src radio.Source, records io.Writer) error {
	c, err := w.Pipeline(src)
	if err != nil {
		return err
	}
	monitor := output.NewMonitor(w.built.Users())
	if c.Continuous != nil {
		monitor = output.NewCellMonitor()
	}
	info := src.Info()
	info.FreqHz = cmp.Or(w.settings.Source.FreqHz, info.FreqHz)
	out, err := output.New(ctx, output.Config{
		Stdout: records, Source: info, SourceRateHz: c.SourceRateHz, RateHz: c.RateHz, OffsetHz: c.OffsetHz, Monitor: monitor,
	})
	if err != nil {
		return err
	}
	c.Output = out
	return errors.Join(pipeline.Run(ctx, c), out.Close())
}

// A frameOutput is the pipeline.Output that wants only frames.
type frameOutput func(*pipeline.Frame) error

func (each frameOutput) Frame(f *pipeline.Frame) error { return each(f) }
func (frameOutput) Gap(*pipeline.Gap) error            { return nil }
func (frameOutput) Tick(*pipeline.Tick) error          { return nil }

// A sliceSource is the radio.Source of samples in memory.
type sliceSource struct{ rest []complex64 }

func (*sliceSource) Info() radio.Info { return radio.Info{Format: radio.CF32} }
func (*sliceSource) Close() error     { return nil }

func (s *sliceSource) Read(_ context.Context, p []byte) (int, error) {
	if len(s.rest) == 0 {
		return 0, io.EOF
	}
	n := min(len(s.rest), len(p)/radio.CF32.Size())
	p = p[:n*radio.CF32.Size()]
	radio.CF32.Encode(p, s.rest[:n])
	s.rest = s.rest[n:]
	return len(p), nil
}
