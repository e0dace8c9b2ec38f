// Package results holds the tables and plots that `rxd sim` and `rxd sweep` write.
package results

import (
	"cmp"
	"slices"
)

// A Table holds the values to be plotted, in any order.
type Table []Row

// A Row is one point of a curve.
type Row struct {
	X              float64
	Series, Metric string
	Value          float64
	// Low and High bound a 95% confidence interval, if Low < High.
	Low, High float64
	// Trials is 0 for a value that was calculated, which is drawn as theory.
	Trials int64
	// Flagged marks a value that may not be the link's own, which is drawn in a ring.
	Flagged bool
}

// within returns the row with the given interval, if that is one.
func (r Row) within(low, high float64) Row {
	if low < high {
		r.Low, r.High = low, high
	}
	return r
}

func (r Row) hasInterval() bool { return r.Low < r.High && finite(r.High-r.Low) }

// A Curve is the rows of one series and metric, in order of X.
type Curve []Row

// Curves returns the table's curves, in order of their first rows.
func (t Table) Curves() []Curve {
	var curves []Curve
	index := map[[2]string]int{}
	for _, r := range t {
		name := [2]string{r.Series, r.Metric}
		if _, ok := index[name]; !ok {
			index[name] = len(curves)
			curves = append(curves, nil)
		}
		curves[index[name]] = append(curves[index[name]], r)
	}
	for _, c := range curves {
		slices.SortStableFunc(c, func(a, b Row) int { return cmp.Compare(a.X, b.X) })
	}
	return curves
}

// Save writes the table as CSV, one curve after another.
func (t Table) Save(path string) error {
	file, err := CreateCSV(path, "x", "series", "metric", "value", "trials")
	if err != nil {
		return err
	}
	for _, r := range slices.Concat(t.Curves()...) {
		file.add(Exact(r.X), Text(r.Series), Text(r.Metric), Number(r.Value), Count(r.Trials))
	}
	return file.Close()
}
