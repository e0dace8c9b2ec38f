package demod

import (
	"math"
	"math/cmplx"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/sync/track"
)

// A glide holds the state of ReadTo: the last pilot group, and what the groups so far say
// of the sample clock.
type glide struct {
	column    float64
	state     track.State
	clockInfo float64

	next, between *Channel
	completed     []complex64
}

func (g *glide) start(column float64, state track.State, clockDeviation float64) {
	g.column, g.state, g.clockInfo = column, state, 1/(clockDeviation*clockDeviation+1e-18)
}

// ReadTo is Read on a channel that moves. The field ends with a pilot group, whose outputs
// on a perfect channel would be the rows of expected. The response is interpolated from
// the last group to this one, and the channel given to Start ends up as this group's.
//
// Carrier phase and clock drift between two groups are taken out before the
// interpolation and left to the tracker, as a straight line would cut their corner.
func (d *Demodulator) ReadTo(f Field, expected []complex64) {
	r, g := &d.reader, &d.glide
	end, columns := r.column+len(f.Known), len(expected)/d.Width()
	half := float64(columns-1) / 2
	middle := float64(end-columns) + half
	span := middle - g.column

	line := g.state
	line.Frequency, line.Drift = d.tracker.State().Frequency, 0
	g.next.CopyFrom(r.channel)
	d.Learn(g.next, end-columns, expected, line.After(span-half))
	delay, variance := d.shift(r.channel.Response)
	if d.shape.Real { // that delay is only a start
		rough := line
		rough.Clock += delay / span * g.share(span, variance)
		d.learnGroup(end-columns, expected, rough.After(span-half))
		delay, variance = d.shift(r.channel.Response)
		delay += (rough.Clock - line.Clock) * span
	}
	line.Clock += delay / span * g.share(span, variance)
	g.clockInfo += span * span / variance

	// With the clock corrected, subbands that have no pilot can lean on the last group.
	found := d.learnGroup(end-columns, expected, line.After(span-half))
	line.Frequency += math.Remainder(found.After(half).Phase-line.After(span).Phase, 2*math.Pi) / span
	deviation := d.tracker.Deviation()
	deviation.Clock = min(deviation.Clock, 1/math.Sqrt(g.clockInfo))
	d.tracker.Start(line.After(float64(r.column)-g.column), deviation, r.wander)

	g.between.CopyFrom(r.channel)
	for n := 0; n < len(f.Known); n += d.fold {
		share := float32((float64(r.column) + float64(d.fold-1)/2 - g.column) / span)
		vec.Scale(g.between.Response, r.channel.Response, complex(1-share, 0))
		vec.AddScaled(g.between.Response, g.next.Response, complex(share, 0))
		d.setChannel(g.between, &f)
		d.readSymbol(&f, n, end)
		d.addErrors(g.between, d.fold)
	}
	copy(r.channel.Response, g.next.Response)
	g.column, g.state = middle, line.After(span)
}

// share returns how far a delay of the given variance, over span columns, counts for the clock.
func (g *glide) share(span, variance float64) float64 {
	return 1 / (1 + g.clockInfo*variance/(span*span))
}

// learnGroup learns the next channel from the pilot group that begins at column first, whose
// state is about at. It returns that state as the new channel sees it.
//
// On a real bank, the data around a group adds to the imaginary part of its pilots about as
// much as they are strong. Expectation-maximisation then takes turns at reading that part
// with the channel so far, and at learning from it as well.
func (d *Demodulator) learnGroup(first int, expected []complex64, at track.State) track.State {
	const iterations = 10
	g, last := &d.glide, d.reader.channel
	g.next.CopyFrom(last)
	d.Analyze(first, len(expected)/d.Width(), at)
	at, _ = d.Learn(g.next, first, expected, at)
	if !d.shape.Real {
		return at
	}
	g.next.CopyFrom(last)
	g.completed = append(g.completed[:0], expected...)
	for range iterations {
		d.multiply(first, expected, at)
		for place, a := range expected {
			if i := place % d.Width(); a != 0 {
				h, power := g.next.Response[i], numeric.Power(g.next.Response[i])
				z := scale(d.learner.products[place]*a, 1/numeric.Power(a))
				extra := (imag(z)*real(h) - real(z)*imag(h) - power*imag(a)) / (power + last.Noise[i])
				g.completed[place] = a + complex(0, min(max(extra, -3), 3))
			}
		}
		at, _ = d.Learn(g.next, first, g.completed, at)
	}
	return at
}

// shift returns the delay of the pilots last learnt relative to a response, and its
// variance, which grows with how much else has changed.
func (d *Demodulator) shift(last []complex64) (delay, variance float64) {
	// A channel changes in about as many ways as it has strong paths.
	const freedoms = 3
	l, perDelay := &d.learner, 2*math.Pi/float64(d.shape.Subbands)
	products := l.fit
	vec.MulConj(products, l.raw, last)

	// Pairs of neighbouring pilots are summed by their distance. The strongest sum, which is
	// mostly that of the commonest distance, gives a first delay.
	neighbours := l.column
	clear(neighbours)
	var energy float64
	before, spacing := -1, 0
	for i, p := range products {
		if l.sent[i] == 0 {
			continue
		}
		energy += float64(numeric.Power(l.raw[i]) + numeric.Power(last[i]))
		if before >= 0 {
			apart := d.subbands[i] - d.subbands[before]
			neighbours[apart] += p * complex(real(products[before]), -imag(products[before]))
			if numeric.Abs2(complex128(neighbours[apart])) > numeric.Abs2(complex128(neighbours[spacing])) {
				spacing = apart
			}
		}
		before = i
	}
	delay = -cmplx.Phase(complex128(neighbours[spacing])) / (perDelay * float64(spacing))

	var weight, first, second float64
	for i, p := range products {
		w, k := math.Sqrt(float64(numeric.Power(p))), float64(d.subbands[i])
		weight, first, second = weight+w, first+w*k, second+w*k*k
	}
	leverage := second - first*first/weight
	if spacing == 0 || !(leverage > 0) || math.IsInf(leverage, 0) {
		return 0, math.MaxFloat32
	}
	var sum complex128
	for range 2 {
		var moment complex128
		sum = 0
		for i, p := range products {
			k := float64(d.subbands[i])
			v := complex128(p) * phasor(perDelay*delay*k)
			sum, moment = sum+v, moment+v*complex(k-first/weight, 0)
		}
		delay -= imag(moment*phasor(-cmplx.Phase(sum))) / (perDelay * leverage)
	}
	changed := max(1e-6, 1-2*cmplx.Abs(sum)/energy)
	return delay, changed * weight / (freedoms * perDelay * perDelay * leverage)
}
