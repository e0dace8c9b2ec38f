package modem

import (
	"math"
	"slices"

	"rxd/equalizer"
	"rxd/filterbank"
	"rxd/internal/dsp/fec"
	"rxd/internal/dsp/qam"
	"rxd/internal/phy/demod"
	"rxd/internal/phy/link"
	"rxd/pipeline/burst"
	"rxd/sync/joint"
	"rxd/sync/track"
)

// A receiver is the burst.Receiver of a modem.
type receiver struct {
	modem    *modem
	settings Reception
	options  demod.Options
	bank     filterbank.Bank
	codec    *link.Codec
	users    []*userReceiver

	responder *equalizer.Responder
	response  []complex64
	rebuilt   synthesizer
	refiner   refiner

	// These describe the burst last opened.
	*userReceiver
	header link.Header
	guess  guess
	joint  joint.Estimate
}

// A userReceiver holds what differs from user to user.
type userReceiver struct {
	layout    *layout
	acquirer  *acquirer
	comb      *combAcquirer // in its place, for an interleaved user
	estimator *joint.Estimator
	demod     *demod.Demodulator
	channel   *demod.Channel
	equalized *demod.Channel // what a refined pass sees
	plan      plan
}

func newReceiver(m *modem) (*receiver, error) {
	s := m.settings.Receiver
	r := &receiver{
		modem: m, settings: s, options: demod.Options{ClockPPM: s.MaxClockPPM, MMSE: s.Equalizer != "zf"},
		bank: m.bank.Clone(), codec: link.NewCodec(), response: make([]complex64, m.shape.Subbands),
	}
	var err error
	for _, l := range m.users {
		u := &userReceiver{
			layout: l, estimator: l.model.NewEstimator(), demod: demod.New(l.Band),
			channel: l.NewChannel(), equalized: l.NewChannel(),
		}
		if l.Comb() > 1 {
			u.comb = newCombAcquirer(l, r.bank, m.settings)
		} else if u.acquirer, err = newAcquirer(l, m.settings); err != nil {
			return nil, err
		}
		r.users = append(r.users, u)
	}
	if r.responder, err = equalizer.NewResponder(m.shape.Subbands); err != nil {
		return nil, err
	}
	r.refiner, err = newRefiner(m)
	return r, err
}

func (r *receiver) Open(f *burst.Frame, x []complex64, c burst.Candidate) (int, bool) {
	r.userReceiver = r.users[c.User]
	start := r.modem.limits.Before
	var found bool
	if r.comb != nil {
		found = r.openComb(x, r.comb.acquire(x, start, c.CFO))
	} else {
		found = slices.ContainsFunc(r.acquirer.acquire(x, start, c.CFO), func(g guess) bool { return r.open(x, g) })
	}
	if !found {
		return 0, false
	}
	return r.describe(f), true
}

// open reports whether a guess leads to a header.
func (r *receiver) open(x []complex64, g guess) bool {
	return r.estimate(x, g, r.settings.Passes) && r.readHeader()
}

// estimate runs the joint estimator on the lead, and again on corrected samples while the
// offset that it finds leaks enough data into the pilots to matter. It leaves the lead
// and the header analysed, and reports whether there seems to be a lead at all.
func (r *receiver) estimate(x []complex64, g guess, passes int) bool {
	const (
		leastExplained = 0.15 // a header needs about 0.3
		leakShare      = 0.05 // of the noise
	)
	l, size := r.layout, float64(r.modem.shape.Subbands)
	for pass := 1; ; pass++ {
		r.demod.Tune(x, g.start, g.cfo)
		r.guess, r.joint = g, r.estimator.Estimate(r.demod.Analyze(0, l.payloadColumn(), track.State{}))
		if r.settings.Estimator == "published" { // which sees one rail
			r.joint.Noise *= 2
		}
		explained, turn := r.joint.Explained, 2*math.Pi*r.joint.CFO/size
		if !(explained > leastExplained) {
			return false
		}
		if pass == passes || turn*turn*l.PulseVariance()*explained < leakShare*(1-explained) {
			return true
		}
		g.cfo += r.joint.CFO / size
	}
}

// carrier returns the state of the model's reference column, by the joint estimate.
func (r *receiver) carrier() track.State {
	return track.State{Frequency: 2 * math.Pi * r.joint.CFO * float64(r.modem.shape.Hop) / float64(r.modem.shape.Subbands)}
}

func (r *receiver) readHeader() bool {
	l := r.layout
	r.responder.Response(r.response, r.joint.Taps, l.firstTap)
	l.Gather(r.channel.Response, r.response)
	r.channel.SetNoise(float32(r.joint.Noise))

	columns := float64(l.leadColumns)
	phase := math.Sqrt(r.joint.Noise * float64(l.Fold()) / (2*float64(r.channel.Power())*float64(len(l.lead)) + 1e-30))
	r.demod.Start(l.leadColumns, r.channel, l.reference, r.carrier(), track.State{Phase: phase, Frequency: phase * math.Sqrt(12) / columns}, r.options)
	r.demod.Read(demod.Field{Known: l.headerKnown, Mod: qam.QPSK})
	var ok bool
	r.header, ok = r.codec.DecodeHeader(r.demod.Soft(), l.headerSlots)
	return ok && r.header.User == l.user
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
	f.SNRdB += demod.Decibels(float64(r.channel.Floor / noise))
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
