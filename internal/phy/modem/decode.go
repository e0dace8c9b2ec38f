package modem

import (
	"rxd/equalizer"
	"rxd/internal/dsp/fec"
	"rxd/internal/dsp/qam"
	"rxd/internal/phy/demod"
	"rxd/internal/phy/link"
	"rxd/pipeline/burst"
	"rxd/sync/refine"
	"rxd/sync/track"
)

// A payloadReader holds what Decode needs beyond the opened burst.
type payloadReader struct {
	rebuilt  synthesizer
	adaptive demod.Adaptive
	refiner  *demod.Refiner
	hook     equalizer.Equalizer // nil unless a user has supplied one

	// known holds what a perfect channel makes of the lead and the header. first is the state
	// of their first column, and deviation as demod.Demodulator.Learn gives it.
	known            []complex64
	first, deviation track.State
	passes           passes
}

func newPayloadReader(m *modem) (p payloadReader, err error) {
	if m.settings.Hooks.Equalizer != nil {
		p.hook = m.settings.Hooks.Equalizer()
	}
	choice := m.settings.Receiver.Equalizer
	p.refiner, err = demod.NewRefiner(m.bank, p.hook == nil && (choice == "block" || choice == "auto"))
	return p, err
}

// A userPayloadReader holds the part of that which differs from user to user.
type userPayloadReader struct {
	fitter   *refine.Fitter
	relearnt *demod.Channel
	plan     plan
}

func newUserPayloadReader(l *layout) userPayloadReader {
	fitter := demod.Must(refine.New(refine.Config{Subbands: l.shape.Subbands, FirstTap: -l.Taps() / 2, Taps: l.Taps()}))
	return userPayloadReader{fitter: fitter, relearnt: l.NewChannel()}
}

// rereadHeader is for a header that has just failed its CRC. If the noise in it or in the lead
// is uneven, as under a pulse or an interferer, it reads the header again with each resource
// element weighed by its own noise. It reports whether the CRC then holds.
func (r *receiver) rereadHeader() (ok bool) {
	// The tail of a clean burst is uneven too, and now and then passes for a lead of which less
	// than this is explained. Reading it again would cost as much as ten bursts.
	const leastExplained = 0.25
	if r.joint.Explained < leastExplained {
		return false
	}
	l, field := r.layout, demod.Field{Known: r.layout.headerKnown, Mod: qam.QPSK}
	r.setKnown(l.lead)
	if !r.adaptive.Uneven(r.demod, 0, r.known, field) {
		return false
	}
	r.adaptive.Read(r.demod, 0, r.known, field)
	if r.header, ok = r.codec.DecodeHeader(r.demod.Soft(), l.headerSlots); !ok {
		r.adaptive.Again(nil)
		r.header, ok = r.codec.DecodeHeader(r.demod.Soft(), l.headerSlots)
	}
	return ok
}

// setKnown sets r.known from the rows that begin a burst.
func (r *receiver) setKnown(rows []complex64) {
	l := r.layout
	if r.known = append(r.known[:0], rows...); l.shape.Real {
		r.rebuilt.modulator.AddInterference(l.Band, r.bank, r.known)
		r.known = r.known[:len(r.known)-overlapColumns*l.Width()]
	}
}

// describe copies the header to f, and returns the window that the burst needs.
func (r *receiver) describe(f *burst.Frame) int {
	h, l := r.header, r.layout
	f.User, f.Sample, f.CFO = h.User, int64(r.guess.start), r.guess.cfo
	if !h.Known() {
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
	r.estimateOverGroups(f)

	// The header is known now, and serves as more pilots.
	r.rebuilt.begin(l, r.codec, r.header)
	r.setKnown(r.rebuilt.rows)
	r.first, r.deviation = r.demod.Learn(r.channel, 0, r.known, r.carrier().After(-l.reference))
	r.readPayload(f, detail)
	r.demod.ReportLink(f, r.plan.energy, detail)
	noise := r.noise(r.first, f.ClockPPM)
	demod.ReportNoise(f, noise)
	r.improve(f, noise, detail)
}

// noise returns the variance of the noise alone. The channel's floor also holds the
// interference that one tap leaves, which the joint model explains, and the clock's drift
// through the known rows, whose first has the given state.
func (r *receiver) noise(first track.State, clockPPM float64) float32 {
	c, columns := r.channel, float64(len(r.known)/r.layout.Width())
	// Both estimates are uncertain, so the lesser would be too low. The joint model's counts in
	// full if it is clearly lower, and otherwise as far as short echoes can explain.
	const clearly, interferenceShare, leastShare = 1.35, 0.003, 1e-6
	modelled := float32(r.joint.Noise)
	if lead := &r.layout.leadConfig; r.layout.shape.Real && !lead.Real {
		// Columns that overlap share their noise, so the taps fit twice as much of it.
		modelled *= 1 + float32(lead.Taps)/float32(len(lead.Observed))
	}
	noise := min(c.Floor, max(modelled, leastShare*c.Power()))
	if c.Floor < clearly*noise {
		noise = max(noise, c.Floor-interferenceShare*c.Power())
	}
	first.Clock = -1e-6 * clockPPM * float64(r.layout.shape.Hop)
	first.Delay = -first.Clock * (columns - 1) / 2
	// A drift of one sample over the rows makes an error of about a fifth of their power.
	if drift := first.Clock * columns; drift*drift/5*float64(c.Power()) > 0.1*float64(noise) {
		r.relearnt.CopyFrom(c)
		r.demod.Learn(r.relearnt, 0, r.known, first)
		noise = min(noise, r.relearnt.Floor)
	}
	return noise
}

// field describes the payload to the demodulator.
func (r *receiver) field(detail bool) demod.Field {
	p := &r.plan
	return demod.Field{Known: p.known, PilotShare: p.pilotShare, Mod: p.mod, Hard: p.rate == fec.None, Keep: detail}
}

// readPayload makes the first pass over the payload, with the channel of the known columns.
func (r *receiver) readPayload(f *burst.Frame, detail bool) {
	options, middle := r.options, float64(len(r.known)/r.layout.Width()-1)/2
	options.Equalizer = r.hook
	r.demod.Start(r.layout.payloadColumn(), r.channel, middle, r.first.After(middle), r.deviation, options)
	if r.demod.Read(r.field(detail)); r.hook != nil {
		r.adaptive.Equalize(r.demod, r.field(detail))
	}
	r.decodePayload(f, detail)
}

// decodePayload sets the frame's payload and symbols from the demodulator's results.
func (r *receiver) decodePayload(f *burst.Frame, detail bool) {
	p := &r.plan
	f.Payload, f.OK = r.codec.DecodePayload(f.Payload[:0], r.demod.Soft(), p.slots, p.length, p.rate)
	r.demod.ReportSymbols(f, detail)
}
