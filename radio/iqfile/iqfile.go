// Package iqfile reads and writes recordings of IQ samples: raw files, SigMF pairs and
// archives, and two-channel WAV, plain or compressed, on disk or through a pipe. It also
// reads those of GNU Radio's File Meta Sink, KiwiSDR, SDRangel and numpy.
// Recordings of any size stream in constant memory.
package iqfile

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"rxd/radio"
)

// Hints are the settings that a receiver needs to find the signal in a recording.
// SigMF metadata keeps them in the optional extension "rxd". Zero values are left out.
type Hints struct {
	// Profile names the waveform, and Mod its constellation if bursts do not state it.
	Profile, Mod string
	// Settings lists changes to the profile, as words like KEY=VALUE.
	Settings string
	// Taps is the user's own prototype filter, as numbers with spaces between them.
	Taps string
	// OffsetHz is how far the signal lies above the centre of the recording.
	OffsetHz float64
	// SwapIQ means that the recorded spectrum is mirrored.
	SwapIQ bool
}

// An Origin tells how a recording's description and samples were arrived at.
type Origin struct {
	// FreqGuessed means that the frequency is a bare number in the file's name, such as 915M.
	FreqGuessed bool
	// SignsFlipped means that the file's bytes are unsigned, and are delivered as radio.CS8.
	SignsFlipped bool
	// TapsUnknown marks a recording from a version of rxd that did not keep Hints.Taps.
	TapsUnknown bool
}

// A FormatError means that a recording does not tell its sample format.
// Options.Format cures it.
type FormatError struct{ reason string }

func (e *FormatError) Error() string {
	return e.reason + ": state the sample format (" + strings.Join(radio.FormatNames(), ", ") + ")"
}

// A description is what options, metadata or a name say about samples. Zero is unknown.
type description struct {
	format         radio.Format
	rateHz, freqHz float64
	start          time.Time
	hints          Hints
	origin         Origin
}

// or fills what d does not know from other.
func (d description) or(other description) description {
	if d.freqHz == 0 {
		d.origin.FreqGuessed = other.origin.FreqGuessed
	}
	d.origin.TapsUnknown = d.origin.TapsUnknown || other.origin.TapsUnknown
	return description{
		origin: d.origin,
		format: cmp.Or(d.format, other.format),
		rateHz: cmp.Or(d.rateHz, other.rateHz),
		freqHz: cmp.Or(d.freqHz, other.freqHz),
		start:  cmp.Or(d.start, other.start),
		hints:  cmp.Or(d.hints, other.hints),
	}
}

// plausibleTime returns t in UTC, or the zero time if t cannot be from a clock that was set.
func plausibleTime(t time.Time) time.Time {
	if t = t.UTC(); t.Year() < 1980 || t.Year() >= 3000 {
		return time.Time{}
	}
	return t
}

// maxHz bounds the rates and frequencies that are believed.
const maxHz = 1e13

func checkOptions(format radio.Format, rateHz float64) error {
	if format != 0 && format.Size() == 0 {
		return fmt.Errorf("there is no sample format %d", uint8(format))
	}
	if !(rateHz >= 0 && rateHz <= maxHz) {
		return fmt.Errorf("the sample rate %g Hz is not between 0 and %g", rateHz, maxHz)
	}
	return nil
}
