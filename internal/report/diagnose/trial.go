package diagnose

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"sync"

	"rxd/internal/settings"
	"rxd/pipeline"
	"rxd/pipeline/burst"
	"rxd/radio"
)

// A trial is one other way to read the samples.
type trial struct {
	// finding says what is wrong if this way works, and cure how to adopt it.
	finding, cure string
	format        radio.Format
	config        pipeline.Config
	// waveform, if set, makes the waveform that replaces config's.
	waveform func() (burst.Waveform, error)
}

// twins pairs the formats that differ only in sign.
var twins = map[radio.Format]radio.Format{
	radio.CU8: radio.CS8, radio.CS8: radio.CU8, radio.CU16: radio.CS16, radio.CS16: radio.CU16,
}

// otherFormats lists the formats that may have been mistaken for one, its twin first.
func otherFormats(read radio.Format) []radio.Format {
	var others []radio.Format
	for _, f := range []radio.Format{twins[read], radio.CF32, radio.CS16, radio.CS8, radio.CU8} {
		if f != 0 && f != read && !slices.Contains(others, f) {
			others = append(others, f)
		}
	}
	return others
}

// mistake completes "the samples are".
func mistake(read, truly radio.Format) string {
	switch {
	case twins[read] != truly:
		return fmt.Sprintf("%s, but were read as %s", truly, read)
	case read == radio.CU8 || read == radio.CU16:
		return "signed, but were read as unsigned"
	}
	return "unsigned, but were read as signed"
}

// trials lists the usual mistakes, the likeliest first.
func (s Setup) trials(format radio.Format, seen survey) []trial {
	var all []trial
	add := func(finding, cure string, change func(*trial)) {
		t := trial{finding: finding, cure: cure, format: format, config: s.Receiver}
		change(&t)
		all = append(all, t)
	}
	rate := s.Receiver.SourceRateHz

	swap := "add --swap-iq"
	if s.Receiver.SwapIQ {
		swap = "leave out --swap-iq"
	}
	add("the spectrum is mirrored", swap, func(t *trial) { t.config.SwapIQ = !t.config.SwapIQ })

	if s.Recording {
		for _, f := range otherFormats(format) {
			add("the samples are "+mistake(format, f), "use --format "+f.String(), func(t *trial) { t.format = f })
		}
	}

	// Where the signal lies is known to about a bin; a round figure is likelier to be right.
	step := math.Pow(10, math.Floor(math.Log10(rate/bins)))
	offset := math.Round(seen.centre*rate/step) * step
	if s.Receiver.SwapIQ {
		offset = -offset
	}
	if math.Abs(offset-s.Receiver.OffsetHz) > s.Receiver.RateHz/32 {
		add(fmt.Sprintf("the signal lies about %sHz from the centre", settings.FormatHz(offset)),
			"use --offset "+settings.FormatHz(offset), func(t *trial) { t.config.OffsetHz = offset })
	}

	if rate != s.Receiver.RateHz {
		cure := fmt.Sprintf("use --set rate=%s", settings.FormatHz(rate))
		if s.Recording {
			cure = fmt.Sprintf("use --rate %s, or if %ssps is true, %s", settings.FormatHz(s.Receiver.RateHz), settings.FormatHz(rate), cure)
		}
		add("the bursts need no resampling", cure, func(t *trial) {
			t.config.SourceRateHz = t.config.RateHz
			t.config.OffsetHz *= t.config.RateHz / rate
		})
	}

	for _, other := range s.Others() {
		finding, waveform := "the bursts are of another profile or setting", sync.OnceValues(other.Waveform)
		use := func(sourceRate float64) func(*trial) {
			return func(t *trial) {
				t.waveform, t.config.RateHz, t.config.SourceRateHz = waveform, other.RateHz, sourceRate
				t.config.OffsetHz *= sourceRate / rate
			}
		}
		if s.RateAssumed || rate == other.RateHz {
			add(finding, "use "+other.Flags, use(other.RateHz))
			continue
		}
		if rate > other.RateHz {
			add(finding, "use "+other.Flags, use(rate))
		}
		add(finding, fmt.Sprintf("use %s --set rate=%s", other.Flags, settings.FormatHz(rate)), use(other.RateHz))
	}

	if s.Recording {
		for _, r := range []float64{2e6, 2.048e6, 2.4e6, 2.56e6, 3.2e6, 4e6, 5e6, 6e6, 8e6, 10e6, 12e6, 16e6, 20e6, 25e6, 40e6} {
			if r != rate && r > s.Receiver.RateHz {
				add(fmt.Sprintf("the sample rate is not %ssps", settings.FormatHz(rate)), "use --rate "+settings.FormatHz(r),
					func(t *trial) { t.config.SourceRateHz = r })
			}
		}
	}
	return all
}

// run counts what the receiver finds in raw. A way that cannot be set up finds nothing.
func (t trial) run(ctx context.Context, raw []byte) tally {
	c, found := t.config, tally{}
	if t.waveform != nil {
		var err error
		c.Continuous = nil
		if c.Waveform, err = t.waveform(); err != nil {
			return found
		}
	}
	c.Source, c.Output = &memory{t.format, raw}, &found
	c.Workers, c.Detail, c.Tap = 1, false, nil
	if pipeline.Run(ctx, c) != nil {
		return tally{}
	}
	return found
}

// A tally is a pipeline.Output that counts.
type tally struct{ headers, good, foreign int }

func (t *tally) Frame(f *pipeline.Frame) error {
	switch {
	case f.Foreign != "":
		t.foreign++
	case f.OK:
		t.good++
		t.headers++
	default:
		t.headers++
	}
	return nil
}

func (*tally) Gap(*pipeline.Gap) error   { return nil }
func (*tally) Tick(*pipeline.Tick) error { return nil }

// memory is a source that reads a slice.
type memory struct {
	format radio.Format
	raw    []byte
}

func (m *memory) Info() radio.Info { return radio.Info{Name: "excerpt", Format: m.format} }
func (m *memory) Close() error     { return nil }

func (m *memory) Read(_ context.Context, p []byte) (int, error) {
	n := min(len(p), len(m.raw))
	if n -= n % m.format.Size(); n == 0 {
		return 0, io.EOF
	}
	m.raw = m.raw[copy(p[:n], m.raw):]
	return n, nil
}
