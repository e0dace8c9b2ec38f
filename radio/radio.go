// Package radio defines where samples come from and where they go. The packages
// below it implement these interfaces for radios, rtl_tcp servers and recordings.
package radio

import (
	"context"
	"fmt"
	"time"
)

// Info describes a source's stream. It does not change while the source is open.
type Info struct {
	// Name identifies the source to a person: a path, or a radio and its serial.
	Name   string
	Format Format
	// RateHz is the sample rate, or 0 if the source does not know it.
	RateHz float64
	// FreqHz is the frequency at the centre of the stream, or 0 if unknown.
	FreqHz float64
	// Start is the time of the first sample, or the zero time if unknown.
	Start time.Time
	// Samples is the length of the stream, or 0 if unknown or endless.
	Samples int64
	// Live marks a source that cannot wait: it drops what is not read in time.
	Live bool
}

// A Source delivers IQ samples in its own format. One goroutine uses it at a time.
type Source interface {
	Info() Info
	// Read fills the front of p with whole samples and returns their size in bytes.
	// It blocks until it has at least one sample or an error, and never returns both.
	// The error is io.EOF at the end of the stream and ctx.Err() soon after ctx ends.
	// A *Gap marks a break in the stream, after which reading goes on.
	Read(ctx context.Context, p []byte) (int, error)
	Close() error
}

// A Sink takes samples whose rails lie within ±1.
type Sink interface {
	Write(ctx context.Context, samples []complex64) error
	// Close returns once every sample written has left.
	Close() error
}

// A Gap is a break between the samples before it and those after it.
type Gap struct {
	// Cause is one of the Cause constants.
	Cause string
	// Detail explains the cause to a person. It may be empty.
	Detail string
	// Samples is how many were lost, or 0 if unknown.
	Samples int64
	// Tuning, if not nil, holds the radio's settings from here on.
	Tuning *Tuning
}

// The causes of a Gap.
const (
	CauseOverrun      = "overrun"      // samples came faster than they were read
	CauseDisconnected = "disconnected" // the radio or server went away
	CauseSilent       = "silent"       // the radio or server stopped sending
	CauseCapture      = "capture"      // a recording's next capture begins
	CauseRetuned      = "retuned"      // a Tuner changed its settings
)

func (g *Gap) Error() string {
	if g.Samples > 0 {
		return fmt.Sprintf("gap of %d samples (%s)", g.Samples, g.Cause)
	}
	return fmt.Sprintf("gap (%s)", g.Cause)
}
