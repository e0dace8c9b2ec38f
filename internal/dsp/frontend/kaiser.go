package frontend

import (
	"math"

	"rxd/internal/dsp/numeric"
)

// A kaiser is a sinc under a Kaiser window, as a function of time in samples.
type kaiser struct {
	cutoff float64 // cycles per sample
	half   float64 // the window reaches this far to each side
	beta   float64
}

// kaiserBeta and kaiserLength are Kaiser's (1974) rules for ripple that lies dB below 1,
// for dB over 50, and a transition band of this many cycles per sample.
func kaiserBeta(dB float64) float64               { return 0.1102 * (dB - 8.7) }
func kaiserLength(dB, transition float64) float64 { return (dB - 7.95) / (14.36 * transition) }

// at returns the filter at time t, up to a constant factor.
func (k kaiser) at(t float64) float64 {
	u := t / k.half
	window := numeric.BesselI0(k.beta * math.Sqrt(max(1-u*u, 0)))
	if t == 0 {
		return window
	}
	x := 2 * math.Pi * k.cutoff * t
	return window * math.Sin(x) / x
}

// sample sets dst[i] to the filter at first + i·step, scaled so that they add up to sum.
func (k kaiser) sample(dst []float32, first, step, sum float64) {
	total := 0.0
	for i := range dst {
		dst[i] = float32(k.at(first + float64(i)*step))
		total += float64(dst[i])
	}
	for i := range dst {
		dst[i] *= float32(sum / total)
	}
}

// polyphaseTable returns a table for vec.Polyphase. Its output at position p is the
// signal at p + width/2 - 1.
func polyphaseTable(width, rows int, cutoff, dB float64) []float32 {
	k := kaiser{cutoff, float64(width / 2), kaiserBeta(dB)}
	table := make([]float32, (rows+1)*width)
	for r := range rows + 1 {
		k.sample(table[r*width:][:width], 1-k.half-float64(r)/float64(rows), 1, 1)
	}
	return table
}

// halfBandTaps returns the fewest taps for vec.HalfBand whose ripple is dB down, both up to
// pass cycles per input sample and from 0.5-pass on. Kaiser's rules are poor for filters
// this short, so it measures each design.
func halfBandTaps(pass, dB float64) []float32 {
	for count := 2; ; count += 2 {
		taps := make([]float32, count)
		for extra := 0.0; extra <= 12; extra += 2 {
			kaiser{0.25, float64(count), kaiserBeta(dB + extra)}.sample(taps, float64(1-count), 2, 0.5)
			if halfBandFits(taps, pass, math.Pow(10, -dB/20)) {
				return taps
			}
		}
	}
}

// halfBandFits checks the passband, of which the stop band is the mirror image.
func halfBandFits(taps []float32, pass, ripple float64) bool {
	points := 8 * len(taps)
	for i := points; i > 0; i-- {
		gain := 0.5
		for k, h := range taps[len(taps)/2:] {
			gain += 2 * float64(h) * math.Cos(2*math.Pi*pass*float64(i*(2*k+1))/float64(points))
		}
		if math.Abs(gain-1) > ripple {
			return false
		}
	}
	return true
}
