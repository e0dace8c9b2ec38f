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

type cell struct {
	key
	statistic   statistic
	sum, weight float64
	trials      int64
}

type statistic uint8

const (
	asRatio statistic = iota
	asRoot
	asDecibels
	asLeast
	asGreatest
)

// Mean makes the row the mean of the values.
func (t *Tally) Mean(series, metric string, value float64) { t.Ratio(series, metric, value, 1) }

// Share makes the row the share of trials in which something happened.
func (t *Tally) Share(series, metric string, happened bool) {
	if happened {
		t.Mean(series, metric, 1)
	} else {
		t.Mean(series, metric, 0)
	}
}

// Ratio makes the row the sum of the parts over the sum of the wholes, as for a BER.
func (t *Tally) Ratio(series, metric string, part, whole float64) {
	t.add(cell{key{t.X, series, metric}, asRatio, part, whole, 1})
}

// RMS makes the row the root of the mean of the squares: squared errors, or variances.
func (t *Tally) RMS(series, metric string, square float64) {
	t.add(cell{key{t.X, series, metric}, asRoot, square, 1, 1})
}

// Level makes the row the mean of the powers, in decibels.
func (t *Tally) Level(series, metric string, power float64) {
	t.add(cell{key{t.X, series, metric}, asDecibels, power, 1, 1})
}

// Least makes the row the least of the values.
func (t *Tally) Least(series, metric string, value float64) {
	t.add(cell{key{t.X, series, metric}, asLeast, value, 1, 1})
}

// Greatest makes the row the greatest of the values.
func (t *Tally) Greatest(series, metric string, value float64) {
	t.add(cell{key{t.X, series, metric}, asGreatest, value, 1, 1})
}

// Exact makes the row a value that was calculated, with 0 trials.
func (t *Tally) Exact(series, metric string, value float64) {
	t.add(cell{key{t.X, series, metric}, asRatio, value, 1, 0})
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
	case asLeast:
		into.sum = min(into.sum, c.sum)
	case asGreatest:
		into.sum = max(into.sum, c.sum)
	default:
		into.sum += c.sum
		into.weight += c.weight
	}
}

func (t *Tally) Merge(other *Tally) {
	for _, c := range other.cells {
		t.add(c)
	}
}

// Table returns the rows, without those whose value is not a finite number.
func (t *Tally) Table() results.Table {
	var rows results.Table
	for _, c := range t.cells {
		value := c.sum / c.weight
		switch c.statistic {
		case asRoot:
			value = math.Sqrt(value)
		case asDecibels:
			value = 10 * math.Log10(value)
		}
		if !math.IsNaN(value) && !math.IsInf(value, 0) {
			rows = append(rows, results.Row{X: c.x, Series: c.series, Metric: c.metric, Value: value, Trials: c.trials})
		}
	}
	return rows
}
