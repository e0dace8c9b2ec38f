// Package pipeline runs a receiver: source, front end, detector, a pool of burst
// workers and an ordered output. It is blind to which waveform runs, and its frames
// depend neither on how the source's reads are sized nor on the number of workers.
package pipeline

import (
	"time"

	"rxd/pipeline/burst"
	"rxd/pipeline/continuous"
	"rxd/radio"
)

// MaxWorkers is the largest worker pool.
const MaxWorkers = 64

// Config describes one run.
type Config struct {
	Source radio.Source
	// SourceRateHz is the rate of the source's samples, and RateHz the waveform's.
	SourceRateHz, RateHz float64
	// OffsetHz is how far the signal lies above the centre of the source's band.
	OffsetHz float64
	// SwapIQ mirrors the spectrum.
	SwapIQ bool
	// KeepDC, KeepIQ and KeepTones turn off the removal of DC offset, of IQ imbalance and
	// of carriers and other narrowband signals.
	KeepDC, KeepIQ, KeepTones bool
	// KeepInterference turns off all suppression of other transmitters and of impulses,
	// steady carriers included.
	KeepInterference bool

	// Exactly one of Waveform and Continuous is set.
	Waveform   burst.Waveform
	Continuous continuous.Waveform
	// Workers is the number of bursts decoded at once; 0 means one for each core.
	// A continuous waveform always has one.
	Workers int
	// Detail asks for symbols, channel response and EVM by subband in every frame.
	Detail bool

	Output Output
	// Tap, if set, sees the samples that leave the front end, with any interference still in.
	// It runs on the goroutine that reads the source, so it must be quick, and must not keep x.
	Tap func(x []complex64)
}

// limits are the waveform's. A continuous one needs no samples kept for it.
func (c *Config) limits() burst.Limits {
	if c.Waveform == nil {
		return burst.Limits{Users: 1, Footprint: c.Continuous.Footprint()}
	}
	return c.Waveform.Limits()
}

// An Output receives a run's events in stream order, from one goroutine.
// It must not keep its arguments. An error ends the run.
type Output interface {
	Frame(f *Frame) error
	Gap(g *Gap) error
	Tick(t *Tick) error
}

// A Position is a place in the stream.
type Position struct {
	// Sample counts the samples that the source has delivered.
	Sample int64
	// Seconds is signal time since the first sample, with gaps of known length.
	Seconds float64
}

// A Frame is a received burst. Its Sample and Samples count source samples.
type Frame struct {
	burst.Frame
	// Seconds is the signal time of the burst's first sample.
	Seconds float64
	CFOHz   float64
	// EstimateCFOHz is EstimateCFO in Hz, and EstimateSample the source sample, with its
	// fraction, at which the estimator put the burst's start. Both are NaN if not known.
	EstimateCFOHz, EstimateSample float64
	// Part numbers the frames of a burst with Parts, from 0. Each has its part as Payload,
	// and only the first has Symbols.
	Part int
	// Arrived is when the burst's last sample was read from the source.
	Arrived time.Time
}

// A Gap is a break in the source's stream.
type Gap struct {
	Position
	radio.Gap
}

// A Tick describes the stretch of signal since the previous one. It comes after every
// tenth of a second of signal (at most once in a burst.Step), ahead of each gap and at
// the end of the run.
type Tick struct {
	Position
	// Samples is the length of the stretch. Clipped of them had a rail at full scale,
	// and Invalid were NaN, infinite or absurdly large, and were zeroed.
	Samples, Clipped, Invalid int64
	// Power is the mean power after the front end, and Floor that of its quietest part once
	// interference is out.
	Power, Floor float64
	// Interferers holds the strongest other narrowband signals, which Heard lists, and
	// Blanked is the share of the samples that impulses or wideband pulses hit. Both are
	// measured with KeepInterference too.
	Interferers [MaxInterferers]Interferer
	Blanked     float64
	// Candidates counts the detector's finds, with or without a header behind them.
	Candidates int
	// Busy is the time spent on signal work, summed over goroutines.
	Busy time.Duration
	// Queue is the share of the sample buffer in use, from 0 to 1: what waits for a
	// worker, and what has arrived of a burst.
	Queue float64
}

// MaxInterferers is the most that a Tick describes.
const MaxInterferers = 4

// Heard returns the interferers that are there, the one with most energy first.
func (t *Tick) Heard() []Interferer {
	n := 0
	for n < len(t.Interferers) && t.Interferers[n].Power > 0 {
		n++
	}
	return t.Interferers[:n]
}

// An Interferer is a band in which another transmitter was heard.
type Interferer struct {
	// OffsetHz is how far its middle lies above the centre of the waveform's band.
	OffsetHz, WidthHz float64
	// Power is its mean power while it is on, with 1 for a complex tone of amplitude 1,
	// and Duty the share of the time that it is on.
	Power, Duty float64
}
