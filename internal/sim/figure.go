package sim

import (
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A figure plots one metric against x, with a line for each series. Calculated series
// and those whose names begin with "crb" are dashed and have no markers.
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

// The size of a figure, in points.
const (
	figureWidth, figureHeight vg.Length = 640, 400
	margin                    vg.Length = 10
)

// canvases yields an empty canvas for each file format, with its extension.
func canvases(yield func(string, vg.CanvasWriterTo) bool) {
	_ = yield("png", vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(figureWidth, figureHeight), vgimg.UseDPI(120))}) &&
		yield("svg", vgsvg.New(figureWidth, figureHeight))
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func newPlot(title, xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.Title.TextStyle.Font, p.Title.Padding = title, sans(12), margin
	p.X.Label.Text, p.Y.Label.Text = xLabel, yLabel
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font = sans(11)
		axis.Tick.Label.Font, axis.Tick.Marker = sans(10), plot.TickerFunc(linearTicks)
	}
	return p
}

// drawPlot draws p and returns the area of its data. It places the axes' labels itself:
// the library would make room for them at the mean of a logarithmic axis, near its end.
func drawPlot(c draw.Canvas, p *plot.Plot) draw.Canvas {
	const room = 18
	x, y := p.X.Label, p.Y.Label
	p.X.Label.Text, p.Y.Label.Text = "", ""
	inner := draw.Crop(c, room, 0, room, 0)
	p.Draw(inner)
	area := p.DataCanvas(inner)
	y.TextStyle.Rotation, y.TextStyle.YAlign = math.Pi/2, draw.YTop
	c.FillText(x.TextStyle, vg.Point{X: area.Center().X, Y: c.Min.Y}, x.Text)
	c.FillText(y.TextStyle, vg.Point{X: c.Min.X, Y: area.Center().Y}, y.Text)
	return area
}

func (f *figure) draw(canvas vg.CanvasSizer, curves []curve) {
	c := draw.New(canvas)
	c.SetColor(color.White)
	c.Fill(c.Rectangle.Path())
	c = draw.Crop(c, margin, -margin, margin, -margin)
	p := newPlot(f.title, f.xLabel, f.yLabel)
	if f.heatLabel != "" {
		f.drawMap(c, p, curves)
	} else {
		f.drawLines(c, p, curves)
	}
}

// drawLines puts the legend beside the plot, where it can hide nothing.
func (f *figure) drawLines(c draw.Canvas, p *plot.Plot, curves []curve) {
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 222}, color.Gray{Y: 222}
	p.Add(grid)
	legend := plot.NewLegend()
	legend.Top, legend.Left, legend.ThumbnailWidth, legend.Padding = true, true, 26, 3
	legend.TextStyle.Font = sans(min(10, 240/vg.Length(len(curves))))
	hidden := false
	for i, rows := range curves {
		var points plotter.XYs
		for _, r := range rows {
			if f.logX && r.x <= 0 || f.logY && r.value <= 0 {
				hidden = true
			} else {
				points = append(points, plotter.XY{X: r.x, Y: r.value})
			}
		}
		line, markers := styled(i, points)
		const crowded = 40
		switch bound := rows[0].trials == 0 || strings.HasPrefix(rows[0].series, "crb"); {
		case len(rows) > crowded:
			markers = nil
		case bound && len(rows) > 1:
			line.Dashes, markers = []vg.Length{5, 3}, nil
		}
		p.Add(line)
		if markers == nil {
			legend.Add(rows[0].series, line)
			continue
		}
		p.Add(markers)
		legend.Add(rows[0].series, line, markers)
	}
	if hidden {
		legend.Add("")
		legend.Add("zeros are not drawn")
	}
	if f.floor != 0 && f.floor < p.Y.Max {
		p.Y.Min = max(p.Y.Min, f.floor)
	}
	fitAxis(&p.X, f.logX, false)
	fitAxis(&p.Y, f.logY, true)
	width := min(legend.Rectangle(c).Size().X, figureWidth/3)
	area := drawPlot(draw.Crop(c, 0, -width-margin, 0, 0), p)
	legend.Draw(draw.Crop(c, c.Size().X-width, 0, 0, area.Max.Y-c.Max.Y))
}

// styled returns the i-th series' line and markers. The colours stay apart for readers
// who are colour-blind, and the shapes repeat with another period.
func styled(i int, points plotter.XYs) (*plotter.Line, *plotter.Scatter) {
	colours := []uint32{0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x000000, 0x882255, 0x999933, 0x777777}
	shapes := []draw.GlyphDrawer{
		draw.CircleGlyph{}, draw.SquareGlyph{}, draw.PyramidGlyph{}, draw.CrossGlyph{},
		draw.RingGlyph{}, draw.BoxGlyph{}, draw.TriangleGlyph{},
	}
	rgb := colours[i%len(colours)]
	colour := color.RGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 255}
	return &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: colour, Width: 1.3}},
		&plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: colour, Radius: 2.8, Shape: shapes[i%len(shapes)]}}
}

// drawMap puts the scale of colours beside the map.
func (f *figure) drawMap(c draw.Canvas, p *plot.Plot, curves []curve) {
	const scaleWidth, shades = 70, 64
	colours := moreland.ExtendedBlackBody()
	colours.SetMax(1)
	palette := colours.Palette(shades)
	heat := plotter.NewHeatMap(newHeatGrid(curves), palette)
	if f.floor != 0 && f.floor < heat.Max {
		heat.Min, heat.Underflow = max(heat.Min, f.floor), palette.Colors()[0]
	}
	if heat.Min == heat.Max {
		heat.Max++
	}
	p.Add(heat)
	area := drawPlot(draw.Crop(c, 0, -scaleWidth-margin, 0, 0), p)

	scale := newPlot("", "", f.heatLabel)
	scale.HideX()
	bar := heatGrid{xs: []float64{0}}
	for i := range shades {
		level := heat.Min + (heat.Max-heat.Min)*(float64(i)+0.5)/shades
		bar.ys, bar.values = append(bar.ys, level), append(bar.values, level)
	}
	scale.Add(plotter.NewHeatMap(bar, palette))
	scale.Draw(draw.Crop(c, c.Size().X-scaleWidth, 0, area.Min.Y-c.Min.Y, area.Max.Y-c.Max.Y))
}

// A heatGrid holds a value for each x and y, row by row, and NaN where there is none.
type heatGrid struct{ xs, ys, values []float64 }

func newHeatGrid(curves []curve) heatGrid {
	yOf := func(r row) float64 {
		y, err := strconv.ParseFloat(r.series[strings.LastIndexByte(r.series, '=')+1:], 64)
		if err != nil {
			panic("sim: the name of a map's series must end with a number: " + r.series)
		}
		return y
	}
	var g heatGrid
	rows := slices.Concat(curves...)
	for _, r := range rows {
		g.xs, g.ys = append(g.xs, r.x), append(g.ys, yOf(r))
	}
	slices.Sort(g.xs)
	slices.Sort(g.ys)
	g.xs, g.ys = slices.Compact(g.xs), slices.Compact(g.ys)
	g.values = slices.Repeat([]float64{math.NaN()}, len(g.xs)*len(g.ys))
	for _, r := range rows {
		g.values[slices.Index(g.ys, yOf(r))*len(g.xs)+slices.Index(g.xs, r.x)] = r.value
	}
	return g
}

func (g heatGrid) Dims() (columns, rows int) { return len(g.xs), len(g.ys) }
func (g heatGrid) X(column int) float64      { return g.xs[column] }
func (g heatGrid) Y(row int) float64         { return g.ys[row] }
func (g heatGrid) Z(column, row int) float64 { return g.values[row*len(g.xs)+column] }
