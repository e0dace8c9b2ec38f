// Package crystal derives the error of a receiver's crystal from the frames of LTE cells,
// whose carriers and clocks are right to 0.05 ppm (3GPP TS 36.104, 6.5.1).
//
// A crystal that is e fast shows twice. A frame lasts 1+e times its nominal number of
// samples: this drift is unambiguous, but coarse. And if the crystal also drives the tuner,
// a carrier F appears at F/(1+e), which is precise, but needs F. So the drift picks F from
// the channel raster, and the carrier offset then gives e.
package crystal

import "math"

// RasterHz is the spacing of the frequencies that an LTE carrier can have.
const RasterHz = 100e3

// SettledSeconds is the length of signal after which the drift alone is precise.
const SettledSeconds = 2

const (
	ppm = 1e-6
	// Offset and drift must agree to briefTolerancePPM over briefSeconds or less, and in
	// proportion better over a longer time. leastTolerancePPM leaves room for the steps of
	// a tuner's synthesizer, which reach 1 kHz in a dongle.
	briefTolerancePPM, leastTolerancePPM = 5.0, 2.0
	briefSeconds                         = 0.2
	// After SettledSeconds the drift is good to settledPPM. An offset that then tells
	// otherwise is off by such a step.
	settledPPM = 0.15
	// Above strongDB, fading limits a frame's estimates more than noise does.
	strongDB = 10
)

// An Estimate is a crystal's error.
type Estimate struct {
	// PPM is positive if the crystal runs fast, as --ppm wants it.
	PPM float64
	// DriftPPM is the same by the frames' drift alone.
	DriftPPM float64
	// CarrierHz is the cells' true frequency. It is 0, and PPM is DriftPPM, if the tuning is
	// not known or no carrier fits both offset and drift, as behind a frequency converter.
	CarrierHz float64
}

// FromOffset returns the estimate for cells that were expected at expectedHz (0 if that is
// not known), were found cfoHz above it, and drifted by driftPPM over so many seconds.
func FromOffset(expectedHz, cfoHz, driftPPM, seconds float64) Estimate {
	tolerance := max(briefTolerancePPM*briefSeconds/max(seconds, briefSeconds), leastTolerancePPM)
	if apparentHz := expectedHz + cfoHz; expectedHz > 0 {
		nearest := RasterHz * math.Round(apparentHz*(1+driftPPM*ppm)/RasterHz)
		for _, carrierHz := range [...]float64{nearest, expectedHz} {
			if e := (carrierHz/apparentHz - 1) / ppm; math.Abs(e-driftPPM) <= tolerance {
				if seconds >= SettledSeconds && math.Abs(e-driftPPM) > settledPPM {
					e = driftPPM
				}
				return Estimate{PPM: e, DriftPPM: driftPPM, CarrierHz: carrierHz}
			}
		}
	}
	return Estimate{PPM: driftPPM, DriftPPM: driftPPM}
}

// An Estimator averages the good frames of one tuning, the stronger with more weight, and
// the first with less while the drift settles. The zero value is ready.
type Estimator struct {
	weight, cfoHz, clockPPM float64
	first, last             float64
}

// Add takes a frame's signal time and its measurements, with the signs of burst.Frame.
// It ignores a frame of which one is NaN.
func (e *Estimator) Add(seconds, cfoHz, clockPPM, snrDB float64) {
	weight := math.Pow(10, min(snrDB, strongDB)/10)
	if math.IsNaN(weight + cfoHz + clockPPM) {
		return
	}
	if e.weight == 0 {
		e.first = seconds
	}
	e.last = seconds
	age := min(max(seconds-e.first, briefSeconds), SettledSeconds)
	weight *= age * age
	e.weight += weight
	e.cfoHz += weight * cfoHz
	e.clockPPM += weight * clockPPM
}

// CFOHz returns the frames' mean carrier offset, or NaN if there were none.
func (e *Estimator) CFOHz() float64 { return e.cfoHz / e.weight }

// Estimate returns what the frames so far tell, or false if there were none. expectedHz is
// the frequency at which a carrier has no offset, or 0 if it is not known. An error that
// the radio has been told to correct is not in the result.
func (e *Estimator) Estimate(expectedHz float64) (Estimate, bool) {
	if e.weight == 0 {
		return Estimate{}, false
	}
	return FromOffset(expectedHz, e.CFOHz(), -e.clockPPM/e.weight, e.last-e.first), true
}
