package iqfile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"rxd/radio"
)

const (
	maxCaptures = 1 << 20
	// maxDetailBytes bounds the explanations of gaps that are kept, all together.
	maxDetailBytes = 8 << 20

	// A capture's time is taken for a gap only if it is off by more than the jitter of a
	// computer's time stamps plus the drift of a radio's crystal.
	stampJitterSeconds = 0.1
	clockDrift         = 200e-6
)

// A capture is one entry of a SigMF captures list.
type capture struct {
	start, headerBytes int64
	globalIndex        int64 // negative if not stated
	freqHz             float64
	time               time.Time
	recorded           *radio.Gap // from the rxd extension
}

type captureList struct {
	captures    []capture
	detailBytes int
	ignored     error // the first faulty value that reading can do without
}

func (l *captureList) add(raw json.RawMessage) error {
	if len(l.captures) == maxCaptures {
		return fmt.Errorf("it has more captures than the limit of %d", maxCaptures)
	}
	c, err := l.parse(raw)
	if err != nil {
		return fmt.Errorf("capture %d: %w", len(l.captures)+1, err)
	}
	l.captures = append(l.captures, c)
	return nil
}

func (l *captureList) parse(raw json.RawMessage) (c capture, err error) {
	o, err := parseObject("it", raw)
	if err != nil {
		return c, err
	}
	var startErr, headerErr, indexErr, freqErr, timeErr error
	c.start, startErr = o.count("core:sample_start", -1)
	c.headerBytes, headerErr = o.count("core:header_bytes", 0)
	c.globalIndex, indexErr = o.count("core:global_index", -1)
	if c.start < 0 && len(l.captures) > 0 {
		return c, errors.New("core:sample_start is missing")
	}
	c.start = max(c.start, 0)
	c.freqHz, freqErr = o.hertz("core:frequency")
	c.time, timeErr = parseDatetime(o.text("core:datetime"))
	l.ignored = cmp.Or(l.ignored, freqErr, timeErr)

	if cause := o.text("rxd:gap_cause"); cause != "" {
		if !slices.Contains([]string{radio.CauseOverrun, radio.CauseDisconnected, radio.CauseSilent, radio.CauseRetuned}, cause) {
			cause = radio.CauseCapture
		}
		c.recorded = &radio.Gap{Cause: cause}
		if cause == radio.CauseRetuned {
			gainDB, gainErr := o.hertz("rxd:gain_db")
			ppm, ppmErr := o.hertz("rxd:ppm")
			c.recorded.Tuning = &radio.Tuning{FreqHz: c.freqHz, GainDB: gainDB, AutoGain: o.text("rxd:gain_db") == "", PPM: ppm}
			l.ignored = cmp.Or(l.ignored, gainErr, ppmErr)
		}
		if detail := o.verbatim("rxd:gap_detail"); l.detailBytes+len(detail) <= maxDetailBytes {
			c.recorded.Detail = detail
			l.detailBytes += len(detail)
		}
	}
	return c, cmp.Or(startErr, headerErr, indexErr)
}

// parseDatetime reads RFC 3339. A time without a zone is in UTC.
func parseDatetime(text string) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	plain := strings.Replace(strings.ToUpper(text), " ", "T", 1)
	for _, layout := range [...]string{time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05"} {
		if t, err := time.Parse(layout, plain); err == nil {
			return t.UTC(), nil
		}
	}
	return time.Time{}, fmt.Errorf("core:datetime is %.40q, not a time such as 2026-01-31T12:00:00Z", text)
}

// boundaries puts the captures in order and returns those that matter to a reader.
// offset is the index of the dataset's first sample.
func (l *captureList) boundaries(offset int64, rateHz float64) (list []boundary) {
	slices.SortStableFunc(l.captures, func(a, b capture) int { return cmp.Compare(a.start, b.start) })
	if len(l.captures) > 0 && l.captures[0].start < offset {
		offset = 0 // the writer counted from the start of the file
	}
	t := timeline{rateHz: rateHz}
	for i, c := range l.captures {
		b := boundary{sample: c.start - offset, headerBytes: c.headerBytes, recorded: c.recorded != nil}
		if gap := t.advance(c); b.recorded || i > 0 && b.sample > 0 {
			b.gap = gap
		}
		if b.gap != nil || b.headerBytes > 0 {
			list = append(list, b)
		}
	}
	return list
}

// beginning returns the frequency and time of the first capture.
func (l *captureList) beginning() (freqHz float64, start time.Time) {
	if len(l.captures) == 0 {
		return 0, time.Time{}
	}
	return l.captures[0].freqHz, l.captures[0].time
}

// A timeline tells the captures that break the stream from those that continue it.
type timeline struct {
	rateHz  float64
	freqHz  float64 // the latest one stated
	lead    int64   // of the global index over the sample index
	stamped capture // the latest one with a time, since the latest gap
}

// advance returns the gap ahead of c, or nil if there is none.
func (t *timeline) advance(c capture) (gap *radio.Gap) {
	var lost int64
	var details []string
	if c.globalIndex >= 0 {
		lost, t.lead = c.globalIndex-c.start-t.lead, c.globalIndex-c.start
		if lost != 0 {
			details = append(details, "the sample index jumps")
		}
	} else if late := t.lateness(c); late != 0 {
		lost = int64(min(math.Round(late*t.rateHz), 1<<61))
		details = append(details, fmt.Sprintf("the time jumps by %.4g s", late))
	}
	retuned := c.freqHz != 0 && t.freqHz != 0 && c.freqHz != t.freqHz
	if retuned {
		details = append(details, fmt.Sprintf("retuned to %.12g Hz", c.freqHz))
	}
	t.freqHz = cmp.Or(c.freqHz, t.freqHz)

	if gap = c.recorded; gap == nil && details != nil {
		gap = &radio.Gap{Cause: radio.CauseCapture, Detail: strings.Join(details, "; ")}
	}
	if gap != nil {
		gap.Samples = max(lost, 0)
	}
	if retuned && gap.Tuning == nil {
		gap.Tuning = &radio.Tuning{FreqHz: c.freqHz}
	}
	if gap != nil || !c.time.IsZero() {
		t.stamped = c
	}
	return gap
}

// lateness returns by how many seconds c begins after the samples before it end,
// or 0 if that is unknown or could be an error of the time stamps.
func (t *timeline) lateness(c capture) float64 {
	if t.rateHz == 0 || c.time.IsZero() || t.stamped.time.IsZero() {
		return 0
	}
	expected := float64(c.start-t.stamped.start) / t.rateHz
	tolerance := stampJitterSeconds + clockDrift*expected
	if c.time.Nanosecond() == 0 && t.stamped.time.Nanosecond() == 0 {
		tolerance += 1 - stampJitterSeconds // they may be rounded to seconds
	}
	if late := c.time.Sub(t.stamped.time).Seconds() - expected; math.Abs(late) > tolerance {
		return late
	}
	return 0
}
