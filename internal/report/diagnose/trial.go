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
	"rxd/radio"
)

// A trial is one other way to read the samples.
type trial struct {
	// finding says what is wrong if this way works, and cure how to adopt it.
	finding, cure string
	format        radio.Format
	config        pipeline.Config
	// waveform, if set, makes the waveform that replaces config's.
	waveform func() (Waveform, error)
}

// twins pairs the formats that differ only in sign.
var twins = map[radio.Format]radio.Format{
	radio.CU8: radio.CS8, radio.CS8: radio.CU8, radio.CU16: radio.CS16, radio.CS16: radio.CU16,
}

// The look of the samples tells the common formats apart. The rarer ones must decode.
var (
	commonFormats = []radio.Format{radio.CF32, radio.CS16, radio.CS8, radio.CU8}
	rarerFormats  = []radio.Format{radio.CF64, radio.CU16, radio.CS32, radio.CS16BE, radio.CF32BE}
)

// otherFormats lists the formats that may have been mistaken for one, its twin first.
func otherFormats(read radio.Format, among ...[]radio.Format) []radio.Format {
	var others []radio.Format
	for _, f := range slices.Concat([]radio.Format{twins[read]}, slices.Concat(among...)) {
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

// A trialList collects trials that differ from its base.
type trialList struct {
	base trial
	all  []trial
}

func (l *trialList) add(finding, cure string, change func(*trial)) {
	t := l.base
	t.finding, t.cure = finding, cure
	change(&t)
	l.all = append(l.all, t)
}

// trials lists the usual mistakes, the likeliest first.
func (s Setup) trials(format radio.Format, raw []byte, seen survey) []trial {
	l := &trialList{base: trial{format: format, config: s.Receiver}}
	swap := "add --swap-iq"
	if s.Receiver.SwapIQ {
		swap = "leave out --swap-iq"
	}
	l.add("the spectrum is mirrored", swap, func(t *trial) { t.config.SwapIQ = !t.config.SwapIQ })
	if s.Recording {
		l.addFormats(raw)
	}
	if s.Receiver.KeepInterference || s.Receiver.KeepTones {
		key := "source.keep_tones"
		if s.Receiver.KeepInterference {
			key = "source.keep_interference"
		}
		l.add("interference hides the signal", "use --set "+key+"=false", func(t *trial) {
			t.config.KeepInterference, t.config.KeepTones = false, s.Receiver.KeepInterference && s.Receiver.KeepTones
		})
	}
	l.addOffset(seen)
	if rate := s.Receiver.SourceRateHz; rate != s.Receiver.RateHz {
		s.addRate(l, s.Receiver.RateHz)
	}
	s.addOthers(l)
	for _, rateHz := range s.otherRates() {
		s.addRate(l, rateHz)
	}
	return l.all
}

// addFormats leaves out a format whose twin looks sounder: a robust code decodes through the wrong sign.
func (l *trialList) addFormats(raw []byte) {
	read := l.base.format
	level := func(f radio.Format) float64 {
		rest, _ := withoutPadding(f, raw)
		if len(rest) < bins*f.Size() {
			return 0
		}
		seen := measure(f, rest)
		return seen.power + seen.dc
	}
	for _, f := range otherFormats(read, commonFormats, rarerFormats) {
		if twin := twins[f]; twin == 0 || level(f) <= level(twin) {
			l.add("the samples are "+mistake(read, f), "use --format "+f.String(), func(t *trial) { t.format = f })
		}
	}
}

func (l *trialList) addOffset(seen survey) {
	c := l.base.config
	// Where the signal lies is known to about a bin; a round figure is likelier to be right.
	step := math.Pow(10, math.Floor(math.Log10(c.SourceRateHz/bins)))
	offset := math.Round(seen.centre*c.SourceRateHz/step) * step
	if c.SwapIQ {
		offset = -offset
	}
	if math.Abs(offset-c.OffsetHz) > c.RateHz/32 {
		l.add(fmt.Sprintf("the signal lies about %sHz from the centre", settings.FormatHz(offset)),
			"use --offset "+settings.FormatHz(offset), func(t *trial) { t.config.OffsetHz = offset })
	}
}

func (s Setup) addOthers(l *trialList) {
	const finding = "the signal is of another profile or setting"
	rate := s.Receiver.SourceRateHz
	for _, other := range s.Others() {
		waveform := sync.OnceValues(other.Waveform)
		use := func(sourceRate, linkRate float64) func(*trial) {
			return func(t *trial) { t.waveform, t.config.SourceRateHz, t.config.RateHz = waveform, sourceRate, linkRate }
		}
		cure := "use " + other.Flags + other.Proviso
		if s.RateAssumed || rate == other.RateHz {
			l.add(finding, cure, use(other.RateHz, other.RateHz))
			continue
		}
		if rate >= narrowest*other.RateHz {
			l.add(finding, cure, use(rate, other.RateHz))
		}
		if !other.FixedRate {
			l.add(finding, fmt.Sprintf("use %s --set rate=%s%s", other.Flags, settings.FormatHz(rate), other.Proviso), use(rate, rate))
		}
	}
}

// run counts what the receiver finds in raw. A way that cannot be set up finds nothing.
func (t trial) run(ctx context.Context, raw []byte) tally {
	c, found := t.config, findings{}
	if t.waveform != nil {
		w, err := t.waveform()
		if err != nil {
			return tally{}
		}
		c.Waveform, c.Continuous = w.Burst, w.Continuous
	}
	c.Source, c.Output = &memory{t.format, raw}, &found
	c.Workers, c.Detail, c.Tap = 1, false, nil
	if pipeline.Run(ctx, c) != nil {
		return tally{}
	}
	return found.tally
}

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
