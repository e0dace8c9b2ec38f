package lte

import (
	"cmp"
	"math"
	"slices"

	"rxd/internal/phy/lte/crystal"
)

const (
	// maxCells bounds the cells that are tracked at once.
	maxCells = 32
	// The PSS peaks that a search follows up. A strong PSS has a dozen false ones, at other
	// offsets and times, which are nearly as high.
	quickPeaks, widePeaks, narrowPeaks = 16, 48, 24
	// maxFailures bounds the candidates that one round tries in vain, and maxRounds the rounds.
	maxFailures, maxRounds = 12, 5
)

// searchWide looks at every carrier offset and drift, in the given number of half frames.
// It stops at the first cell, whose neighbours searchNarrow finds at less cost.
func (r *receiver) searchWide(halves, peaks int) bool {
	r.findCandidates(pssSearch{cfoReach: r.OffsetHz / RateHz, driftReach: maxDrift, halves: halves, peaks: peaks})
	for _, c := range r.candidates[:min(len(r.candidates), maxFailures)] {
		if r.sss.resolveAlias(r.window, &c); r.acquire(c, nil) {
			return true
		}
	}
	return false
}

// searchNarrow looks for cells with the carrier offset and drift of a known one, as all the
// cells of a carrier have. Each that it subtracts may uncover more, so it goes in rounds.
func (r *receiver) searchNarrow(known *cell) {
	for range maxRounds {
		r.findCandidates(pssSearch{cfo: known.cfo, drift: known.drift, halves: windowHalves, peaks: narrowPeaks})
		found, failures := false, 0
		for i, c := range r.candidates {
			if slices.ContainsFunc(r.candidates[:i], c.same) {
				continue
			}
			if r.acquire(c, known) {
				found = true
			} else if failures++; failures == maxFailures {
				break
			}
		}
		if !found {
			return
		}
	}
}

// findCandidates sets r.candidates to cells that are not being heard, the likeliest first.
func (r *receiver) findCandidates(s pssSearch) {
	r.candidates = r.candidates[:0]
	for _, peak := range r.pss.search(r.window, s) {
		r.candidates = r.sss.detect(r.candidates, r.window, peak, s.cfoReach == 0)
	}
	r.candidates = slices.DeleteFunc(r.candidates, func(c candidate) bool { return r.hears(c.id) })
	slices.SortStableFunc(r.candidates, func(a, b candidate) int { return cmp.Compare(b.score, a.score) })
}

func (r *receiver) hears(id int) bool {
	return slices.ContainsFunc(r.cells, func(c *cell) bool { return c.id == id && c.healthy() })
}

// acquire makes a cell of a candidate whose MIB decodes, and receives it in this window.
// Its carrier offset and drift are those of a neighbour, or if that is nil, only the PSS's.
func (r *receiver) acquire(from candidate, neighbour *cell) bool {
	if len(r.cells) == maxCells || r.hears(from.id) {
		return false
	}
	if len(r.spare) == 0 {
		r.spare = append(r.spare, newCell())
	}
	c := r.spare[len(r.spare)-1]
	*c = cell{elements: c.elements[:0], block: c.block[:0], timing: from.timing, clock: newClockFilter(), ports: maxPorts}
	c.set(from.id, from.layout)
	c.elements = c.pbchElements(c.elements)
	if !r.lock(c) {
		return false
	}
	coarse := neighbour == nil
	c.provisional = coarse && !r.channel.spansWindow() || !coarse && neighbour.provisional
	const harmlessDelay = 1 // sample, well within the cyclic prefix
	if delay := r.channel.delay(); coarse || math.Abs(delay) > harmlessDelay {
		c.adjust(r.window.middle(), delay, 0)
		if coarse {
			r.measureDrift(c)
		}
		if c.rewind(); !r.lock(c) {
			return false
		}
	}
	if !r.findMIB(c, coarse) {
		return false
	}
	r.spare = r.spare[:len(r.spare)-1]
	r.drop(func(old *cell) bool { return old.id == c.id }) // its timing has jumped
	r.cells = append(r.cells, c)
	r.receiveCell(c)
	c.adjust(r.window.middle(), r.channel.delay(), 0)
	return true
}

// measureDrift corrects the drift of a locked cell. If that agrees with one crystal for tuner
// and sample clock, the carrier offset gives the drift far more closely.
func (r *receiver) measureDrift(c *cell) {
	const agreement = 1.5 * ppm
	drift := c.drift + r.channel.drift()
	if shared := crystal.FromOffset(r.CarrierHz, c.cfo*RateHz, drift/ppm, SearchSeconds).PPM * ppm; math.Abs(shared-drift) < agreement {
		drift = shared
	}
	c.adjust(r.window.middle(), 0, math.Max(-maxDrift, math.Min(drift, maxDrift))-c.drift)
}
