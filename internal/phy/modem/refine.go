package modem

import (
	"math"

	"rxd/equalizer"
	"rxd/internal/dsp/frontend"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/internal/phy/demod"
	"rxd/internal/phy/link"
	"rxd/pipeline/burst"
	"rxd/sync/refine"
	"rxd/sync/track"
)

// A refiner holds what a burst's second chance needs.
type refiner struct {
	fitters      []*refine.Fitter // for each user
	block        *equalizer.Block // nil if one tap is asked for
	interpolator *frontend.Interpolator

	straight, work []complex64
}

func newRefiner(m *modem) (r refiner, err error) {
	r.interpolator = frontend.NewInterpolator()
	for _, l := range m.users {
		fitter, err := refine.New(refine.Config{Subbands: m.shape.Subbands, FirstTap: -l.Taps() / 2, Taps: l.Taps()})
		if err != nil {
			return r, err
		}
		r.fitters = append(r.fitters, fitter)
	}
	if choice := m.settings.Receiver.Equalizer; choice == "block" || choice == "auto" {
		r.block, err = equalizer.NewBlock(m.bank)
	}
	return r, err
}

// refine gives a burst that has been read once more passes. It takes the tracked clock
// and phase out of the samples, rebuilds the burst from the decoder's output, fits the
// channel to all of it, equalizes ahead of the bank and decodes again, for as long as that
// helps. first is the state of column 0, and noise the variance in a sample.
func (r *receiver) refine(f *burst.Frame, x []complex64, first track.State, noise float32, detail bool) {
	// A pass that gains less than this, in dB of EVM, is the last.
	const leastGain = 0.25
	l, re := r.layout, &r.refiner
	// Where one tap leaves more interference than there is noise, its decisions are a
	// worse start than the pilots' own taps.
	fromPilots := re.block != nil && r.settings.Estimator == "joint" && (r.settings.Equalizer == "block" || r.channel.Floor > 2*noise)
	passes := r.settings.Refinements
	if r.settings.Equalizer == "block" && !fromPilots {
		passes = max(passes, 1)
	} else if r.settings.Equalizer != "block" && (passes == 0 || r.hopeless(noise)) {
		return
	}

	margin := l.Taps()
	r.straighten(x, int(f.Samples), margin, first)
	if fromPilots {
		if r.reread(f, margin, r.joint.Taps, l.firstTap, noise, detail); f.OK {
			return
		}
	}
	for range passes {
		r.rebuilt.begin(l, r.codec, r.header)
		r.codec.Reencode(r.rebuilt.blank(l, r.plan.known, r.plan.mod), r.plan.slots, r.plan.length, r.plan.rate)
		r.rebuilt.add(l, r.plan.known, r.plan.mod)
		middle := float64(f.Samples) / 2
		fit := re.fitters[l.user].Fit(refine.Burst{
			Received: re.straight, At: margin, Rebuilt: r.rebuilt.modulate(l, r.bank, r.rebuilt.rows), Reference: middle,
			Ridge: float64(noise/r.channel.Power()) / float64(f.Samples),
		}, refine.Offsets{})
		step := fit.CFO / float64(l.shape.Subbands)
		vec.Rotate(re.straight, re.straight, step*(middle+float64(margin)), -step)

		before := f.EVMdB
		noise = min(noise, float32(fit.Noise))
		if r.reread(f, margin, fit.Taps, -l.Taps()/2, noise, detail); f.OK || !(f.EVMdB < before-leastGain) {
			return
		}
	}
}

// hopeless reports whether the payload's rate is beyond the channel's capacity.
func (r *receiver) hopeless(noise float32) bool {
	var capacity float64
	for _, h := range r.channel.Response {
		capacity += math.Log2(1 + float64(numeric.Power(h)/noise))
	}
	bits := float64(r.plan.mod.Bits()*8*r.plan.length) / float64(link.CodedBits(r.plan.length, r.plan.rate))
	return !(capacity > bits*float64(len(r.channel.Response)))
}

// straighten sets refiner.straight to the burst's samples, with a margin at both ends, on
// the transmitter's clock and with the carrier's path taken out.
func (r *receiver) straighten(x []complex64, samples, margin int, first track.State) {
	// Drift of less than this many samples over the burst is not worth the interpolation.
	const leastDrift = 0.02
	l, re, path := r.layout, &r.refiner, r.demod.Path()
	hop, offset := float64(l.shape.Hop), l.payloadColumn()
	clock := min(max(path[len(path)-1].Clock/hop, -0.01), 0.01)
	if !(math.Abs(clock)*float64(samples) > leastDrift) {
		clock = 0
	}
	// The channel was learnt with no delay in the middle of the known columns.
	anchor := l.Centre(float64(offset-1) / 2)

	re.straight = numeric.Resize(re.straight, samples+2*margin)
	from := r.guess.start - margin
	if clock == 0 {
		demod.Derotate(re.straight, x, from, -r.guess.cfo*float64(margin), r.guess.cfo)
	} else {
		re.work = numeric.Resize(re.work, len(x))
		vec.Rotate(re.work, x, r.guess.cfo*float64(r.guess.start), -r.guess.cfo)
		re.interpolator.Resample(re.straight, re.work, float64(from)-clock*(anchor+float64(margin)), 1+clock)
	}

	// The tracker knows the phase best in the middle of the user's band.
	subbands := l.Subbands()
	tilt := math.Pi * float64(subbands[0]+subbands[len(subbands)-1]) / float64(l.shape.Subbands)
	phaseAt := func(column int) float64 {
		if column < offset {
			return first.After(float64(column)).Phase
		}
		s := path[column-offset]
		return s.Phase - tilt*(s.Delay-clock*(l.Centre(float64(column))-anchor))
	}
	last, done := offset+len(path)-1, 0
	for column := 0; column < last; {
		next := min(column+2*l.Fold(), last)
		end := margin + int(l.Centre(float64(next)))
		slope := (phaseAt(next) - phaseAt(column)) / (float64(next-column) * hop)
		phase := phaseAt(column) + slope*(float64(done-margin)-l.Centre(float64(column)))
		vec.Rotate(re.straight[done:end], re.straight[done:end], -phase/(2*math.Pi), -slope/(2*math.Pi))
		column, done = next, end
	}
	slope := path[len(path)-1].Frequency / hop
	vec.Rotate(re.straight[done:], re.straight[done:], -phaseAt(last)/(2*math.Pi), -slope/(2*math.Pi))
}

// reread equalizes the straightened burst for the given channel, and decodes it again.
func (r *receiver) reread(f *burst.Frame, margin int, taps []complex64, firstTap int, noise float32, detail bool) {
	l, re, c := r.layout, &r.refiner, r.equalized
	r.responder.Response(r.response, taps, firstTap)
	l.Gather(c.Response, r.response)
	c.SetNoise(noise)
	for i, n := range r.channel.Noise { // an interferer stays
		c.Noise[i] += n - r.channel.Floor
	}
	signal := re.straight
	if re.block != nil {
		re.work = numeric.Resize(re.work, len(signal))
		re.block.Set(taps, firstTap, c.Floor)
		re.block.Apply(re.work, signal)
		signal = re.work
		for i, k := range l.Subbands() {
			c.Response[i] = complex(re.block.Gain()[l.Index(k)], 0)
			c.Noise[i] = max(1e-30, c.Noise[i]/c.Floor*re.block.Noise()[l.Index(k)])
		}
	}

	// Little is left to track.
	options := r.options
	options.ClockPPM /= 20
	r.demod.Tune(signal, margin, 0)
	r.demod.Start(l.payloadColumn(), c, float64(l.payloadColumn()), track.State{}, track.State{Phase: 0.05, Frequency: 1e-3}, options)
	r.readPayload(f, detail)
}
