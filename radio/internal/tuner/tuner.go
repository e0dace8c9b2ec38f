// Package tuner holds what is known of the tuner chips in RTL-SDR dongles, for the
// drivers that reach one through librtlsdr and through rtl_tcp.
package tuner

import (
	"math"
	"slices"

	"rxd/internal/settings/setting"
)

// A Type is a tuner chip, numbered as by librtlsdr and rtl_tcp.
type Type uint32

// The tuners.
const (
	E4000 Type = iota + 1
	FC0012
	FC0013
	FC2580
	R820T
	R828D
)

// CrystalHz is the dongle's clock, and the highest frequency of direct sampling.
const CrystalHz = 28.8e6

// LowestHz is the lowest frequency of a dongle with an upconverter.
const LowestHz = 500e3

func (t Type) String() string {
	names := [...]string{1: "E4000", "FC0012", "FC0013", "FC2580", "R820T", "R828D"}
	if t == 0 || t >= Type(len(names)) {
		return "unknown"
	}
	return names[t]
}

// Reach returns the frequencies that the tuner covers, by Osmocom's measurements. The
// E4000 has a hole near 1100 to 1250 MHz, and the FC2580 from 308 to 438 MHz.
func (t Type) Reach() (lowHz, highHz float64) {
	switch t {
	case E4000:
		return 52e6, 2200e6
	case FC0012:
		return 22e6, 948.6e6
	case FC0013:
		return 22e6, 1100e6
	case FC2580:
		return 146e6, 924e6
	default:
		return 26e6, 1766e6
	}
}

// CheckFreq refuses a frequency that the tuner is known not to reach: librtlsdr reports
// success for one that is too low. An R828D may lie behind an upconverter, as in the
// RTL-SDR Blog V4, and so has no lower limit.
func (t Type) CheckFreq(hz float64) error {
	lowest, highest := t.Reach()
	switch {
	case t == R820T && hz < lowest:
		return setting.Errorf("FreqHz", "the dongle's %v tuner cannot tune to %s MHz: use %s to %s MHz, or direct sampling below that",
			t, setting.Mega(hz), setting.Mega(lowest), setting.Mega(highest))
	case (t == R820T || t == R828D) && hz > highest:
		return setting.Errorf("FreqHz", "the dongle's %v tuner cannot tune to %s MHz: use at most %s MHz", t, setting.Mega(hz), setting.Mega(highest))
	}
	return nil
}

// Gains returns the tuner's gain steps in tenths of a dB, as librtlsdr lists them, or nil
// if they are not known. An E4000 ignores any other gain, and an FC0012 takes its highest.
func (t Type) Gains() []int32 {
	switch t {
	case E4000:
		return []int32{-10, 15, 40, 65, 90, 115, 140, 165, 190, 215, 240, 290, 340, 420}
	case FC0012:
		return []int32{-99, -40, 71, 179, 192}
	case FC0013:
		return []int32{-99, -73, -65, -63, -60, -58, -54, 58, 61, 63, 65, 67, 68, 70, 71, 179, 181, 182, 184, 186, 188, 191, 197}
	case FC2580:
		return []int32{0}
	case R820T, R828D:
		return []int32{
			0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254,
			280, 297, 328, 338, 364, 372, 386, 402, 421, 434, 439, 445, 480, 496,
		}
	}
	return nil
}

// NearestGain returns the step nearest to a gain, in tenths of a dB; with no steps, the
// gain itself. Left alone, librtlsdr rounds up, and gives less than the top step for
// a request above it.
func NearestGain(steps []int32, dB float64) int32 {
	if len(steps) == 0 {
		return int32(math.Round(10 * dB))
	}
	miss := func(step int32) int { return int(math.Abs(100*float64(step) - 1000*dB)) }
	return slices.MinFunc(steps, func(a, b int32) int { return miss(a) - miss(b) })
}

// Correct splits a crystal's error into the whole ppm that librtlsdr takes and the
// frequency to ask for so that the fraction is made up too.
func Correct(freqHz, ppm float64) (hz uint32, whole int32) {
	rounded := math.Round(ppm)
	return uint32(math.Round(freqHz / (1 + (ppm-rounded)*1e-6))), int32(rounded)
}
