package results

import (
	"image/color"
	"math"
	"sync"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/font/liberation"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Figures use the canvases and text of gonum/plot but not its root package, which parses
// twelve fonts and sets up a PDF writer as the program starts: 3 ms for every command.

// Sizes, in points.
const (
	sheetWidth, sheetHeight vg.Length = 640, 400
	margin                  vg.Length = 10
	tickLength              vg.Length = 4
)

// canvases yields an empty canvas for each file format, with its extension.
func canvases(yield func(string, vg.CanvasWriterTo) bool) {
	_ = yield("png", vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(sheetWidth, sheetHeight), vgimg.UseDPI(120))}) &&
		yield("svg", vgsvg.New(sheetWidth, sheetHeight))
}

var fonts = sync.OnceValue(func() *font.Cache { return font.NewCache(liberation.Collection()) })

func lettering(size vg.Length, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{
		Color: color.Black, XAlign: x, YAlign: y, Handler: text.Plain{Fonts: fonts()},
		Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
	}
}

// A sheet is a figure being drawn. Its Canvas is the area of the data.
type sheet struct {
	draw.Canvas
	x, y axis
}

// newSheet draws the title and the axes' labels, and keeps aside free on the right.
func newSheet(canvas vg.CanvasSizer, f *Figure, x, y axis, aside vg.Length) sheet {
	const labelRoom, tickRoom = 18, 18
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())

	title := lettering(12, text.XCenter, text.YTop)
	if width := title.Width(f.Title); width > sheetWidth-2*margin {
		title.Font.Size *= (sheetWidth - 2*margin) / width
	}
	page.FillText(title, vg.Point{X: sheetWidth / 2, Y: sheetHeight - margin}, f.Title)
	s := sheet{x: x, y: y}
	s.Canvas = draw.Crop(page, margin+labelRoom+tickWidth(y), -2*margin-aside, margin+labelRoom+tickRoom, -2.5*margin-title.Height(f.Title))
	s.FillText(lettering(11, text.XCenter, text.YBottom), vg.Point{X: s.Center().X, Y: margin}, f.XLabel)
	s.sideways(margin, f.YLabel)
	return s
}

// sideways writes a label that reads upwards, to the right of x.
func (s *sheet) sideways(x vg.Length, label string) {
	style := lettering(11, text.XCenter, text.YTop)
	style.Rotation = math.Pi / 2
	s.FillText(style, vg.Point{X: x, Y: s.Center().Y}, label)
}

// tickWidth returns the room that the ticks of an upright axis take.
func tickWidth(a axis) (width vg.Length) {
	style := lettering(10, text.XRight, text.YCenter)
	for _, t := range a.ticks() {
		width = max(width, style.Width(t.label))
	}
	return width + 2*tickLength
}

func (s *sheet) at(x, y float64) vg.Point {
	return vg.Point{X: s.X(s.x.place(x)), Y: s.Y(s.y.place(y))}
}

// grid draws a faint line at each labelled tick.
func (s *sheet) grid() {
	pen := draw.LineStyle{Color: color.Gray{Y: 220}, Width: 0.5}
	for _, t := range s.x.ticks() {
		if x := s.X(s.x.place(t.value)); t.label != "" {
			s.StrokeLine2(pen, x, s.Min.Y, x, s.Max.Y)
		}
	}
	for _, t := range s.y.ticks() {
		if y := s.Y(s.y.place(t.value)); t.label != "" {
			s.StrokeLine2(pen, s.Min.X, y, s.Max.X, y)
		}
	}
}

// frame draws the border of the data and the ticks outside it; those of x only if asked.
func (s *sheet) frame(withX bool) {
	pen := draw.LineStyle{Color: color.Black, Width: 0.6}
	s.SetLineStyle(pen)
	s.Stroke(s.Path())
	length := func(t tick) vg.Length {
		if t.label == "" {
			return tickLength / 2
		}
		return tickLength
	}
	for _, t := range s.y.ticks() {
		y := s.Y(s.y.place(t.value))
		s.StrokeLine2(pen, s.Min.X-length(t), y, s.Min.X, y)
		s.FillText(lettering(10, text.XRight, text.YCenter), vg.Point{X: s.Min.X - 1.5*tickLength, Y: y + 1}, t.label)
	}
	if !withX {
		return
	}
	for _, t := range s.x.ticks() {
		x := s.X(s.x.place(t.value))
		s.StrokeLine2(pen, x, s.Min.Y-length(t), x, s.Min.Y)
		s.FillText(lettering(10, text.XCenter, text.YTop), vg.Point{X: x, Y: s.Min.Y - tickLength}, t.label)
	}
}
