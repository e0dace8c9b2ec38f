package sim

import "math"

// A tally gathers outcomes by series and metric. A row's trials column counts the
// calls that added to it, so a trial should add to each row once.
type tally struct {
	// x is where outcomes are filed. It starts as the point's own; a trial that yields
	// a whole curve, such as a spectrum, sets it for each value.
	x     float64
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

// mean makes the row the mean of the values.
func (t *tally) mean(series, metric string, value float64) { t.ratio(series, metric, value, 1) }

// share makes the row the share of trials in which something happened.
func (t *tally) share(series, metric string, happened bool) {
	if happened {
		t.mean(series, metric, 1)
	} else {
		t.mean(series, metric, 0)
	}
}

// ratio makes the row the sum of the parts over the sum of the wholes, as for a BER.
func (t *tally) ratio(series, metric string, part, whole float64) {
	t.add(cell{key{t.x, series, metric}, asRatio, part, whole, 1})
}

// rms makes the row the root of the mean of the squares: squared errors, or variances.
func (t *tally) rms(series, metric string, square float64) {
	t.add(cell{key{t.x, series, metric}, asRoot, square, 1, 1})
}

// level makes the row the mean of the powers, in decibels.
func (t *tally) level(series, metric string, power float64) {
	t.add(cell{key{t.x, series, metric}, asDecibels, power, 1, 1})
}

// least makes the row the least of the values.
func (t *tally) least(series, metric string, value float64) {
	t.add(cell{key{t.x, series, metric}, asLeast, value, 1, 1})
}

// greatest makes the row the greatest of the values.
func (t *tally) greatest(series, metric string, value float64) {
	t.add(cell{key{t.x, series, metric}, asGreatest, value, 1, 1})
}

// exact makes the row a value that was calculated, with 0 trials.
func (t *tally) exact(series, metric string, value float64) {
	t.add(cell{key{t.x, series, metric}, asRatio, value, 1, 0})
}

func (t *tally) add(c cell) {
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

func (t *tally) merge(other *tally) {
	for _, c := range other.cells {
		t.add(c)
	}
}

// table returns the rows, without those whose value is not a finite number.
func (t *tally) table() table {
	var rows table
	for _, c := range t.cells {
		value := c.sum / c.weight
		switch c.statistic {
		case asRoot:
			value = math.Sqrt(value)
		case asDecibels:
			value = 10 * math.Log10(value)
		}
		if !math.IsNaN(value) && !math.IsInf(value, 0) {
			rows = append(rows, row{c.key, value, c.trials})
		}
	}
	return rows
}
