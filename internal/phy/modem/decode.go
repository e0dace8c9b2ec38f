package modem

import (
	"rxd/internal/dsp/fec"
	"rxd/internal/phy/demod"
	"rxd/internal/phy/link"
	"rxd/pipeline/burst"
	"rxd/sync/track"
)

// A payloadReader holds what Decode needs beyond the opened burst.
type payloadReader struct {
	rebuilt synthesizer
	refiner refiner
}

func newPayloadReader(m *modem) (p payloadReader, err error) {
	p.refiner, err = newRefiner(m)
	return p, err
}

// A userPayloadReader holds the part of that which differs from user to user.
type userPayloadReader struct {
	equalized *demod.Channel // what a refined pass sees
	plan      plan
}

func newUserPayloadReader(l *layout) userPayloadReader {
	return userPayloadReader{equalized: l.NewChannel()}
}

// describe copies the header to f, and returns the window that the burst needs.
func (r *receiver) describe(f *burst.Frame) int {
	h, l := r.header, r.layout
	f.User, f.Sample, f.CFO = h.User, int64(r.guess.start), r.guess.cfo
	if h.Version != link.Version {
		f.Foreign, f.Samples = "unknown format version", int64(l.shape.Samples(l.payloadColumn()))
		return r.modem.limits.Header
	}
	f.Samples = int64(l.samples(h.Length, h.Mod, h.FEC))
	f.Seq, f.SeqModulus, f.Length, f.Test, f.Last = h.Seq, link.SeqModulus, h.Length, h.Test, h.Last
	f.Mod, f.FEC = h.Mod.String(), h.FEC.String()
	return max(r.guess.start+r.modem.reach(int(f.Samples)), r.modem.limits.Header)
}

func (r *receiver) Decode(f *burst.Frame, x []complex64, detail bool) {
	if f.Foreign != "" {
		return
	}
	l := r.layout
	r.plan.set(l, r.header.Length, r.header.Mod, r.header.FEC)
	r.demod.Extend(x)

	// The header is known now, and serves as more pilots.
	r.rebuilt.begin(l, r.codec, r.header)
	known := r.rebuilt.rows
	if l.shape.Real {
		r.rebuilt.echo(l, r.bank, known)
		known = known[:len(known)-overlapColumns*l.Width()]
	}
	first, deviation := r.demod.Learn(r.channel, 0, known, r.carrier().After(-l.reference))
	middle := float64(len(known)/l.Width()-1) / 2
	r.demod.Start(l.payloadColumn(), r.channel, middle, first.After(middle), deviation, r.options)
	r.readPayload(f, detail)
	r.demod.ReportLink(f, r.plan.energy, detail)
	noise := r.noise(known, first, f.ClockPPM)
	demod.ReportNoise(f, noise)
	if len(r.plan.groupEnds) == 0 && (!f.OK || r.settings.Equalizer == "block") {
		r.refine(f, x, first, noise, detail)
	}
}

// noise returns the variance of the noise alone. The channel's floor also holds the
// interference that one tap leaves, which the joint model explains, and the clock's drift
// through the known rows, whose first has the given state.
func (r *receiver) noise(known []complex64, first track.State, clockPPM float64) float32 {
	c, columns := r.channel, float64(len(known)/r.layout.Width())
	noise := min(c.Floor, max(float32(r.joint.Noise), 1e-6*c.Power()))
	first.Clock = -1e-6 * clockPPM * float64(r.layout.shape.Hop)
	first.Delay = -first.Clock * (columns - 1) / 2
	// A drift of one sample over the rows makes an error of about a fifth of their power.
	if drift := first.Clock * columns; len(r.plan.groupEnds) == 0 && drift*drift/5*float64(c.Power()) > 0.1*float64(noise) {
		r.equalized.CopyFrom(c)
		r.demod.Learn(r.equalized, 0, known, first)
		noise = min(noise, r.equalized.Floor)
	}
	return noise
}

// readPayload reads and decodes the payload's columns, from a Start at the first of them.
func (r *receiver) readPayload(f *burst.Frame, detail bool) {
	p := &r.plan
	field := demod.Field{Known: p.known, PilotShare: p.pilotShare, Mod: p.mod, Hard: p.rate == fec.None, Keep: detail}
	if len(p.groupEnds) == 0 {
		r.demod.Read(field)
	}
	from := 0
	for _, end := range p.groupEnds {
		field.Known, from = p.known[from:end], end
		r.demod.ReadTo(field, r.layout.heard)
	}
	f.Payload, f.OK = r.codec.DecodePayload(f.Payload[:0], r.demod.Soft(), p.slots, p.length, p.rate)
	r.demod.ReportSymbols(f, detail)
}
