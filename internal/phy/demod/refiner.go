package demod

import (
	"math"

	"rxd/equalizer"
	"rxd/filterbank"
	"rxd/internal/dsp/frontend"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/pipeline/burst"
	"rxd/sync/refine"
	"rxd/sync/track"
)

// A Refiner improves on a burst that a Demodulator has read. It takes the tracked clock and
// gain out of the samples, rebuilds the burst from decisions, fits carrier offset and taps to
// all of it, equalizes and reads it again, for as long as that helps. One Refiner serves any
// number of demodulators on its bank in turn.
type Refiner struct {
	block        *equalizer.Block
	responder    *equalizer.Responder
	interpolator *frontend.Interpolator
	modulator    Modulator
	delayer      numeric.Delayer

	// aligned holds the burst's samples, with margin more at each end.
	aligned, work []complex64
	margin        int
	// carrier is the line through the phase that was taken out of them: in cycles at the
	// burst's middle, and in cycles per sample.
	carrier struct{ phase, frequency float64 }

	// rebuilt is the signal of the last decisions. The block equalizer is designed anew for
	// each stretch of so many samples.
	rebuilt []complex64
	stretch int

	response, rows, corrected, taps []complex64
	variances                       []float32 // of the soft decisions, summed for each subband
	channel                         Channel
	// fitted is the response of the last fit, and excess each subband's noise above the floor.
	fitted []complex64
	excess []float32
}

// NewRefiner returns a refiner. It equalizes ahead of the bank if block is set, and
// otherwise with one tap.
func NewRefiner(bank filterbank.Bank, block bool) (r *Refiner, err error) {
	size := bank.Shape().Subbands
	r = &Refiner{interpolator: frontend.NewInterpolator(), response: make([]complex64, size), variances: make([]float32, size)}
	if r.responder, err = equalizer.NewResponder(size); err == nil && block {
		r.block, err = equalizer.NewBlock(bank)
	}
	return r, err
}

// A Decoder is the part of a receiver that knows a burst's code.
type Decoder interface {
	// Decode takes the demodulator's results, and reports whether they pass their CRC.
	Decode() bool
	// Rebuild returns all of the burst's rows, by the best guess so far.
	Rebuild() []complex64
}

// A Refinement describes the work on one burst.
type Refinement struct {
	// Field is what the demodulator has read since Start. It ends the burst.
	Field Field
	// Decoder may be nil if Field begins the burst. Soft decisions then take its place.
	Decoder Decoder
	// Fitter's taps begin at the delay FirstTap.
	Fitter   *refine.Fitter
	FirstTap int
	// Start holds the delay and the noise variance as known so far. If it has taps, the burst
	// is first read with those.
	Start refine.Estimate
	// Passes is the most fits. There is none after a good CRC, unless Always asks for one.
	Passes int
	Always bool
	// Adaptive reads each pass if there is a Lead, which begins at column 0. Options.Equalizer
	// needs it too.
	Adaptive *Adaptive
	Lead     []complex64
}

// Refine returns the last fit, or job.Start if there was none. Its CFO is the whole offset, and
// its taps have their phase at the burst's first sample. d is left with the last pass's results,
// and tuned to other samples.
func (r *Refiner) Refine(d *Demodulator, job Refinement) refine.Estimate {
	// A pass that leaves more than this share of the error power, 0.25 dB less, is the last.
	const leastGain = 0.944
	r.excess, r.fitted = numeric.Resize(r.excess, d.Width()), r.fitted[:0]
	for i, noise := range d.reader.channel.Noise { // an interferer stays
		r.excess[i] = noise - d.reader.channel.Floor
	}
	options, power := d.reader.options, d.reader.channel.Power()
	samples, size := d.shape.Samples(d.reader.column), float64(d.shape.Subbands)
	r.resampleAndDerotate(d, samples)
	r.rebuilt, r.stretch = nil, samples
	if job.Lead != nil {
		r.stretch = min(samples, job.Adaptive.steadySamples())
	}

	fit, noise, middle := job.Start, job.Start.Noise, float64(samples)/2
	if len(fit.Taps) > 0 && r.read(d, &job, fit, noise, options) && !job.Always {
		return fit
	}
	for pass := range job.Passes {
		b := refine.Burst{Received: r.aligned, At: r.margin, Reference: middle, Ridge: noise / float64(power) / float64(samples)}
		if job.Decoder != nil {
			r.rebuilt = r.modulator.Modulate(d.Band, d.bank, job.Decoder.Rebuild())
		} else {
			r.rebuilt, b.Doubt = r.modulator.Modulate(d.Band, d.bank, r.decide(d, &job.Field)), r.variances
		}
		if b.Rebuilt = r.rebuilt; pass > 0 { // a better channel has been tracked since
			r.derotate(d, samples, 0)
		}
		fit = job.Fitter.Fit(b, refine.Offsets{Delay: fit.Delay})
		r.taps = append(r.taps[:0], fit.Taps...)
		fit.Taps = r.taps
		step := fit.CFO / size
		vec.Rotate(r.aligned, r.aligned, step*(middle+float64(r.margin)), -step)
		r.carrier.frequency += step
		noise = min(noise, fit.Noise)

		before := d.errorPower()
		ok := r.read(d, &job, fit, noise, options)
		fit.CFO = r.carrier.frequency * size
		vec.Scale(fit.Taps, fit.Taps, complex64(numeric.Turn(r.carrier.phase-r.carrier.frequency*middle)))
		if ok || !(d.errorPower() < leastGain*before) {
			break
		}
	}
	return fit
}

// RefineUncoded reads and refines a burst without a code, whose field begins at x[at]. start is
// the estimate from its pilots, with the taps' phase at that sample. d.Symbols has the result
// if the field keeps them.
func (r *Refiner) RefineUncoded(d *Demodulator, x []complex64, at int, job Refinement) refine.Estimate {
	// How far an estimate from pilots may be off, in radians and in radians a symbol.
	const phaseDeviation, frequencyDeviation = 0.1, 0.02
	start, size := job.Start, float64(d.shape.Subbands)
	r.corrected = numeric.Resize(r.corrected, len(x))
	Derotate(r.corrected, x, 0, -start.CFO/size*float64(at), start.CFO/size)
	if x = r.corrected; start.Delay != 0 { // a slope of phase would fail at the edge of a full band
		r.delayer.Load(x, 0, len(x))
		x = r.delayer.Delayed(-start.Delay)
	}
	job.Start.Offsets = refine.Offsets{}
	r.respond(d, job.Start, job.FirstTap, start.Noise)
	d.Tune(x, at, 0)
	d.Start(0, &r.channel, 0, track.State{}, track.State{Phase: phaseDeviation, Frequency: frequencyDeviation / float64(d.fold)}, Options{})
	d.Read(job.Field)
	job.Start.Taps = nil
	fit := r.Refine(d, job)
	vec.Scale(fit.Taps, fit.Taps, complex64(numeric.Turn(-fit.CFO/size*start.Delay)))
	fit.CFO, fit.Delay = fit.CFO+start.CFO, fit.Delay+start.Delay
	return fit
}

// Report sets the frame's CFO, and with detail its Response, to those of the last pass.
func (r *Refiner) Report(d *Demodulator, f *burst.Frame, detail bool) {
	f.CFO = r.carrier.frequency
	if detail {
		f.Response = byFrequency(d.Band, f.Response, r.fitted, 1)
	}
}

// decide returns the rows of soft decisions on what d has read, and sets r.variances.
func (r *Refiner) decide(d *Demodulator, f *Field) []complex64 {
	width, c, decider := d.Width(), d.reader.channel, newDecider(f.Mod, d.shape.Real)
	r.rows = numeric.Resize(r.rows, len(f.Known)*width)
	d.trackedRows(r.rows)
	clear(r.variances)
	for n, pilots := range f.Known {
		row := r.rows[n*width:][:width]
		for i, y := range row {
			var known complex64
			if pilots != nil {
				known = pilots[i]
			}
			x, power := zeroForce(complex128(y), complex128(c.Response[i]))
			mean, variance := decider.symbol(x, power/float64(c.Noise[i]), known, 0)
			row[i] = complex64(mean)
			r.variances[d.Index(d.subbands[i])] += float32(variance)
		}
	}
	return r.rows
}

// blockReach is how far an equalizer.Block reaches, in periods of M samples.
const blockReach = 8

// equalizeStretches sets r.work for a channel that moves. Each stretch has its own taps and
// block equalizer, and fades into the next. r.block is left as it is for the first.
func (r *Refiner) equalizeStretches(job *Refinement, noise, power float32) {
	count := (len(r.rebuilt) + r.stretch - 1) / r.stretch
	length := float64(len(r.rebuilt)) / float64(count)
	reach := blockReach * len(r.response)
	clear(r.work)
	for i := count - 1; i >= 0; i-- {
		from, to := int(float64(i)*length), int(float64(i+1)*length)
		fit := job.Fitter.Fit(refine.Burst{
			Received: r.aligned, At: r.margin + from, Rebuilt: r.rebuilt[from:to], Reference: length / 2, Ridge: float64(noise / power),
		}, refine.Offsets{})
		r.block.Set(fit.Taps, job.FirstTap, noise)

		middle := float64(r.margin) + (float64(i)+0.5)*length
		from, to = max(0, int(middle-length)+1), min(len(r.work), int(middle+length)+1)
		before, after := max(0, from-reach), min(len(r.work), to+reach)
		r.corrected = numeric.Resize(r.corrected, after-before)
		r.block.Apply(r.corrected, r.aligned[before:after])
		for m := from; m < to; m++ {
			distance := (float64(m) - middle) / length
			if i == 0 && distance < 0 || i == count-1 && distance > 0 {
				distance = 0
			}
			r.work[m] += scale(r.corrected[m-before], float32(1-math.Abs(distance)))
		}
	}
}

// respond sets r.channel to that of a fit, with the same noise on every subband.
func (r *Refiner) respond(d *Demodulator, fit refine.Estimate, firstTap int, noise float64) {
	c := &r.channel
	c.Response, c.Noise = numeric.Resize(c.Response, d.Width()), numeric.Resize(c.Noise, d.Width())
	r.responder.Response(r.response, fit.Taps, firstTap)
	advance(r.response, r.response, -fit.Delay)
	d.Gather(c.Response, r.response)
	c.SetNoise(float32(noise))
}

// read equalizes the aligned burst for a fit, reads it, and reports whether its CRC holds.
func (r *Refiner) read(d *Demodulator, job *Refinement, fit refine.Estimate, noise float64, options Options) bool {
	r.respond(d, fit, job.FirstTap, noise)
	c, signal := &r.channel, r.aligned
	r.fitted = append(r.fitted[:0], c.Response...)
	for i, excess := range r.excess {
		c.Noise[i] += excess
	}
	if r.block != nil && fit.Delay == 0 {
		r.work = numeric.Resize(r.work, len(signal))
		if signal = r.work; r.stretch < len(r.rebuilt) {
			r.equalizeStretches(job, c.Floor, c.Power())
		} else {
			r.block.Set(fit.Taps, job.FirstTap, c.Floor)
			r.block.Apply(r.work, r.aligned)
		}
		for i, k := range d.subbands {
			c.Response[i] = complex(r.block.Gain()[d.Index(k)], 0)
			c.Noise[i] = max(tinyPower, c.Noise[i]/c.Floor*r.block.Noise()[d.Index(k)])
		}
	}

	// Little is left to track.
	const clockShare, phaseDeviation, frequencyDeviation = 0.05, 0.05, 1e-3
	options.ClockPPM *= clockShare
	column := d.reader.originColumn
	d.Tune(signal, r.margin, 0)
	d.Start(column, c, float64(column), track.State{}, track.State{Phase: phaseDeviation, Frequency: frequencyDeviation}, options)
	if job.Lead != nil {
		job.Adaptive.Read(d, 0, job.Lead, job.Field)
	} else if d.Read(job.Field); options.Equalizer != nil {
		job.Adaptive.Equalize(d, job.Field)
	}
	return job.Decoder != nil && job.Decoder.Decode()
}
