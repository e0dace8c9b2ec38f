package modem

import (
	"cmp"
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

// openComb reads an interleaved user's header, and reports whether there is one. The strongest
// guess may be another user's, whose preamble fits as well. Only the pilot group tells them
// apart, so the next tries are the guesses of which the joint estimator explains the most.
func (r *receiver) openComb(x []complex64, guesses []guess) bool {
	const moreTries = 2
	if len(guesses) == 0 {
		return false
	}
	if r.openBestPeriod(x, r.rated(x, guesses[0])) {
		return true
	}
	rest := guesses[1:]
	for i, g := range rest {
		if rest[i] = r.rated(x, g); !(rest[i].explained > r.layout.leastExplained) {
			rest = rest[:i]
			break
		}
	}
	slices.SortStableFunc(rest, func(a, b guess) int { return cmp.Compare(b.explained, a.explained) })
	return slices.ContainsFunc(rest[:min(moreTries, len(rest))], func(g guess) bool { return r.openBestPeriod(x, g) })
}

// openBestPeriod moves a rated guess by whole periods of the comb while that explains more, and
// reads its header. A header may survive a start that is wrong by a period, but the payload would not.
func (r *receiver) openBestPeriod(x []complex64, g guess) bool {
	if !(g.explained > r.layout.leastExplained) {
		return false
	}
	from := g.start
	for _, step := range [...]int{r.comb.period, -r.comb.period} {
		for range (r.layout.Comb() + 1) / 2 {
			next := r.rated(x, guess{start: g.start + step, cfo: g.cfo})
			if !(next.explained > g.explained) {
				break
			}
			g = next
		}
		if g.start != from {
			break
		}
	}
	return r.open(x, g)
}

// rated returns the guess with the share of the lead that the joint estimator explains under it.
func (r *receiver) rated(x []complex64, g guess) guess {
	r.demod.Tune(x, g.start, g.cfo)
	g.explained = r.estimators.lead.Estimate(r.demod.Analyze(0, r.layout.leadColumns, track.State{})).Explained
	return g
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
	ok = ok || r.rereadHeader()
	return ok && r.header.User == l.user
}
