package lte

import (
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

// delay returns the middle of the strong paths, in samples after the cell's timing.
func (e *channelEstimator) delay() float64 {
	var sum, total float64
	for tap, v := range e.profile {
		sum += v * v * tapDelay(tap)
		total += v * v
	}
	return sum / total
}

// drift returns what the cell's timing lacks of the true drift, up to about 25 ppm. It finds
// the delay that best matches each response to the one two thirds of the window later.
func (e *channelEstimator) drift() float64 {
	const reach, step = 2.5, 0.5 // samples
	lag := (e.end - e.first) * 2 / 3 / halfSubframes * halfSubframes
	if lag == 0 {
		return 0
	}
	// The time filter would blur the drift, so the subframes of each frame are only added up.
	var products [2 * (windowFrames/3 + 1)][pilots]complex64
	count := 0
	for s := e.first; s+lag < e.end && count < len(products); s, count = s+frameSubframes, count+2 {
		var early, late pilotRow
		for i := s; i < min(s+frameSubframes, e.end-lag); i++ {
			if weight := min(e.weights[i], e.weights[i+lag]); weight > 0 {
				vec.AddScaled(early[:], e.means[i][:], realGain(weight))
				vec.AddScaled(late[:], e.means[i+lag][:], realGain(weight))
			}
		}
		for p := range 2 {
			vec.MulConj(products[count+p][:], late.port(p), early.port(p))
		}
	}
	return numeric.Highest(func(delay float64) (sum float64) {
		var path [pilots]complex64
		for i := range path {
			path[i] = delayResponse(pilotSpacing*i+e.shift, delay)
		}
		for i := range products[:count] {
			sum += numeric.Abs2(complex128(vec.DotConj(products[i][:], path[:])))
		}
		return sum
	}, -reach, reach, step) / float64(lag*subframeSamples)
}

// spansWindow reports whether the cell is on the air in both the first and the last third of
// the window. Otherwise its drift cannot be measured.
func (e *channelEstimator) spansWindow() bool {
	const absent = 0.05 // of the other third's power
	third := (e.end - e.first) / 3
	power := func(first int) (sum float32) {
		for s := first; s < first+third; s++ {
			if e.weights[s] > 0 {
				sum += vec.Energy(e.response[s][0][:]) + vec.Energy(e.response[s][1][:])
			}
		}
		return sum
	}
	early, late := power(e.first), power(e.end-third)
	return min(early, late) > absent*max(early, late)
}

// clockFilter is the covariance of a Kalman filter whose state is a cell's delay at the
// middle of the window, in samples, and its drift.
type clockFilter struct{ delay, cross, drift float64 }

// Standard deviations.
const (
	// Fading moves the middle of the paths by about delayNoise.
	delayNoise = 0.5
	// firstDriftError is that of the drift measured within one window.
	firstDriftError = 3 * ppm
	// driftWander is the change in a window of a crystal that is warming up.
	driftWander = 0.02 * ppm
)

func newClockFilter() clockFilter {
	return clockFilter{delay: delayNoise * delayNoise, drift: firstDriftError * firstDriftError}
}

func (f *clockFilter) predict(samples float64) {
	f.delay += samples * (2*f.cross + samples*f.drift)
	f.cross += samples * f.drift
	f.drift += driftWander * driftWander * samples / windowHop
}

// update takes a measured delay, and returns the corrections to the delay and the drift.
// A jump, as when samples are lost unnoticed or another path takes over, says nothing of drift.
func (f *clockFilter) update(measured float64) (delay, drift float64) {
	const jumpDeviations = 4
	variance := f.delay + delayNoise*delayNoise
	if measured*measured > jumpDeviations*jumpDeviations*variance {
		f.delay, f.cross = delayNoise*delayNoise, 0
		return measured, 0
	}
	delayGain, driftGain := f.delay/variance, f.cross/variance
	f.drift -= driftGain * f.cross
	f.cross -= delayGain * f.cross
	f.delay -= delayGain * f.delay
	return delayGain * measured, driftGain * measured
}
