package modem

import (
	"math"
	"slices"

	"rxd/internal/dsp/qam"
	"rxd/internal/phy/demod"
	"rxd/pipeline/burst"
	"rxd/sync/track"
)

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
