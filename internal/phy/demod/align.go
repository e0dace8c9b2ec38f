package demod

import (
	"math"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

// resampleAndDerotate sets r.aligned to the samples of the burst that d has read, on the
// transmitter's clock and with the tracked gain taken out, and sets r.carrier.
func (r *Refiner) resampleAndDerotate(d *Demodulator, samples int) {
	// Drift of less than this many samples over the burst is not worth the interpolation.
	const leastDrift = 0.02
	const largestClock = 0.01
	path, hop := d.reader.path, float64(d.shape.Hop)
	clock := min(max(path[len(path)-1].Clock/hop, -largestClock), largestClock)
	if !(math.Abs(clock)*float64(samples) > leastDrift) {
		clock = 0
	}
	// The channel was learnt with no delay at this time.
	anchor := d.Centre(d.reader.begun.learnt)

	r.margin = d.taps
	r.aligned = numeric.Resize(r.aligned, samples+2*r.margin)
	from := d.start - r.margin
	if clock == 0 {
		Derotate(r.aligned, d.x, from, -d.cfo*float64(r.margin), d.cfo)
	} else {
		r.work = numeric.Resize(r.work, len(d.x))
		vec.Rotate(r.work, d.x, d.cfo*float64(d.start), -d.cfo)
		r.interpolator.Resample(r.aligned, r.work, float64(from)-clock*(anchor+float64(r.margin)), 1+clock)
	}

	r.carrier.phase, r.carrier.frequency = d.cfo*float64(samples)/2, d.cfo
	r.derotate(d, samples, clock)
	r.levelGain(d)
}

// derotate takes the phase that d has tracked out of r.aligned, which has been resampled for
// the given clock. It adds the least-squares line through that phase to r.carrier.
func (r *Refiner) derotate(d *Demodulator, samples int, clock float64) {
	// The tracker knows the phase best in the middle of the band.
	tilt := math.Pi * float64(d.subbands[0]+d.subbands[d.Width()-1]) / float64(d.shape.Subbands)
	phaseAt := func(column int) float64 { // in cycles
		n := column - d.reader.originColumn
		if n < 0 {
			return d.reader.origin.After(float64(n)).Phase / (2 * math.Pi)
		}
		drift := clock * (d.Centre(float64(column)) - d.Centre(d.reader.begun.learnt))
		return (d.reader.path[n].Phase - tilt*(d.reader.path[n].Delay-drift)) / (2 * math.Pi)
	}
	hop, last, stride := float64(d.shape.Hop), d.reader.column-1, 2*d.fold
	if len(d.reader.gains) > 0 { // an Adaptive follows phase noise from symbol to symbol
		stride = d.fold
	}
	// turn goes on to index end, along a line through the phase of a column.
	done := 0
	turn := func(column, end int, perColumn float64) {
		phase := phaseAt(column) + perColumn*(float64(done-r.margin)-d.Centre(float64(column)))/hop
		vec.Rotate(r.aligned[done:end], r.aligned[done:end], -phase, -perColumn/hop)
		done = end
	}
	turn(0, r.margin+int(d.Centre(0)), d.reader.origin.Frequency/(2*math.Pi))
	sum, moment, spread := phaseAt(0), -phaseAt(0)*float64(last)/2, square(float64(last)/2)
	for column := 0; column < last; column += stride {
		next := min(column+stride, last)
		perColumn := (phaseAt(next) - phaseAt(column)) / float64(next-column)
		turn(next, r.margin+int(d.Centre(float64(next))), perColumn)
		for n := column + 1; n <= next; n++ {
			t, phase := float64(n)-float64(last)/2, phaseAt(column)+perColumn*float64(n-column)
			sum, moment, spread = sum+phase, moment+t*phase, spread+t*t
		}
	}
	turn(last, len(r.aligned), d.reader.path[len(d.reader.path)-1].Frequency/(2*math.Pi))
	frequency := moment / (spread + tinyPower) / hop
	r.carrier.frequency += frequency
	r.carrier.phase += sum/float64(last+1) + frequency*(float64(samples)/2-d.Centre(float64(last)/2))
}

// levelGain takes the changes in amplitude that an Adaptive has found out of r.aligned.
func (r *Refiner) levelGain(d *Demodulator) {
	gains, done := d.reader.gains, 0
	for n, gain := range gains {
		end := r.margin + int(d.Centre(float64(d.reader.originColumn+n)+0.5))
		if n == len(gains)-1 {
			end = len(r.aligned)
		}
		vec.Scale(r.aligned[done:end], r.aligned[done:end], complex(gains[0]/gain, 0))
		done = end
	}
}
