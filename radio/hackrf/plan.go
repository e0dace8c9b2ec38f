package hackrf

import (
	"math"

	"rxd/internal/settings/setting"
)

// A Tuning places the radio's band.
type Tuning struct {
	// FreqHz is the centre of the band, 1 MHz to 6 GHz, where the DC spike lies.
	FreqHz float64
	// RateHz is the sample rate, 2 to 20 Msps.
	RateHz float64
	// BandwidthHz is the width of the baseband filter; 0 means 75% of the rate or less.
	// A HackRF Pro always takes 75%.
	BandwidthHz float64
}

// usualFilter is the share of the sample rate that the filter spans if left to itself.
const usualFilter = 0.75

// filtersHz are the widths of the baseband filter.
var filtersHz = [...]float64{1.75e6, 2.5e6, 3.5e6, 5e6, 5.5e6, 6e6, 7e6, 8e6, 9e6, 10e6, 12e6, 14e6, 15e6, 20e6, 24e6, 28e6}

// Plan returns how to receive or send a signal that is centred on signalHz and has the
// sample rate signalRateHz, and how far that signal then lies above the tuned centre.
//
// A rateHz of 0 picks the radio's rate: a multiple of the signal's, and at least 8 Msps
// as the converters need. The offset keeps the receiver's DC spike, the transmitter's
// carrier leak and the signal's mirror image all out of the signal. It is 0 where the
// rate leaves no room for that, under twice the signal's.
//
//	signal     rate       offset     filter
//	1 Msps     8 Msps     0.75 MHz   6 MHz
//	2.4 Msps   9.6 Msps   1.8 MHz    7 MHz
//	10 Msps    20 Msps    5 MHz      20 MHz
//	20 Msps    20 Msps    0          20 MHz
//
// A signalHz that is 0 or out of range is passed on as it is, for Validate to refuse.
func Plan(signalHz, signalRateHz, rateHz float64) (t Tuning, offsetHz float64) {
	if rateHz == 0 {
		rateHz = fastRate(signalRateHz)
	}
	if rateHz >= 2*signalRateHz && setting.Within(signalHz, minFreqHz, maxFreqHz) {
		// The spike has skirts of flicker noise, which a narrow signal must clear too.
		const skirtHz = 250e3
		offsetHz = math.Round(min(signalRateHz/2+max(signalRateHz/4, skirtHz), (rateHz-signalRateHz)/2))
		if signalHz-offsetHz < minFreqHz {
			offsetHz = -offsetHz
		}
	}
	return Tuning{FreqHz: signalHz - offsetHz, RateHz: rateHz, BandwidthHz: Filter(signalRateHz, rateHz, offsetHz)}, offsetHz
}

func fastRate(signalRateHz float64) float64 {
	const leastHz, roomy = 8e6, 4
	multiple := min(max(math.Ceil(leastHz/signalRateHz), roomy), math.Floor(maxRateHz/signalRateHz))
	if multiple < 1 {
		return maxRateHz
	}
	return multiple * signalRateHz
}

// Filter returns the baseband filter for a signal of sample rate signalRateHz that lies
// offsetHz from the centre. That is the library's own choice, the widest within 75% of
// rateHz, unless it would cut the signal: then it is the narrowest that does not.
func Filter(signalRateHz, rateHz, offsetHz float64) (widthHz float64) {
	needed := min(2*math.Abs(offsetHz)+signalRateHz, rateHz)
	widthHz = filtersHz[0]
	for _, next := range filtersHz[1:] {
		if widthHz < needed || next <= usualFilter*rateHz {
			widthHz = next
		}
	}
	return widthHz
}
