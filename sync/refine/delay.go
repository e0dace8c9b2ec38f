package refine

import (
	"math"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

const (
	// The correlation is computed at oversampling points a sample, and interpolated from
	// order of those.
	oversampling, order = 8, 8
	// ringing is the room left either side of a signal for the tails of an ideal delay.
	ringing = 64
)

type delayScratch struct {
	rebuilt, received numeric.Delayer
	spun              []complex64
	// lags holds the correlation at oversampled delays, the first at point from.
	lags []complex64
	from int
}

// fitWithDelay fits CFO and delay in turn. It leaves c in f.cross, and also returns the
// received energy.
func (f *Fitter) fitWithDelay(b *Burst, fit Offsets) (best Offsets, energy float64) {
	c, d := &f.config, &f.delay
	// Both signals are loaded with the guess's whole delay taken out.
	whole := math.Round(fit.Delay)
	delay := fit.Delay - whole
	lo, hi := delay-c.DelayReach, delay+c.DelayReach
	room := ringing + int(c.DelayReach) + max(-c.FirstTap, c.FirstTap+c.Taps)
	start, n := int(whole)-room, len(b.Rebuilt)+2*room
	d.rebuilt.Load(b.Rebuilt, room, n)
	d.spun = numeric.Resize(d.spun, n)
	for range 2 {
		fit.CFO, _ = f.fitCFO(b, d.rebuilt.Delayed(delay)[:n], start, fit.CFO)

		step := fit.CFO / float64(c.Subbands)
		vec.Rotate(d.spun, f.span(b.Received, b.At+start, n), step*(b.Reference-float64(start)), -step)
		f.oversample(lo, hi)
		last := delay
		delay = numeric.Highest(f.explainedAt, lo, hi, 1.0/oversampling)
		if math.Abs(delay-last) < 0.01 {
			break
		}
	}
	f.gather(delay)
	fit.Delay = whole + delay
	inside := d.spun[room+int(math.Round(delay))+c.FirstTap:]
	return fit, float64(vec.Energy(inside[:len(b.Rebuilt)+c.Taps-1]))
}

// oversample correlates the spun signal with the rebuilt one, for every tap at delays
// from lo to hi.
func (f *Fitter) oversample(lo, hi float64) {
	c, d := &f.config, &f.delay
	d.received.Load(d.spun, 0, len(d.spun))
	cross := d.received.Spectrum
	n := len(cross)
	vec.MulConj(cross, cross, d.rebuilt.Spectrum)
	vec.Scale(cross, cross, complex(float32(n), 0))
	first := int(math.Floor(lo)) + c.FirstTap - 1
	whole := int(math.Ceil(hi)) + c.FirstTap + c.Taps + 1 - first
	d.from, d.lags = first*oversampling, numeric.Resize(d.lags, whole*oversampling)
	for phase := range oversampling {
		lags := d.received.Delayed(-float64(phase) / oversampling)
		for l := range whole {
			d.lags[l*oversampling+phase] = lags[(first+l+n)%n]
		}
	}
}

// gather sets f.cross to c at the given delay.
func (f *Fitter) gather(delay float64) {
	var weights [order]float64
	first := numeric.Lagrange(weights[:], (delay+float64(f.config.FirstTap))*oversampling) - f.delay.from
	for l := range f.cross {
		var sum complex128
		for i, w := range weights {
			sum += numeric.Times(complex128(f.delay.lags[first+l*oversampling+i]), w)
		}
		f.cross[l] = sum
	}
}

func (f *Fitter) explainedAt(delay float64) float64 {
	f.gather(delay)
	return f.solver.Whiten(f.h, f.cross)
}
