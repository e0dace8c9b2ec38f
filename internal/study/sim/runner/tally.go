package runner

import (
	"math"

	"rxd/internal/study/results"
)

// A Tally gathers outcomes by series and metric. A row's trials column counts the
// calls that added to it, so a trial should add to each row once.
type Tally struct {
	// X is where outcomes are filed. It starts as the point's own; a trial that yields
	// a whole curve, such as a spectrum, sets it for each value.
	X     float64
	index map[key]int
	cells []cell // in order of first use
}

type key struct {
	x              float64
	series, metric string
}

// A cell uses the field that its statistic needs.
type cell struct {
	key
	statistic statistic
	rate      results.Rate
	mean      results.Mean
	value     float64
	trials    int64
}

type statistic uint8

const (
	asRate statistic = iota
	asMean
	asRoot
	asDecibels
	asLeast
	asGreatest
)

// Rate adds counts of errors. Each of their groups is a trial.
func (t *Tally) Rate(series, metric string, r results.Rate) {
	t.add(cell{key: key{t.X, series, metric}, statistic: asRate, rate: r, trials: r.Groups})
}

// Share makes the row the share of trials in which something happened.
func (t *Tally) Share(series, metric string, happened bool) {
	if happened {
		t.Ratio(series, metric, 1, 1)
	} else {
		t.Ratio(series, metric, 0, 1)
	}
}

// Ratio makes the row the sum of the parts over the sum of the wholes, as for a BER.
func (t *Tally) Ratio(series, metric string, part, whole int) {
	var r results.Rate
	r.Add(part, whole)
	t.Rate(series, metric, r)
}

// Mean makes the row the mean of the values.
func (t *Tally) Mean(series, metric string, value float64) { t.average(series, metric, asMean, value) }

// RMS makes the row the root of the mean of the squares: squared errors, or variances.
func (t *Tally) RMS(series, metric string, square float64) { t.average(series, metric, asRoot, square) }

// Level makes the row the mean of the powers, in decibels.
func (t *Tally) Level(series, metric string, power float64) {
	t.average(series, metric, asDecibels, power)
}

func (t *Tally) average(series, metric string, s statistic, value float64) {
	c := cell{key: key{t.X, series, metric}, statistic: s, trials: 1}
	c.mean.Add(value)
	t.add(c)
}

// Least makes the row the least of the values.
func (t *Tally) Least(series, metric string, value float64) {
	t.add(cell{key: key{t.X, series, metric}, statistic: asLeast, value: value, trials: 1})
}

// Greatest makes the row the greatest of the values.
func (t *Tally) Greatest(series, metric string, value float64) {
	t.add(cell{key: key{t.X, series, metric}, statistic: asGreatest, value: value, trials: 1})
}

// Exact makes the row a value that was calculated, with 0 trials.
func (t *Tally) Exact(series, metric string, value float64) {
	t.add(cell{key: key{t.X, series, metric}, statistic: asLeast, value: value})
}

func (t *Tally) add(c cell) {
	i, ok := t.index[c.key]
	if !ok {
		if t.index == nil {
			t.index = map[key]int{}
		}
		t.index[c.key] = len(t.cells)
		t.cells = append(t.cells, c)
		return
	}
	into := &t.cells[i]
	into.trials += c.trials
	switch c.statistic {
	case asRate:
		into.rate.Merge(c.rate)
	case asLeast:
		into.value = min(into.value, c.value)
	case asGreatest:
		into.value = max(into.value, c.value)
	default:
		into.mean.Merge(c.mean)
	}
}

// Merge adds the outcomes of another tally.
func (t *Tally) Merge(other *Tally) {
	for _, c := range other.cells {
		t.add(c)
	}
}

// Table returns the rows, without those to which any trial gave no finite number.
func (t *Tally) Table() results.Table {
	var rows results.Table
	for _, c := range t.cells {
		if r := c.row(); r.Trials == c.trials && !math.IsNaN(r.Value) && !math.IsInf(r.Value, 0) {
			rows = append(rows, r)
		}
	}
	return rows
}

func (c *cell) row() results.Row {
	switch c.statistic {
	case asRate:
		return c.rate.Row(c.x, c.series, c.metric)
	case asLeast, asGreatest:
		return results.Row{X: c.x, Series: c.series, Metric: c.metric, Value: c.value, Trials: c.trials}
	}
	r := c.mean.Row(c.x, c.series, c.metric)
	switch c.statistic {
	case asRoot:
		// Squares are skewed, so the interval is that of the mean's logarithm.
		root := math.Sqrt(r.Value)
		if r.Low < r.High {
			factor := math.Exp((r.High - r.Value) / r.Value / 2)
			r.Low, r.High = root/factor, root*factor
		}
		r.Value = root
	case asDecibels: // Spectra have too many points for bars.
		r.Value, r.Low, r.High = 10*math.Log10(r.Value), 0, 0
	}
	return r
}
