package results

import (
	"image/color"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/vg"
)

// drawMap draws a cell of colour for each row, and the scale of colours beside the map.
func (f *Figure) drawMap(canvas vg.CanvasSizer, curves []Curve) {
	const shades, barWidth, labelRoom = 64, 14, 16
	rows := slices.Concat(curves...)
	xs, ys, level := make([]float64, len(rows)), make([]float64, len(rows)), newAxis(false)
	for i, r := range rows {
		y, err := strconv.ParseFloat(r.Series[strings.LastIndexByte(r.Series, '=')+1:], 64)
		if err != nil {
			panic("results: the name of a map's series must end with a number: " + r.Series)
		}
		xs[i], ys[i] = r.X, y
		level.include(r.Value)
	}
	level.cut(f.Floor)
	level.open()
	scale := moreland.ExtendedBlackBody()
	scale.SetMax(1)
	colours := scale.Palette(shades).Colors()

	x, halfX := cellAxis(xs)
	y, halfY := cellAxis(ys)
	s := newSheet(canvas, f, x, y, labelRoom+tickWidth(level)+barWidth+margin, 0)
	for i, r := range rows {
		shade := min(max(int(level.place(r.Value)*shades), 0), shades-1)
		s.cell(colours[shade], s.at(xs[i]-halfX, ys[i]-halfY), s.at(xs[i]+halfX, ys[i]+halfY))
	}
	s.frame(true)

	s.sideways(s.Max.X+margin, f.HeatLabel)
	s.y, s.Min.X, s.Max.X = level, sheetWidth-2*margin-barWidth, sheetWidth-2*margin
	for i, colour := range colours {
		s.cell(colour, vg.Point{X: s.Min.X, Y: s.Y(float64(i) / shades)}, vg.Point{X: s.Max.X, Y: s.Y(float64(i+1) / shades)})
	}
	s.frame(false)
}

// cellAxis returns an axis for cells centred on the values, and half a cell's size.
func cellAxis(values []float64) (a axis, half float64) {
	centres := slices.Compact(slices.Sorted(slices.Values(values)))
	first, last := centres[0], centres[len(centres)-1]
	if half = 0.5; len(centres) > 1 {
		half = (last - first) / float64(2*len(centres)-2)
	}
	return axis{from: first - half, to: last + half}, half
}

// cell fills a rectangle, a little too large so that no seams show between neighbours.
func (s *sheet) cell(colour color.Color, from, to vg.Point) {
	overlap := vg.Point{X: 0.3, Y: 0.3}
	s.SetColor(colour)
	s.Fill(vg.Rectangle{Min: from.Sub(overlap), Max: to.Add(overlap)}.Path())
}
