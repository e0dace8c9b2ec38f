// Package results holds the tables and plots that `rxd sim` and `rxd sweep` write.
package results

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
)

// A Table is an experiment's results.
type Table []Row

type Row struct {
	X              float64
	Series, Metric string
	Value          float64
	Trials         int64
}

// A curve is the rows of one series and metric, in order of x.
type curve []Row

// Curves returns the table's curves, in order of their first rows.
func (t Table) Curves() []curve {
	var curves []curve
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
		slices.SortFunc(c, func(a, b Row) int { return cmp.Compare(a.X, b.X) })
	}
	return curves
}

// WriteTo writes the table as CSV, one curve after another.
func (t Table) WriteTo(w io.Writer) (int64, error) {
	records := [][]string{{"x", "series", "metric", "value", "trials"}}
	for _, r := range slices.Concat(t.Curves()...) {
		series := r.Series
		if strings.IndexAny(series, "=+-@\t\r") == 0 { // A profile's name must not run as a spreadsheet formula.
			series = "'" + series
		}
		records = append(records, []string{
			strconv.FormatFloat(r.X, 'g', -1, 64), series, r.Metric,
			strconv.FormatFloat(r.Value, 'g', 6, 64), strconv.FormatInt(r.Trials, 10),
		})
	}
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll(records); err != nil {
		return 0, err
	}
	return text.WriteTo(w)
}

// Save writes base.csv and then the figures that have something to show. It returns the paths.
func Save(base string, results Table, figures []Figure) ([]string, error) {
	var paths []string
	write := func(path string, content io.WriterTo) error {
		paths = append(paths, path)
		file, err := os.Create(path)
		if err == nil {
			_, err = content.WriteTo(file)
			err = cmp.Or(err, file.Close())
		}
		if err != nil {
			return fmt.Errorf("cannot write results (%w): free some space, or choose another output folder", err)
		}
		return nil
	}
	if err := write(base+".csv", results); err != nil {
		return nil, err
	}
	all := results.Curves()
	for _, f := range figures {
		curves := f.Choose(all)
		if len(curves) == 0 {
			continue
		}
		for format, canvas := range canvases {
			f.draw(canvas, curves)
			if err := write(base+"-"+cmp.Or(f.Name, f.Metric)+"."+format, canvas); err != nil {
				return nil, err
			}
		}
	}
	return paths, nil
}
