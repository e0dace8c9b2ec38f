package modem

import (
	"math"

	"rxd/internal/dsp/fec"
	"rxd/internal/dsp/numeric"
	"rxd/internal/phy/demod"
	"rxd/internal/phy/link"
	"rxd/pipeline/burst"
	"rxd/sync/refine"
)

// passes decodes each later pass over a payload, and keeps the best result in the frame. It is
// the demod.Decoder of a receiver.
type passes struct {
	r      *receiver
	frame  *burst.Frame
	detail bool
	trial  burst.Frame
	// Of two passes with the same CRC result, the later must have an EVM so many dB lower.
	margin float64
	kept   bool // whether any pass was
}

func (p *passes) Decode() bool {
	f, t := p.frame, &p.trial
	p.r.decodePayload(t, p.detail)
	if t.OK && !f.OK || t.OK == f.OK && t.EVMdB < f.EVMdB-p.margin {
		f.OK, f.EVMdB, f.Payload, p.kept = t.OK, t.EVMdB, append(f.Payload[:0], t.Payload...), true
		if p.detail {
			f.Symbols, f.SubbandEVM = append(f.Symbols[:0], t.Symbols...), append(f.SubbandEVM[:0], t.SubbandEVM...)
		}
	}
	return f.OK
}

func (p *passes) Rebuild() []complex64 {
	r := p.r
	l, plan := r.layout, &r.plan
	r.rebuilt.begin(l, r.codec, r.header)
	if bits := r.rebuilt.blank(l, plan.known, plan.mod); p.frame.OK {
		r.codec.EncodePayload(bits, plan.slots, p.frame.Payload, plan.rate)
	} else {
		r.codec.Reencode(bits, plan.slots, plan.length, plan.rate)
	}
	r.rebuilt.add(l, plan.known, plan.mod)
	return r.rebuilt.rows
}

// improve spends more passes on a burst that has been read once, if its CRC has failed or the
// settings ask for them. noise is the variance in a sample.
func (r *receiver) improve(f *burst.Frame, noise float32, detail bool) {
	always, block := r.settings.Refine == "always", r.settings.Equalizer == "block" && r.hook == nil
	// The known columns have shown more than noise: echoes, phase noise or a pulse.
	beyondNoise := r.channel.Floor > 2*noise
	var adapt bool
	if !f.OK { // on white noise the adaptive passes gain 0.1 dB, which is what LDPC is chosen for
		adapt = r.plan.rate.IsLDPC() || beyondNoise || r.demod.Recoverable(r.field(detail))
	} else if always || block || len(r.plan.groupEnds) > 0 { // groups are a sign of motion
		adapt = r.demod.Degraded(r.field(detail))
	}
	if f.OK && !adapt && !always && !block {
		return
	}
	p := &r.passes
	p.r, p.frame, p.detail, p.kept = r, f, detail, false
	// Fading can still double the capacity that the lead has seen.
	share := r.capacityShare(noise)
	adapt = adapt && share < 2
	if adapt {
		r.adapt(f, noise)
	}
	moved := p.kept && r.adaptive.Moved()
	// On a channel that moves, what is left to gain is the interference that one tap leaves.
	// It matters where the lead has shown it, or the errors are as small as it usually is.
	const interferenceDB = -14
	worthwhile := share < 1 && (!moved || beyondNoise || f.EVMdB < interferenceDB)
	if !always && !block && (f.OK || !worthwhile) {
		return
	}
	// On a steady channel, the first pass is the better start.
	if adapt && !moved {
		r.readPayload(&p.trial, detail)
	}
	r.refine(f, noise, always, block, moved)
}

// adapt reads the payload with a response and a noise variance for each resource element, and
// again with the decoder's output for as long as that helps.
func (r *receiver) adapt(f *burst.Frame, noise float32) {
	// A pass that changes the EVM by less than this, in dB, is the last.
	const leastChange = 0.02
	p, l := &r.passes, r.layout
	p.margin = demod.FreeGainDB
	r.adaptive.Read(r.demod, 0, r.known, r.field(p.detail))
	before := math.Inf(1)
	for pass := 0; !p.Decode() && pass <= r.settings.Refinements && math.Abs(p.trial.EVMdB-before) > leastChange; pass++ {
		if pass > 0 && !p.kept && !r.adaptive.Moved() { // the refiner does as well for less
			break
		}
		var decoded []complex64
		if r.plan.rate != fec.None && r.settings.Refinements > 0 {
			decoded = p.Rebuild()[l.payloadColumn()*l.Width():]
		}
		if before = p.trial.EVMdB; p.kept {
			p.margin = 0
		}
		r.adaptive.Again(decoded)
	}
	if p.kept {
		r.demod.ReportLink(f, r.plan.energy, p.detail)
		demod.ReportNoise(f, r.adaptive.Noise(noise))
	}
}

// refine fits carrier offset and taps to the whole burst, and reads it again. moved tells that
// the demodulator has the adaptive passes' results, and that the channel needs more of those.
func (r *receiver) refine(f *burst.Frame, noise float32, always, block, moved bool) {
	p, l, s := &r.passes, r.layout, &r.settings
	job := demod.Refinement{
		Field: r.field(p.detail), Decoder: p, Fitter: r.fitter, FirstTap: -l.Taps() / 2,
		Start: refine.Estimate{Noise: float64(noise)}, Passes: s.Refinements, Always: always, Adaptive: &r.adaptive,
	}
	if p.margin = 0; moved {
		job.Lead = r.known
	} else if block { // which was asked for, whatever its EVM
		p.margin = math.Inf(-1)
	}
	// Where one tap leaves more interference than there is noise, its decisions are a
	// worse start than the pilots' own taps.
	if (block || s.Equalizer == "auto" && r.hook == nil && !f.OK && r.channel.Floor > 2*noise) && s.Estimator == "joint" && r.joint.Delay == 0 {
		job.Start.Taps = r.joint.Taps
	} else if block {
		job.Passes = max(job.Passes, 1)
	}
	if always {
		job.Passes = max(job.Passes, 1)
	}
	if job.Passes == 0 && !block {
		return
	}
	wasOK := f.OK
	p.kept = false
	// A fit to a payload that is known to be right is the best estimate, whatever its EVM.
	if fit := r.refiner.Refine(r.demod, job); fit.Explained > 0 && (p.kept || wasOK) {
		r.refiner.Report(r.demod, f, p.detail && !moved)
	}
}

// capacityShare returns the payload's rate over the capacity of the lead's channel.
func (r *receiver) capacityShare(noise float32) float64 {
	var capacity float64
	for _, h := range r.channel.Response {
		capacity += math.Log2(1 + float64(numeric.Power(h)/noise))
	}
	bits := float64(r.plan.mod.Bits()*8*r.plan.length) / float64(link.CodedBits(r.plan.length, r.plan.rate))
	return bits * float64(len(r.channel.Response)) / capacity
}
