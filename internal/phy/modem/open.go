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
	f.EstimateCFO, f.EstimateDelay = r.estimatedCFO(), r.layout.meanDelay(r.channel.Response)
	return r.describe(f), true
}

// open reports whether a guess leads to a header.
func (r *receiver) open(x []complex64, g guess) bool {
	return r.estimate(x, g) && r.readHeader()
}

func (r *receiver) readHeader() bool {
	l := r.layout
	r.setResponse()
	r.channel.SetNoise(float32(r.joint.Noise))

	columns := float64(l.leadColumns)
	phase := math.Sqrt(r.joint.Noise * float64(l.Fold()) / (2*float64(r.channel.Power())*float64(len(l.lead)) + 1e-30))
	r.demod.Start(l.leadColumns, r.channel, l.reference, r.carrier(), track.State{Phase: phase, Frequency: phase * math.Sqrt(12) / columns}, r.options)
	r.demod.Read(demod.Field{Known: l.headerKnown, Mod: qam.QPSK})
	var ok bool
	r.header, ok = r.codec.DecodeHeader(r.demod.Soft(), l.headerSlots)
	return ok && r.header.User == l.user
}
