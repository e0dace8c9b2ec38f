// Package lte finds and tracks the cells of an LTE downlink carrier, by their
// synchronisation signals (PSS, SSS), reference signals (CRS) and master information
// block (MIB). Clause numbers are those of 3GPP TS 36.211 unless another is named.
// docs/lte.md describes the method.
package lte

import (
	"fmt"

	"rxd/pipeline/burst"
	"rxd/pipeline/continuous"
)

const (
	// RateHz is the sample rate at which the six central resource blocks are received.
	RateHz = 1.92e6
	// MaxOffsetHz is the greatest carrier offset that leaves all of them in the band.
	MaxOffsetHz = 420e3
	// SearchSeconds is the length of signal that one search takes.
	SearchSeconds = windowHop / RateHz

	// The offsets searched by default: in proportion to the carrier, or fixed without one.
	defaultOffsetPPM = 100
	defaultOffsetHz  = 250e3
	ppm              = 1e-6
)

// lowestCarrierHz lies under every band of 3GPP TS 36.101, table 5.5-1. A frequency below it is
// a converter's output or has lost its M, and tells nothing about the offset.
const lowestCarrierHz = 400e6

// Config describes the search.
type Config struct {
	// CarrierHz is the frequency at which a carrier has no offset, or 0 if it is not known.
	// One below lowestCarrierHz counts as not known.
	CarrierHz float64
	// OffsetHz is the greatest carrier offset to search, up to MaxOffsetHz. 0 means 100 ppm
	// of the carrier, or 250 kHz if that is not known.
	OffsetHz float64
}

type waveform struct{ Config }

// New returns the LTE downlink, for samples at RateHz.
func New(c Config) (continuous.Waveform, error) {
	if !(c.CarrierHz >= 0) || !(c.OffsetHz >= 0 && c.OffsetHz <= MaxOffsetHz) {
		return nil, fmt.Errorf("LTE carrier %g Hz, offset %g Hz: neither may be negative, nor the offset above %g Hz", c.CarrierHz, c.OffsetHz, MaxOffsetHz)
	}
	if c.CarrierHz < lowestCarrierHz {
		c.CarrierHz = 0
	}
	switch {
	case c.OffsetHz > 0:
	case c.CarrierHz > 0:
		c.OffsetHz = min(c.CarrierHz*defaultOffsetPPM*ppm, MaxOffsetHz)
	default:
		c.OffsetHz = defaultOffsetHz
	}
	return waveform{c}, nil
}

// Footprint is that of a cell with little traffic, which sends lone reference symbols and
// lone resource blocks.
func (waveform) Footprint() burst.Footprint {
	return burst.Footprint{Span: 30.0 / fftSize, Pitch: 6.0 / fftSize, Fill: 12.0 / fftSize, Samples: fftSize}
}

func (w waveform) NewReceiver(detail bool) continuous.Receiver { return newReceiver(w.Config, detail) }
