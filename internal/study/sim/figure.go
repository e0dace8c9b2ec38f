package sim

import (
	"image/color"
	"slices"
	"strings"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A figure plots one metric against x, with a line for each series. Calculated series
// and those whose names begin with "crb" or "ideal" are dashed and have no markers.
type figure struct {
	// name ends the file's name. Empty means the metric.
	name   string
	metric string
	// title may have a second line for the set-up. The labels carry their units.
	title, xLabel, yLabel string
	// series chooses the series; nil means all that have the metric.
	series func(name string) bool
	// A logarithmic axis leaves out zeros, and the figure says so.
	logX, logY bool
	// floor, unless 0, is the least y shown. Curves run out of the plot below it.
	floor float64
	// heatLabel, if set, makes the figure a map of colours with that label on its scale.
	// The series are then its rows, each named as "anything=Y", on an even grid.
	heatLabel string
}

// named chooses series by their names.
func named(names ...string) func(string) bool {
	return func(name string) bool { return slices.Contains(names, name) }
}

// prefixed chooses the series whose names begin with one of the prefixes.
func prefixed(prefixes ...string) func(string) bool {
	return func(name string) bool {
		return slices.ContainsFunc(prefixes, func(p string) bool { return strings.HasPrefix(name, p) })
	}
}

func (f *figure) choose(curves []curve) []curve {
	return slices.DeleteFunc(slices.Clone(curves), func(c curve) bool {
		return c[0].metric != f.metric || f.series != nil && !f.series(c[0].series)
	})
}

func (f *figure) draw(canvas vg.CanvasSizer, curves []curve) {
	if f.heatLabel != "" {
		f.drawMap(canvas, curves)
	} else {
		f.drawLines(canvas, curves)
	}
}

// drawLines puts the legend beside the plot, where it can hide nothing.
func (f *figure) drawLines(canvas vg.CanvasSizer, curves []curve) {
	const sample, note = 26, "zeros are not drawn"
	x, y := newAxis(f.logX), newAxis(f.logY)
	hidden := func(r row) bool { return !x.shows(r.x) || !y.shows(r.value) }
	legend := lettering(min(10, 200/vg.Length(len(curves))), text.XLeft, text.YCenter)
	var legendWidth vg.Length
	anyHidden := false
	for _, c := range curves {
		legendWidth = max(legendWidth, sample+tickLength+legend.Width(c[0].series))
		for _, r := range c {
			if x.shows(r.x) {
				x.include(r.x)
			}
			if hidden(r) {
				anyHidden, legendWidth = true, max(legendWidth, legend.Width(note))
			} else {
				y.include(r.value)
			}
		}
	}
	y.cut(f.floor)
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
			points = append(points, s.at(r.x, r.value))
		}
		// The margin keeps what lies on the frame from being clipped by rounding.
		area := draw.Crop(s.Canvas, -0.1, 0.1, -0.1, 0.1)
		s.StrokeLines(pen, area.ClipLinesXY(points)...)
		for _, p := range points {
			area.DrawGlyph(marker, p)
		}
		s.StrokeLine2(pen, entry.X, entry.Y, entry.X+sample, entry.Y)
		s.DrawGlyphNoClip(marker, entry.Add(vg.Point{X: sample / 2}))
		s.FillText(legend, entry.Add(vg.Point{X: sample + tickLength, Y: 1}), c[0].series)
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
	switch bound := c[0].trials == 0 || prefixed("crb", "ideal")(c[0].series); {
	case len(c) > crowded:
		pen.Width = 1
	case bound && len(c) > 1:
		pen.Dashes = []vg.Length{5, 3}
	default:
		marker = draw.GlyphStyle{Color: pen.Color, Radius: 2.8, Shape: shapes[i%len(shapes)]}
	}
	return pen, marker
}
