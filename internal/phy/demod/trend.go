package demod

import (
	"math"

	"rxd/internal/dsp/numeric"
)

// A trend is a Kalman filter of a value and its slope, of which the value is measured.
// Both take a random walk.
type trend struct {
	value, slope  complex128
	p00, p01, p11 float64
}

// update takes a measurement with the given variance. It returns the innovation, and the
// inverse of its variance.
func (t *trend) update(z complex128, variance float64) (innovation complex128, precision float64) {
	innovation, precision = z-t.value, 1/(t.p00+variance)
	t.value += numeric.Times(innovation, t.p00*precision)
	t.slope += numeric.Times(innovation, t.p01*precision)
	t.p11 -= t.p01 * t.p01 * precision
	t.p00, t.p01 = t.p00*variance*precision, t.p01*variance*precision
	return innovation, precision
}

// predict moves on one step, in which value and slope change with the given variances.
func (t *trend) predict(value, slope float64) {
	t.value += t.slope
	t.p00 += 2*t.p01 + t.p11 + value + slope/3
	t.p01 += t.p11 + slope/2
	t.p11 += slope
}

// A misfit is the negative log-likelihood of a filter's measurements, but for terms that
// are the same for every filter.
type misfit struct {
	sum float64
	// excess is a product of ratios whose logarithm is still to be added, less 1.
	excess float64
}

// add counts an update by a measurement of the given variance.
func (m *misfit) add(innovation complex128, precision, variance float64) {
	const largestProduct = 1e100
	m.sum += numeric.Abs2(innovation) * precision
	if m.excess = (m.excess+1)/(precision*variance) - 1; m.excess > largestProduct {
		m.sum, m.excess = m.total(), 0
	}
}

func (m *misfit) total() float64 { return m.sum + math.Log1p(m.excess) }

// A series is a run of measurements of a trend.
type series struct {
	values    []complex128
	variances []float64
	// jumps is empty, or adds to the variance of the value's change ahead of each step.
	jumps []float64
	steps []trendStep
}

type trendStep struct {
	predicted  trend
	innovation complex128
	precision  float64
}

func (s *series) resize(n int) {
	s.values, s.variances, s.steps = numeric.Resize(s.values, n), numeric.Resize(s.variances, n), numeric.Resize(s.steps, n)
}

// filter runs t through the series, with the given variances of each step's change, and
// returns the negative log-likelihood.
func (s *series) filter(t trend, value, slope float64) float64 {
	var m misfit
	for n, z := range s.values {
		if len(s.jumps) > 0 {
			t.p00 += s.jumps[n]
		}
		step := &s.steps[n]
		step.predicted = t
		step.innovation, step.precision = t.update(z, s.variances[n])
		m.add(step.innovation, step.precision, s.variances[n])
		t.predict(value, slope)
	}
	return m.total()
}

// smooth replaces each value by its estimate from all of them, for the model last given to
// filter. It is the backward recursion of Bryson and Frazier, which inverts no matrix.
func (s *series) smooth() {
	var value, slope complex128 // the adjoint state
	for n := len(s.values) - 1; n >= 0; n-- {
		step := &s.steps[n]
		t := &step.predicted
		slope += value
		value += numeric.Times(step.innovation-numeric.Times(value, t.p00)-numeric.Times(slope, t.p01), step.precision)
		s.values[n] = t.value + numeric.Times(value, t.p00) + numeric.Times(slope, t.p01)
	}
}
