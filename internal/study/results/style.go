package results

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A style is how a curve is drawn. A pen without width draws no line, and a marker
// without shape no markers.
type style struct {
	index  int // among the figure's curves of its kind
	pen    draw.LineStyle
	marker draw.GlyphStyle
}

// colours stay apart for readers who are colour-blind, and are dark enough to print grey.
var colours = []uint32{0x0072b2, 0xd55e00, 0x00865f, 0xaa4499, 0x332288, 0xa67400, 0x882255, 0x555555}

var dashes = [][]vg.Length{{6, 3}, {1.3, 2}, {7, 2, 1.3, 2}, {3, 2}, {12, 3}, {6, 2, 1.3, 2, 1.3, 2}, {1.3, 5}, {9, 2, 3, 2}}

var shapes = []polygon{
	{corners: 16, scale: 0.9, filled: true},
	{corners: 4, turn: 0.5, scale: 1.2},
	{corners: 3, scale: 1.25, filled: true},
	{corners: 4, scale: 1.25},
	{corners: 3, turn: 0.5, scale: 1.25, filled: true},
	{corners: 16, scale: 1},
	{corners: 4, turn: 0.5, scale: 1.1, filled: true},
	{corners: 3, scale: 1.3},
	{corners: 4, scale: 1.2, filled: true},
	{corners: 3, turn: 0.5, scale: 1.3},
}

// ring goes round the marker of a flagged row.
var ring = draw.GlyphStyle{Color: color.Black, Radius: 6.5, Shape: polygon{corners: 32, scale: 1}}

func colour(i int) color.Color {
	rgb := colours[i%len(colours)]
	return color.RGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 255}
}

// measuredStyle gives the i-th measured curve a marker of its own. When the markers run
// out, they come again on broken lines.
func measuredStyle(i int, joined bool) style {
	s := style{index: i, marker: draw.GlyphStyle{Color: colour(i), Radius: 2.8, Shape: shapes[i%len(shapes)]}}
	if joined {
		s.pen = draw.LineStyle{Color: colour(i), Width: 1}
	}
	if round := i / len(shapes); round > 0 {
		s.pen.Dashes = dashes[(round-1)%len(dashes)]
	}
	return s
}

// pairedStyle gives curves 2i and 2i+1 one colour and shape.
func pairedStyle(i int) style {
	s, shape := measuredStyle(i/2, true), shapes[i/2%len(shapes)]
	if shape.filled = i%2 == 0; !shape.filled {
		s.pen.Dashes = dashes[0]
		shape.scale *= 1.2 // so that it shows around its twin
	}
	s.index, s.marker.Shape = i, shape
	return s
}

// theoryStyle gives the i-th theoretical curve its own dashes, in black.
func theoryStyle(i int) style {
	width := 1 + 0.8*vg.Length(i/len(dashes)%3)
	return style{index: i, pen: draw.LineStyle{Color: color.Black, Width: width, Dashes: dashes[i%len(dashes)]}}
}

// A polygon is a regular marker, with a corner on top unless it is turned by a share of
// the angle between two corners.
type polygon struct {
	corners     int
	turn, scale float64
	filled      bool
}

// DrawGlyph implements draw.GlyphDrawer.
func (p polygon) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	var path vg.Path
	for i := range p.corners {
		sin, cos := math.Sincos(2 * math.Pi * (float64(i) + p.turn) / float64(p.corners))
		corner := at.Add(vg.Point{X: vg.Length(sin), Y: vg.Length(cos)}.Scale(style.Radius * vg.Length(p.scale)))
		if i == 0 {
			path.Move(corner)
		} else {
			path.Line(corner)
		}
	}
	path.Close()
	if p.filled {
		c.Fill(path)
		return
	}
	c.SetLineStyle(draw.LineStyle{Color: style.Color, Width: 0.8})
	c.Stroke(path)
}
