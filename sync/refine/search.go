package refine

import (
	"math"

	"rxd/internal/dsp/numeric"
)

type searchScratch struct {
	series, spectrum []complex64
	table            []complex128 // CFOs × lags
}

// Search returns a guess for Fit: the best whole delay within ±maxDelay samples, with
// the best CFO on a grid over ±maxCFO subbands. Rebuilt usually holds the pilots alone.
// Time and memory grow with the product of the two ranges and the burst's length.
func (f *Fitter) Search(b Burst, maxCFO float64, maxDelay int) (best Offsets) {
	if !(maxCFO >= 0) || maxDelay < 0 {
		panic("refine: negative search range")
	}
	if !f.factor(&b) {
		return best
	}
	c, s := &f.config, &f.search
	// The greatest CFO turns a block by a seventh of a cycle, which costs 0.3 dB.
	m := float64(c.Subbands)
	length := int(max(1, min(longestBlock, m/(7*maxCFO))))
	lags := c.Taps + 2*maxDelay
	f.correlate(&b, b.Rebuilt, c.FirstTap-maxDelay, lags, length, 0)

	n, plan := numeric.PowerOfTwo(4 * f.blocks.count())
	step := m / float64(n*length)
	side := int(min(math.Ceil(maxCFO/step), float64((n-1)/2)))
	s.series, s.spectrum = numeric.Resize(s.series, n), numeric.Resize(s.spectrum, n)
	s.table = numeric.Resize(s.table, (2*side+1)*lags)
	clear(s.series)
	for l := range lags {
		for i := range f.blocks.count() {
			s.series[i] = f.blocks.row(i)[l]
		}
		plan.Forward(s.spectrum, s.series)
		for i := range 2*side + 1 {
			s.table[i*lags+l] = complex128(s.spectrum[(i-side+n)%n])
		}
	}
	highest := 0.0
	for i := range 2*side + 1 {
		for first := range 2*maxDelay + 1 {
			if height := f.solver.Whiten(f.h, s.table[i*lags+first:]); height > highest {
				highest, best = height, Offsets{CFO: float64(i-side) * step, Delay: float64(first - maxDelay)}
			}
		}
	}
	return best
}
