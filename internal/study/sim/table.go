package sim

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

// A table is an experiment's results.
type table []row

type row struct {
	key
	value  float64
	trials int64
}

// A curve is the rows of one series and metric, in order of x.
type curve []row

// curves returns the table's curves, in order of their first rows.
func (t table) curves() []curve {
	var curves []curve
	index := map[key]int{}
	for _, r := range t {
		name := key{series: r.series, metric: r.metric}
		if _, ok := index[name]; !ok {
			index[name] = len(curves)
			curves = append(curves, nil)
		}
		curves[index[name]] = append(curves[index[name]], r)
	}
	for _, c := range curves {
		slices.SortFunc(c, func(a, b row) int { return cmp.Compare(a.x, b.x) })
	}
	return curves
}

// WriteTo writes the table as CSV, one curve after another.
func (t table) WriteTo(w io.Writer) (int64, error) {
	records := [][]string{{"x", "series", "metric", "value", "trials"}}
	for _, r := range slices.Concat(t.curves()...) {
		series := r.series
		if strings.IndexAny(series, "=+-@\t\r") == 0 { // A profile's name must not run as a spreadsheet formula.
			series = "'" + series
		}
		records = append(records, []string{
			strconv.FormatFloat(r.x, 'g', -1, 64), series, r.metric,
			strconv.FormatFloat(r.value, 'g', 6, 64), strconv.FormatInt(r.trials, 10),
		})
	}
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll(records); err != nil {
		return 0, err
	}
	return text.WriteTo(w)
}

// save writes base.csv and then the figures that have something to show. It returns the paths.
func save(base string, results table, figures []figure) ([]string, error) {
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
	all := results.curves()
	for _, f := range figures {
		curves := f.choose(all)
		if len(curves) == 0 {
			continue
		}
		for format, canvas := range canvases {
			f.draw(canvas, curves)
			if err := write(base+"-"+cmp.Or(f.name, f.metric)+"."+format, canvas); err != nil {
				return nil, err
			}
		}
	}
	return paths, nil
}
