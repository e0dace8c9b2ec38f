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
	if r.endsBurst(x, start) {
		return 0, false
	}
	var found bool
	if r.comb != nil {
		found = r.openComb(x, r.comb.acquire(x, start, c.CFO))
	} else {
		found = r.openAny(x, r.acquirer.acquire(x, start, c.CFO))
	}
	if !found {
		return 0, false
	}
	f.EstimateCFO, f.EstimateDelay = r.estimatedCFO(), r.delay
	return r.describe(f), true
}

// open reports whether a guess leads to a header.
func (r *receiver) open(x []complex64, g guess) bool {
	return r.estimate(x, g) && r.readHeader()
}

// openAny tries the guesses in turn. A narrow user's runners-up are many and mostly wrong, so
// their leads are rated before the bank goes on to their headers.
func (r *receiver) openAny(x []complex64, guesses []guess) bool {
	for i, g := range guesses {
		if (i == 0 || !r.layout.narrow || r.rated(x, g).explained > 0) && r.open(x, g) {
			return true
		}
	}
	return false
}

// openComb reads an interleaved user's header, and reports whether there is one. The strongest
// guess may be another user's, whose preamble fits as well. Only the pilot group tells them
// apart, so the next tries are the guesses of which the coarse estimator explains the most.
func (r *receiver) openComb(x []complex64, guesses []guess) bool {
	const moreTries = 4
	if len(guesses) == 0 {
		return false
	}
	if r.openBestPeriod(x, r.rated(x, guesses[0])) {
		return true
	}
	rest := guesses[1:]
	for i, g := range rest {
		if rest[i] = r.rated(x, g); rest[i].explained == 0 {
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
	if g.explained == 0 {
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

// rated returns the guess with the offset that the coarse estimator finds, and the share that it explains.
func (r *receiver) rated(x []complex64, g guess) guess {
	cfo, explained := r.estimators.coarse.estimate(r.analyze(x, g, r.layout.completeColumns()))
	return guess{start: g.start, cfo: g.cfo + cfo, explained: explained}
}

func (r *receiver) readHeader() bool {
	l := r.layout
	r.setResponse()
	noise := r.joint.Noise
	if r.settings.Estimator == "flat" { // whose one tap would lose the header among echoes
		r.learnChannel()
		noise = float64(r.channel.Floor)
	}

	columns := float64(l.leadColumns)
	phase := math.Sqrt(noise * float64(l.Fold()) / (2*float64(r.channel.Power())*float64(len(l.lead)) + 1e-30))
	r.demod.Start(l.leadColumns, r.channel, l.reference, r.carrier(), track.State{Phase: phase, Frequency: phase * math.Sqrt(12) / columns}, r.options)
	r.demod.Read(demod.Field{Known: l.headerKnown, Mod: qam.QPSK})
	var ok bool
	r.header, ok = r.codec.DecodeHeader(r.demod.Soft(), l.headerSlots)
	// Reading again is slow, and a narrow user has many wrong guesses, which explain less than this.
	const leastForRereading = 0.45
	ok = ok || (!l.narrow || r.joint.Explained > leastForRereading) && r.rereadHeader()
	return ok && r.header.User == l.user
}
