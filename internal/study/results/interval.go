package results

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// z95 is the 97.5% quantile of the standard normal distribution.
const z95 = 1.959963984540054

// Wilson returns the 95% score interval (Wilson, 1927) of a probability that was seen as
// the given share of n independent trials. Both ends are NaN unless n is positive.
func Wilson(share, n float64) (low, high float64) {
	if !(n > 0) {
		return math.NaN(), math.NaN()
	}
	w := z95 * z95 / n
	centre, half := (share+w/2)/(1+w), math.Sqrt(w*share*(1-share)+w*w/4)/(1+w)
	low, high = centre-half, centre+half
	switch share { // Rounding would miss these.
	case 0:
		low = 0
	case 1:
		high = 1
	}
	return low, high
}

// A Rate counts errors that come in independent groups, such as the wrong bits of
// packets. The zero value is empty.
type Rate struct {
	// Errors of Total items were wrong, in so many Groups.
	Errors, Total, Groups int64
	// The sums over the groups of errors², errors·total and total².
	ee, et, tt float64
}

// Independent returns the Rate of items that each are a group of their own.
func Independent(errors, total int64) Rate {
	return Rate{errors, total, total, float64(errors), float64(errors), float64(total)}
}

// Add counts a group.
func (r *Rate) Add(errors, total int) {
	e, t := float64(errors), float64(total)
	r.Merge(Rate{int64(errors), int64(total), 1, e * e, e * t, t * t})
}

// Merge adds the groups of another Rate.
func (r *Rate) Merge(o Rate) {
	*r = Rate{r.Errors + o.Errors, r.Total + o.Total, r.Groups + o.Groups, r.ee + o.ee, r.et + o.et, r.tt + o.tt}
}

// Value returns the share of errors, or NaN if nothing was counted.
func (r Rate) Value() float64 { return float64(r.Errors) / float64(r.Total) }

// Interval returns a 95% interval. A decoder's errors come in clusters, so it is Wilson's
// for as many independent items as would have the variance seen between the groups.
// Without any error, groups of several items tell nothing of that, and it is NaN.
func (r Rate) Interval() (low, high float64) {
	p, total := r.Value(), float64(r.Total)
	switch {
	case r.Total == r.Groups:
		return Wilson(p, total)
	case r.Errors == 0:
		return math.NaN(), math.NaN()
	}
	n := total
	if variance := (r.ee - 2*p*r.et + p*p*r.tt) / (total * total); variance > 0 {
		n = min(n, p*(1-p)/variance)
	}
	return Wilson(p, n)
}

// A Mean averages independent measurements. The zero value is empty.
type Mean struct {
	Count        int64
	sum, squares float64
}

// Add takes in a value, unless it is not finite.
func (m *Mean) Add(v float64) {
	if finite(v) {
		m.Merge(Mean{1, v, v * v})
	}
}

// Merge takes in the values of another Mean.
func (m *Mean) Merge(o Mean) { *m = Mean{m.Count + o.Count, m.sum + o.sum, m.squares + o.squares} }

// Value returns the mean, or NaN of no values.
func (m Mean) Value() float64 { return m.sum / float64(m.Count) }

// Interval returns Student's 95% interval of the mean, or NaN of fewer than two values.
func (m Mean) Interval() (low, high float64) {
	if m.Count < 2 {
		return math.NaN(), math.NaN()
	}
	n, mean := float64(m.Count), m.Value()
	t := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975)
	half := t * math.Sqrt(max(0, m.squares/n-mean*mean)/(n-1))
	return mean - half, mean + half
}

// Row returns the rate as a point of a curve.
func (r Rate) Row(x float64, series, metric string) Row {
	return Row{X: x, Series: series, Metric: metric, Value: r.Value(), Trials: r.Groups}.within(r.Interval())
}

// Row returns the mean as a point of a curve.
func (m Mean) Row(x float64, series, metric string) Row {
	return Row{X: x, Series: series, Metric: metric, Value: m.Value(), Trials: m.Count}.within(m.Interval())
}
