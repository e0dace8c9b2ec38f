package modem

import "rxd/internal/dsp/vec"

// endsBurst reports whether a candidate at x[start] is only the end of a burst. The tail of a
// long pulse repeats as a preamble does, so the detector finds one behind every strong burst.
// Its power falls from ahead of the supposed preamble to the supposed header, where that of a
// true burst rises and then holds. Seeing that costs far less than acquisition.
func (r *receiver) endsBurst(x []complex64, start int) bool {
	const (
		// The symbol times ahead of the preamble that are measured.
		aheadSymbols = 2
		// A step of the gain makes neither ratio, and fading or noise not both.
		aheadOverHeader, preambleOverHeader = 16, 2.5
		// The pulse must begin so many periods earlier still, or a burst just before could be measured.
		leastTailPeriods = 4
	)
	l := r.layout
	edge := func(column int) int { return start + int(l.Centre(float64(column)-0.5)) }
	ahead, preamble, rest, end := edge(-aheadSymbols*l.Fold()), edge(0), edge(l.pilots.Preamble*l.Fold()), edge(l.payloadColumn())
	// Where other signals share the samples, their power says nothing of this one.
	if l.narrow || len(r.users) > 1 || r.settings.Selective || ahead-start < leastTailPeriods*l.shape.Subbands {
		return false
	}
	power := func(from, to int) float32 { return vec.Energy(x[from:to]) / float32(to-from) }
	header := power(rest, end)
	return power(ahead, preamble) > aheadOverHeader*header && power(preamble, rest) > preambleOverHeader*header
}
