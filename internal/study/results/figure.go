package results

import (
	"image/color"
	"slices"
	"strings"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Figure plots one metric against x, with a line for each series. Calculated series
// and those whose names begin with "crb" or "ideal" are dashed and have no markers.
type Figure struct {
	// Name ends the file's name. Empty means the metric.
	Name   string
	Metric string
	// Title may have a second line for the set-up. The labels carry their units.
	Title, XLabel, YLabel string
	// Series chooses the series; nil means all that have the metric.
	Series func(name string) bool
	// A logarithmic axis leaves out zeros, and the figure says so.
	LogX, LogY bool
	// Floor, unless 0, is the least y shown. Curves run out of the plot below it.
	Floor float64
	// HeatLabel, if set, makes the figure a map of colours with that label on its scale.
	// The series are then its rows, each named as "anything=Y", on an even grid.
	HeatLabel string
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

func (f *Figure) Choose(curves []curve) []curve {
	return slices.DeleteFunc(slices.Clone(curves), func(c curve) bool {
		return c[0].Metric != f.Metric || f.Series != nil && !f.Series(c[0].Series)
	})
}

func (f *Figure) draw(canvas vg.CanvasSizer, curves []curve) {
	if f.HeatLabel != "" {
		f.drawMap(canvas, curves)
	} else {
		f.drawLines(canvas, curves)
	}
}

// drawLines puts the legend beside the plot, where it can hide nothing.
func (f *Figure) drawLines(canvas vg.CanvasSizer, curves []curve) {
	const sample, note = 26, "zeros are not drawn"
	x, y := newAxis(f.LogX), newAxis(f.LogY)
	hidden := func(r Row) bool { return !x.shows(r.X) || !y.shows(r.Value) }
	legend := lettering(min(10, 200/vg.Length(len(curves))), text.XLeft, text.YCenter)
	var legendWidth vg.Length
	anyHidden := false
	for _, c := range curves {
		legendWidth = max(legendWidth, sample+tickLength+legend.Width(c[0].Series))
		for _, r := range c {
			if x.shows(r.X) {
				x.include(r.X)
			}
			if hidden(r) {
				anyHidden, legendWidth = true, max(legendWidth, legend.Width(note))
			} else {
				y.include(r.Value)
			}
		}
	}
	y.cut(f.Floor)
	x.open()
	y.open()
	y.round()

	s := newSheet(canvas, f, x, y, min(legendWidth+margin/2, sheetWidth/2))
	s.grid()
	s.frame(true)
	entry := vg.Point{X: s.Max.X + 1.5*margin, Y: s.Max.Y - legend.Font.Size/2}
	for i, c := range curves {
		pen, marker := styles(i, c)
		var points []vg.Point
		for _, r := range slices.DeleteFunc(slices.Clone(c), hidden) {
			points = append(points, s.at(r.X, r.Value))
		}
		// The margin keeps what lies on the frame from being clipped by rounding.
		area := draw.Crop(s.Canvas, -0.1, 0.1, -0.1, 0.1)
		s.StrokeLines(pen, area.ClipLinesXY(points)...)
		for _, p := range points {
			area.DrawGlyph(marker, p)
		}
		s.StrokeLine2(pen, entry.X, entry.Y, entry.X+sample, entry.Y)
		s.DrawGlyphNoClip(marker, entry.Add(vg.Point{X: sample / 2}))
		s.FillText(legend, entry.Add(vg.Point{X: sample + tickLength, Y: 1}), c[0].Series)
		entry.Y -= 1.45 * legend.Font.Size
	}
	if anyHidden {
		legend.Color = color.Gray{Y: 100}
		s.FillText(legend, vg.Point{X: entry.X, Y: min(entry.Y, s.Min.Y+tickLength)}, note)
	}
}

// styles returns how to draw the i-th curve. The colours stay apart for readers who are
// colour-blind, and the markers repeat with another period.
func styles(i int, c curve) (pen draw.LineStyle, marker draw.GlyphStyle) {
	const crowded = 40 // points, too many to mark
	colours := []uint32{0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x000000, 0x882255, 0x999933, 0x777777}
	shapes := []draw.GlyphDrawer{
		draw.CircleGlyph{}, draw.SquareGlyph{}, draw.PyramidGlyph{}, draw.CrossGlyph{},
		draw.RingGlyph{}, draw.BoxGlyph{}, draw.TriangleGlyph{},
	}
	rgb := colours[i%len(colours)]
	pen = draw.LineStyle{Color: color.RGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 255}, Width: 1.3}
	switch bound := c[0].Trials == 0 || Prefixed("crb", "ideal")(c[0].Series); {
	case len(c) > crowded:
		pen.Width = 1
	case bound && len(c) > 1:
		pen.Dashes = []vg.Length{5, 3}
	default:
		marker = draw.GlyphStyle{Color: pen.Color, Radius: 2.8, Shape: shapes[i%len(shapes)]}
	}
	return pen, marker
}

// Called returns the figure under another name.
func (f Figure) Called(name string) Figure {
	f.Name = name
	return f
}

// LogFigure plots a metric on a logarithmic scale, for the named series or all.
func LogFigure(metric, title, xLabel, yLabel string, series ...string) Figure {
	f := Figure{Metric: metric, Title: title, XLabel: xLabel, YLabel: yLabel, LogY: true}
	if len(series) > 0 {
		f.Series = Named(series...)
	}
	return f
}
