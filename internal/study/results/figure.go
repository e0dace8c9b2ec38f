package results

import (
	"cmp"
	"io"
	"os"
	"slices"
	"strings"
)

// A Figure plots one metric against x, with a line for each series. Measured series have
// markers and bars for their intervals, and theory is dashed, so no two differ by colour
// alone.
type Figure struct {
	// Name ends the file's name. Empty means the metric.
	Name   string
	Metric string
	// Title may have a second line for the set-up. The labels carry their units.
	Title, XLabel, YLabel string
	// Series chooses the series; nil means all that have the metric.
	Series func(name string) bool
	// Legend words the series' names. One that it lacks stands for itself.
	Legend map[string]string
	// Theory, if set, chooses series to draw as theory although they come from trials.
	Theory func(name string) bool
	// XNames makes the x axis one of names: X is then an index into it, and the points
	// stand side by side without lines.
	XNames []string
	// A logarithmic axis leaves out zeros, and the figure says so.
	LogX, LogY bool
	// Shares makes a linear y axis span 0 to 1.
	Shares bool
	// Paired draws every second series as the twin of the one before: in its colour and
	// shape, but dashed and hollow.
	Paired bool
	// Floor, unless 0, is the least y shown. Curves run out of the plot below it.
	Floor float64
	// HeatLabel, if set, makes the figure a map of shades with that label on its scale.
	// The series are then its rows, each named as "anything=Y", on an even grid.
	HeatLabel string
}

// LogFigure plots a metric on a logarithmic scale, for the named series or all.
func LogFigure(metric, title, xLabel, yLabel string, series ...string) Figure {
	f := Figure{Metric: metric, Title: title, XLabel: xLabel, YLabel: yLabel, LogY: true}
	if len(series) > 0 {
		f.Series = Named(series...)
	}
	return f
}

// Called returns the figure under another name.
func (f Figure) Called(name string) Figure {
	f.Name = name
	return f
}

// Named chooses series by their names.
func Named(names ...string) func(string) bool {
	return func(name string) bool { return slices.Contains(names, name) }
}

// Prefixed chooses the series whose names begin with one of the prefixes.
func Prefixed(prefixes ...string) func(string) bool {
	return func(name string) bool {
		return slices.ContainsFunc(prefixes, func(p string) bool { return strings.HasPrefix(name, p) })
	}
}

// Choose returns the curves that the figure shows, without the rows that are not finite.
func (f Figure) Choose(t Table) []Curve {
	return slices.DeleteFunc(slices.Clone(t), func(r Row) bool {
		return r.Metric != f.Metric || !finite(r.X) || !finite(r.Value) || f.Series != nil && !f.Series(r.Series)
	}).Curves()
}

// Plot writes each figure that has something to show as base-NAME.png, .svg and .pdf,
// replacing what is there. It returns the paths.
func Plot(base string, t Table, figures ...Figure) (paths []string, err error) {
	for _, f := range figures {
		curves := f.Choose(t)
		if len(curves) == 0 {
			continue
		}
		height, paint := f.layOut(curves)
		for format, canvas := range canvases(height) {
			paint(canvas)
			path := base + "-" + cmp.Or(f.Name, f.Metric) + "." + format
			if err := writeFile(path, canvas); err != nil {
				return nil, err
			}
			paths = append(paths, path)
		}
	}
	return paths, nil
}

func writeFile(path string, content io.WriterTo) error {
	file, err := os.Create(path)
	if err == nil {
		_, err = content.WriteTo(file)
		err = cmp.Or(err, file.Close())
	}
	return writeError(err)
}
