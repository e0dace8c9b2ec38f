package results

import (
	"image/color"
	"iter"
	"math"
	"strings"
	"sync"
	"unicode"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/font/liberation"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Figures use the canvases and text of gonum/plot but not its root package, which parses
// twelve fonts as the program starts: 3 ms for every command.

// Sizes, in points. A sheet is as wide as the text of an A4 page, so its letters print
// at their own size. The legend adds to its height.
const (
	sheetWidth, sheetHeight vg.Length = 460, 320
	margin                  vg.Length = 10
	tickLength              vg.Length = 4

	titleSize, labelSize, smallSize vg.Length = 11, 10, 9
	// lineSpacing is the distance between lines of text, over their size.
	lineSpacing = 1.35
)

// canvases yields an empty canvas for each file format, with its extension.
func canvases(height vg.Length) iter.Seq2[string, vg.CanvasWriterTo] {
	const dpi = 160
	return func(yield func(string, vg.CanvasWriterTo) bool) {
		_ = yield("png", vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(sheetWidth, height), vgimg.UseDPI(dpi))}) &&
			yield("svg", vgsvg.New(sheetWidth, height)) &&
			yield("pdf", newPDF(sheetWidth, height))
	}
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

// newSheet draws the title and the axes' labels. It keeps aside free on the right, and
// below at the foot of the page.
func newSheet(canvas vg.CanvasSizer, f *Figure, x, y axis, aside, below vg.Length) sheet {
	const labelRoom, tickRoom = 15, 16
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())

	top := page.Max.Y - margin
	for i, row := range strings.SplitN(f.Title, "\n", 3) {
		size := titleSize
		if i > 0 {
			size = smallSize
		}
		style, row := fit(lettering(size, text.XCenter, text.YTop), row, sheetWidth-2*margin)
		page.FillText(style, vg.Point{X: sheetWidth / 2, Y: top}, row)
		top -= lineSpacing * size
	}
	s := sheet{x: x, y: y}
	s.Canvas = draw.Crop(page, margin+labelRoom+tickWidth(y), -2*margin-aside, below+margin+labelRoom+tickRoom, top-page.Max.Y-margin/2)
	style, label := fit(lettering(labelSize, text.XCenter, text.YBottom), f.XLabel, s.Size().X+2*margin)
	s.FillText(style, vg.Point{X: s.Center().X, Y: below + margin}, label)
	s.sideways(margin, f.YLabel)
	return s
}

// fit returns a label as one line of the font's own letters, made smaller and then
// shorter until it is no wider than the room.
func fit(style text.Style, label string, room vg.Length) (text.Style, string) {
	const mostLetters, leastScale = 200, 0.75
	face := fonts().Lookup(style.Font, style.Font.Size).Face
	var letters []rune
	for _, r := range label {
		if unicode.IsSpace(r) {
			r = ' '
		} else if glyph, _ := face.GlyphIndex(nil, r); glyph == 0 || !unicode.IsGraphic(r) {
			r = '?'
		}
		if letters = append(letters, r); len(letters) == mostLetters {
			break
		}
	}
	label = string(letters)
	if width := style.Width(label); width > room {
		style.Font.Size *= max(leastScale, 0.98*room/width)
	}
	for len(letters) > 0 && style.Width(label) > room {
		letters = letters[:len(letters)-1]
		label = string(letters) + "…"
	}
	return style, label
}

// sideways writes a label that reads upwards, to the right of x.
func (s *sheet) sideways(x vg.Length, label string) {
	style, label := fit(lettering(labelSize, text.XCenter, text.YTop), label, s.Size().Y+4*margin)
	style.Rotation = math.Pi / 2
	s.FillText(style, vg.Point{X: x, Y: s.Center().Y}, label)
}

// tickWidth returns the room that the ticks of an upright axis take.
func tickWidth(a axis) (width vg.Length) {
	style := lettering(smallSize, text.XRight, text.YCenter)
	for _, t := range a.ticks() {
		width = max(width, style.Width(t.label))
	}
	return width + 2*tickLength
}

// at returns where a value lies, or a point far outside the frame in its direction.
func (s *sheet) at(x, y float64) vg.Point {
	const far = 1e3 // frames
	return vg.Point{X: s.X(s.x.place(x)), Y: s.Y(max(-far, min(far, s.y.place(y))))}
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
		s.FillText(lettering(smallSize, text.XRight, text.YCenter), vg.Point{X: s.Min.X - 1.5*tickLength, Y: y + 1}, t.label)
	}
	if !withX {
		return
	}
	ticks := s.x.ticks()
	for _, t := range ticks {
		x := s.X(s.x.place(t.value))
		s.StrokeLine2(pen, x, s.Min.Y-length(t), x, s.Min.Y)
		style, label := lettering(smallSize, text.XCenter, text.YTop), t.label
		if s.x.names != nil {
			style, label = fit(style, label, s.Size().X/vg.Length(len(ticks))-tickLength)
		}
		s.FillText(style, vg.Point{X: x, Y: s.Min.Y - tickLength}, label)
	}
}
