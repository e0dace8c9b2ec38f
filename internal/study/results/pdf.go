package results

import (
	"bytes"
	"image"
	"image/color"
	"io"
	"math"
	"time"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// A pdf is a vg.Canvas for what figures draw: straight lines, and text in one font. That
// of gonum/plot garbles letters beyond ASCII, as in Cramér, and embeds the whole font.
type pdf struct {
	doc           *fpdf.Fpdf
	width, height vg.Length
}

func newPDF(width, height vg.Length) *pdf {
	const family = "sans"
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: width.Points(), Ht: height.Points()}})
	// The same results make the same file.
	doc.SetCatalogSort(true)
	doc.SetCreationDate(time.Unix(0, 0).UTC())
	doc.SetModificationDate(time.Unix(0, 0).UTC())
	doc.AddUTF8FontFromBytes(family, "", bytes.Clone(liberationsansregular.TTF)) // It writes into its argument.
	doc.AddPage()
	doc.SetFont(family, "", labelSize.Points())
	doc.SetLineJoinStyle("round")
	return &pdf{doc, width, height}
}

// xy returns a point in fpdf's coordinates, which run down from the top.
func (p *pdf) xy(pt vg.Point) (x, y float64) { return pt.X.Points(), (p.height - pt.Y).Points() }

func (p *pdf) Size() (width, height vg.Length) { return p.width, p.height }
func (p *pdf) SetLineWidth(w vg.Length)        { p.doc.SetLineWidth(w.Points()) }
func (p *pdf) Stroke(path vg.Path)             { p.draw(path, "D") }
func (p *pdf) Fill(path vg.Path)               { p.draw(path, "F") }
func (p *pdf) Push()                           { p.doc.TransformBegin() }
func (p *pdf) Pop()                            { p.doc.TransformEnd() }
func (p *pdf) Scale(x, y float64)              { p.doc.Transform(fpdf.TransformMatrix{A: x, D: y}) }

func (p *pdf) Translate(by vg.Point) {
	p.doc.Transform(fpdf.TransformMatrix{A: 1, D: 1, E: by.X.Points(), F: by.Y.Points()})
}

func (p *pdf) Rotate(radians float64) {
	sin, cos := math.Sincos(radians)
	p.doc.Transform(fpdf.TransformMatrix{A: cos, B: sin, C: -sin, D: cos})
}

func (p *pdf) SetLineDash(pattern []vg.Length, offset vg.Length) {
	lengths := make([]float64, len(pattern))
	for i, length := range pattern {
		lengths[i] = length.Points()
	}
	p.doc.SetDashPattern(lengths, offset.Points())
}

func (p *pdf) SetColor(c color.Color) {
	rgb := color.RGBAModel.Convert(c).(color.RGBA)
	r, g, b := int(rgb.R), int(rgb.G), int(rgb.B)
	p.doc.SetDrawColor(r, g, b)
	p.doc.SetFillColor(r, g, b)
	p.doc.SetTextColor(r, g, b)
}

func (p *pdf) FillString(face font.Face, at vg.Point, text string) {
	p.doc.SetFontSize(face.Font.Size.Points())
	x, y := p.xy(at)
	p.doc.Text(x, y, text)
}

func (p *pdf) DrawImage(vg.Rectangle, image.Image) { panic("results: a PDF takes no images") }

func (p *pdf) draw(path vg.Path, style string) {
	for _, part := range path {
		switch part.Type {
		case vg.MoveComp:
			p.doc.MoveTo(p.xy(part.Pos))
		case vg.LineComp:
			p.doc.LineTo(p.xy(part.Pos))
		case vg.CloseComp:
			p.doc.ClosePath()
		default:
			panic("results: a PDF takes straight lines only")
		}
	}
	p.doc.DrawPath(style)
}

func (p *pdf) WriteTo(w io.Writer) (int64, error) {
	var file bytes.Buffer
	if err := p.doc.Output(&file); err != nil {
		return 0, err
	}
	return file.WriteTo(w)
}
