package iqfile

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"time"

	"rxd/radio"
)

const (
	sigmfVersion     = "1.2.5"
	extensionVersion = "1.1.0"
	// versionWithoutTaps is the extension's version before rxd:taps.
	versionWithoutTaps = "1.0.0"

	// maxText bounds each text of an entry, so that even in escapes it fits a page.
	maxText = 300
	// maxTapsBytes holds 2^17 taps with all their digits, and leaves the rest of
	// maxJSONValue to the other members of the global object.
	maxTapsBytes = 28 << 17
	// entryStart begins every capture and annotation.
	entryStart = `{"core:sample_start":`
)

// An Annotation marks a stretch of a recording, such as a frame.
type Annotation struct {
	// Sample is the first, counted over all the samples that the Recorder has delivered.
	Sample, Samples int64
	// Label is a few words for a viewer to show. Texts are cut to 300 bytes.
	Label, Comment string
	// LowHz and HighHz are the edges of the signal: radio frequencies if the recording
	// has a centre frequency, else offsets from its centre. They are left out if equal.
	LowHz, HighHz float64
}

// An entry is a capture or annotation as one line of JSON.
type entry struct {
	sample int64
	json   []byte
}

func bySample(a, b entry) int { return cmp.Compare(a.sample, b.sample) }

func newEntry(sample int64) entry {
	return entry{sample, strconv.AppendInt(append(make([]byte, 0, 192), entryStart...), sample, 10)}
}

func (e *entry) key(key string) {
	e.json = append(append(append(e.json, `,"`...), key...), `":`...)
}

func (e *entry) count(key string, n int64) {
	e.key(key)
	e.json = strconv.AppendInt(e.json, n, 10)
}

func (e *entry) number(key string, value float64) {
	e.key(key)
	e.json = strconv.AppendFloat(e.json, value, 'f', -1, 64)
}

func (e *entry) text(key, text string) {
	if text != "" {
		quoted, _ := json.Marshal(strings.ToValidUTF8(text[:min(len(text), maxText)], "")) // a string cannot fail
		e.key(key)
		e.json = append(e.json, quoted...)
	}
}

func (e entry) closed() entry { return entry{e.sample, append(e.json, '}')} }

// believable reports whether SigMF's schema takes a frequency. NaN fails.
func believable(hz float64) bool { return hz >= -1e12 && hz <= 1e12 }

func annotationEntry(a Annotation) entry {
	e := newEntry(a.Sample)
	if a.Samples > 0 {
		e.count("core:sample_count", a.Samples)
	}
	if a.LowHz < a.HighHz && believable(a.LowHz) && believable(a.HighHz) {
		e.number("core:freq_lower_edge", a.LowHz)
		e.number("core:freq_upper_edge", a.HighHz)
	}
	e.text("core:label", a.Label)
	e.text("core:comment", a.Comment)
	return e.closed()
}

func captureEntry(c capture) entry {
	e := newEntry(c.start)
	if c.freqHz != 0 && believable(c.freqHz) {
		e.number("core:frequency", c.freqHz)
	}
	if !c.time.IsZero() {
		e.text("core:datetime", c.time.UTC().Format(time.RFC3339Nano))
	}
	if c.recorded != nil {
		e.count("core:global_index", c.globalIndex)
		e.text("rxd:gap_cause", c.recorded.Cause)
		e.text("rxd:gap_detail", c.recorded.Detail)
		if t := c.recorded.Tuning; t != nil && c.recorded.Cause == radio.CauseRetuned {
			if !t.AutoGain && believable(t.GainDB) {
				e.number("rxd:gain_db", t.GainDB)
			}
			if believable(t.PPM) {
				e.number("rxd:ppm", t.PPM)
			}
		}
	}
	return e.closed()
}

// storable returns the format in which SigMF holds samples of the given one.
func storable(format radio.Format) radio.Format {
	if format == radio.CS24 {
		return radio.CS32
	}
	return format
}

// globalObject returns the "global" object of a recording, indented as a member.
func globalObject(d description, origin string) ([]byte, error) {
	type extension struct {
		Name     string `json:"name"`
		Version  string `json:"version"`
		Optional bool   `json:"optional"`
	}
	if len(d.hints.Taps) > maxTapsBytes {
		return nil, fmt.Errorf("the taps take more than the limit of %d bytes", maxTapsBytes)
	}
	return json.MarshalIndent(struct {
		Datatype   string      `json:"core:datatype"`
		RateHz     float64     `json:"core:sample_rate,omitempty"`
		Version    string      `json:"core:version"`
		Recorder   string      `json:"core:recorder"`
		Hardware   string      `json:"core:hw,omitempty"`
		Extensions []extension `json:"core:extensions"`
		Profile    string      `json:"rxd:profile,omitempty"`
		Mod        string      `json:"rxd:mod,omitempty"`
		Settings   string      `json:"rxd:settings,omitempty"`
		OffsetHz   float64     `json:"rxd:offset_hz,omitempty"`
		SwapIQ     bool        `json:"rxd:swap_iq,omitempty"`
		Taps       string      `json:"rxd:taps,omitempty"`
	}{
		storable(d.format).SigMF(), d.rateHz, sigmfVersion, "rxd", origin,
		[]extension{{extensionName, extensionVersion, true}},
		d.hints.Profile, d.hints.Mod, d.hints.Settings, d.hints.OffsetHz, d.hints.SwapIQ, d.hints.Taps,
	}, "  ", "  ")
}
