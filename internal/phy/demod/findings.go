package demod

import (
	"math"
	"slices"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/sync/track"
)

// report leaves the demodulator as if it had read the field itself: with the path of the
// carrier and the clock, the mean power, and the channel at the field's start.
func (a *Adaptive) report() {
	d, r := a.d, &a.d.reader
	rows, blockRows := len(a.gains), a.blockRows()
	a.clock.start(d.Band, a.row(0).response, r.options.ClockPPM)
	for n := 0; n < rows; n += blockRows {
		a.clock.add(a.row(n).response, float64(n), a.delays[n])
	}
	clock, deviation := a.clock.line()

	// What the response has turned by belongs to the carrier, less what the delay explains.
	tilt := 2 * math.Pi * d.centreOfPower(a.row(a.fieldRow).response) / float64(d.shape.Subbands)
	r.path, r.gains, r.power = r.path[:0], r.gains[:0], 0
	var turned, gainPower float64
	for n, gain := range a.gains {
		response := a.row(n).response
		if n > 0 {
			product := complex128(vec.DotConj(response, a.row(n-1).response))
			turned += imag(product) / (math.Sqrt(numeric.Abs2(product)) + tinyPower)
		}
		if n >= a.fieldRow {
			delay := a.delays[0] + clock*(float64(n)-float64(a.fieldRow-1)/2)
			amplitude := math.Exp(real(gain))
			r.path = append(r.path, track.State{Phase: imag(gain) + turned + tilt*(delay-a.delays[n]), Delay: delay, Clock: clock})
			r.gains = append(r.gains, float32(amplitude))
			r.power += amplitude * amplitude * float64(vec.Energy(response)) / float64(d.Width())
			gainPower += amplitude * amplitude
		}
	}
	last := &r.path[len(r.path)-1]
	last.Frequency = (last.Phase - r.origin.Phase) / float64(len(r.path))
	d.tracker.Start(last.After(1), track.State{Clock: deviation}, r.wander)
	r.column = a.first + rows

	c := &a.channel
	c.Response, c.Noise = numeric.Resize(c.Response, d.Width()), numeric.Resize(c.Noise, d.Width())
	vec.Scale(c.Response, a.row(a.fieldRow).response, complex(r.gains[0], 0))
	meanGain := float32(gainPower / float64(len(r.path)))
	c.SetNoise(a.noiseMap.floor * meanGain)
	for k, level := range a.noiseMap.subbands {
		c.Noise[k] = greater(c.Floor, level*meanGain)
	}
	r.channel = c
}

// Noise returns the mean noise variance of the last Read, apart from interferers. The residuals
// also hold what one tap cannot equalize, so the caller gives the variance at the burst's
// start as a bound.
func (a *Adaptive) Noise(most float32) float32 {
	return a.channel.Floor * min(1, most/a.noiseMap.floor)
}

// steadySamples returns for how long the channel of the last Read can be taken as steady.
func (a *Adaptive) steadySamples() int {
	// The paths may turn by so many radians. Fewer symbols than this fit the taps poorly.
	const turn, leastSymbols = 0.04, 8
	if a.fading.best == 0 {
		return math.MaxInt
	}
	return max(int(turn/dopplerSpreads[a.fading.best]*blockSymbols), leastSymbols) * a.d.fold * a.d.shape.Hop
}

// Moved reports whether the last Read has found more change in response, amplitude or phase than
// Demodulator.Read can follow.
func (a *Adaptive) Moved() bool {
	const amplitudeRatio, wanderRatio = 1.05, 2
	gains := a.d.reader.gains
	return a.fading.best > 0 || slices.Max(gains) > amplitudeRatio*slices.Min(gains) || a.phaseWander > wanderRatio*square(a.d.reader.wander.Phase)
}
