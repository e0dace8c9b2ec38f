package frontend

import (
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

// A radio with IQ imbalance delivers y = x + β·conj(x). If x is circular, as noise and
// any signal off the exact centre are, then
//
//	c(l) = E[y(n)·y(n+l)] / E|y|² = c(0)·Re ρ(l),   c(0) = 2β/(1+|β|²)
//
// where ρ is the normalised autocorrelation of y. So c(0) gives β. A signal that is not
// circular, such as a repeated preamble with no carrier offset, adds to c(0), but adds
// about as much at other lags, where the equation then fails. How far it fails there
// measures the error of c(0), whether that comes from chance or from the signal.
var iqLags = [...]int{0, 3, 5, 7, 9, 11, 13, 15, 18, 20, 22, 26, 30}

const (
	// Chance alone seldom gives a misfit over chanceMisfit times that of white noise. What
	// lies above comes from the signal, and a false correction from it would last, so it
	// counts biasPenalty times more.
	chanceMisfit = 2
	biasPenalty  = 4
)

// A circularity holds the sums that give c(l).
type circularity struct {
	// For each lag, Σ y(n)·y(n+l) and Σ Re y(n)·conj(y(n+l)).
	pseudo [len(iqLags)]complex128
	auto   [len(iqLags)]float64
	// squares is the sum of the squared weights of the samples.
	squares float64
}

// measureCircularity takes samples of zero mean and unit power, and their conjugates.
func measureCircularity(unit, mirror []complex64) (c circularity) {
	n := len(unit) - iqLags[len(iqLags)-1]
	if n <= 0 {
		return c
	}
	for i, lag := range iqLags {
		later := unit[lag : lag+n]
		c.pseudo[i] = complex128(vec.DotConj(later, mirror[:n]))
		c.auto[i] = float64(real(vec.DotConj(later, unit[:n])))
	}
	c.squares = float64(n)
	return c
}

// add weighs the sums by keep, then adds those of more.
func (c *circularity) add(keep float64, more circularity) {
	for i := range iqLags {
		c.pseudo[i] = numeric.Times(c.pseudo[i], keep) + more.pseudo[i]
		c.auto[i] = c.auto[i]*keep + more.auto[i]
	}
	c.squares = c.squares*keep*keep + more.squares
}

// estimate returns c(0) and the inverse of the variance of its error.
func (c *circularity) estimate() (value complex128, weight float64) {
	power := c.auto[0]
	if power < 1 {
		return 0, 0
	}
	value = numeric.Times(c.pseudo[0], 1/power)
	misfit := 0.0
	for i := 1; i < len(iqLags); i++ {
		misfit += numeric.Abs2(c.pseudo[i]-numeric.Times(value, c.auto[i])) / float64(len(iqLags)-1)
	}
	misfit = max(misfit, c.squares) + biasPenalty*max(misfit-chanceMisfit*c.squares, 0)
	return value, power * power / (2 * misfit) // lag 0 has twice the variance of the others
}

// combine returns the weighted mean of two estimates, and its weight.
func combine(a, b *circularity) (value complex128, weight float64) {
	first, firstWeight := a.estimate()
	second, secondWeight := b.estimate()
	if weight = firstWeight + secondWeight; weight == 0 {
		return 0, 0
	}
	return numeric.Times(first, firstWeight/weight) + numeric.Times(second, secondWeight/weight), weight
}
