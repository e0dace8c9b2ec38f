package results

import (
	"cmp"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// layOut returns the height of the figure's page, and a function that draws it.
func (f *Figure) layOut(curves []Curve) (vg.Length, func(vg.CanvasSizer)) {
	if f.HeatLabel != "" {
		return sheetHeight, func(canvas vg.CanvasSizer) { f.drawMap(canvas, curves) }
	}
	lines := f.lines(curves)
	x, y := f.axes(lines)
	key := newLegend(lines)
	return sheetHeight + key.height(), func(canvas vg.CanvasSizer) {
		s := newSheet(canvas, f, x, y, 0, key.height())
		s.grid()
		s.frame(true)
		for _, l := range lines {
			s.drawLine(l)
		}
		key.draw(&s)
	}
}

// A line is a curve as it is drawn.
type line struct {
	style
	label string
	// shown are the rows that have a place on the axes. limits are zeros on a logarithmic
	// axis, of which the upper end of the interval is drawn, and hidden counts all zeros.
	shown, limits []Row
	hidden        int
	// from and to are the ends in x, hidden rows included.
	from, to float64
}

// leastDrop is the factor by which a curve must lie above a limit to be led down to it.
const leastDrop = 2

func (f *Figure) lines(curves []Curve) []line {
	x, y := newAxis(f.LogX), newAxis(f.LogY)
	lines := make([]line, len(curves))
	isTheory := func(c Curve) bool {
		return (c[0].Trials == 0 || f.Theory != nil && f.Theory(c[0].Series)) && len(c) > 1 && f.XNames == nil
	}
	// With nothing to tell it from, theory may have colours and markers.
	mixed := slices.ContainsFunc(curves, func(c Curve) bool { return !isTheory(c) })
	var measured, theories int
	for i, c := range curves {
		l, name := &lines[i], c[0].Series
		l.label = cmp.Or(f.Legend[name], name)
		if mixed && isTheory(c) {
			l.style = theoryStyle(theories)
			theories++
		} else {
			l.style = measuredStyle(measured, f.XNames == nil)
			if f.Paired {
				l.style = pairedStyle(measured)
			}
			const dense = 100 // points, among which markers get lost
			if len(c) > dense && measured > 0 {
				l.pen.Dashes = dashes[measured%len(dashes)]
			}
			measured++
		}
		visible := func(r Row) bool { return x.shows(r.X) && y.shows(r.Value) }
		anyVisible := slices.ContainsFunc(c, visible)
		for j, r := range c {
			if f.XNames != nil {
				const spread = 0.5 // of the distance between two names
				r.X += spread * ((float64(i)+0.5)/float64(len(curves)) - 0.5)
			}
			if visible(r) {
				l.shown = append(l.shown, r)
				continue
			}
			l.hidden++
			// A zero gets its limit where the curve drops to it. Elsewhere, limits would look
			// like an error floor.
			drops := func(from int) bool { return from >= 0 && from < len(c) && c[from].Value > leastDrop*r.High }
			atEnd := drops(j-1) || drops(j+1)
			if r.hasInterval() && x.shows(r.X) && r.High > 0 && l.marker.Shape != nil && (atEnd || r.Flagged || !anyVisible || f.XNames != nil) {
				l.limits = append(l.limits, r)
			}
		}
		l.from, l.to = c[0].X, c[len(c)-1].X
	}
	return lines
}

// axes returns axes that hold the measurements. Theory widens y by a decade at most below
// them, since it can fall without end.
func (f *Figure) axes(lines []line) (x, y axis) {
	x, y, theory := newAxis(f.LogX), newAxis(f.LogY), newAxis(f.LogY)
	for _, l := range lines {
		for _, v := range []float64{l.from, l.to} {
			if x.shows(v) {
				x.include(v)
			}
		}
		for _, r := range l.shown {
			if x.include(r.X); r.Trials == 0 {
				theory.include(r.Value)
				continue
			}
			y.include(r.Value)
			if r.hasInterval() {
				if y.include(r.High); !y.logarithmic {
					y.include(r.Low)
				}
			}
		}
		for _, r := range l.limits {
			y.include(r.High)
			y.include(r.High / 2) // room for the arrow
		}
	}
	if theory.from <= theory.to {
		if y.logarithmic && y.from <= y.to {
			theory.from = max(theory.from, y.from/10)
		}
		y.include(theory.from)
		y.include(max(theory.from, theory.to))
	}
	if f.Shares && !f.LogY {
		y.include(0)
		y.include(1)
	}
	y.cut(f.Floor)
	x.open()
	y.open()
	y.round()
	if f.XNames != nil {
		x = axis{from: -0.5, to: float64(len(f.XNames)) - 0.5, names: f.XNames}
	}
	return x, y
}

func (s *sheet) drawLine(l line) {
	const (
		mostMarkers = 30
		capWidth    = 2
		arrow       = 14
	)
	// The margin keeps what lies on the frame from being clipped by rounding.
	area := draw.Crop(s.Canvas, -0.1, 0.1, -0.1, 0.1)
	points := make([]vg.Point, len(l.shown))
	for i, r := range l.shown {
		points[i] = s.at(r.X, r.Value)
	}
	if l.pen.Width > 0 {
		s.StrokeLines(l.pen, area.ClipLinesXY(points)...)
	}
	if l.marker.Shape == nil {
		return
	}
	thin := draw.LineStyle{Color: l.marker.Color, Width: 0.6}
	bar := func(from, to vg.Point) { s.StrokeLines(thin, area.ClipLinesXY([]vg.Point{from, to})...) }
	end := func(p vg.Point) { bar(p.Sub(vg.Point{X: capWidth}), p.Add(vg.Point{X: capWidth})) }
	// A crowded curve has a marker now and then, out of step with the other curves'.
	every := 1
	if len(points) > mostMarkers {
		every = max(2, len(points)/mostMarkers)
	}
	for i := l.index * (every/3 + 1) % every; i < len(points); i += every {
		if r := l.shown[i]; r.hasInterval() {
			low, high := vg.Point{X: points[i].X, Y: s.Min.Y - 1}, s.at(r.X, r.High)
			if s.y.shows(r.Low) {
				low = s.at(r.X, r.Low)
			}
			bar(low, high)
			end(low)
			end(high)
		}
		area.DrawGlyph(l.marker, points[i])
	}
	for _, r := range l.limits {
		// A curve that ends above its limit is led down to it.
		if i, _ := slices.BinarySearchFunc(l.shown, r.X, func(r Row, x float64) int { return cmp.Compare(r.X, x) }); i > 0 && l.pen.Width > 0 && l.shown[i-1].Value > leastDrop*r.High {
			bar(points[i-1], s.at(r.X, r.High))
		}
		top := s.at(r.X, r.High)
		tip := top.Sub(vg.Point{Y: arrow})
		bar(top, tip)
		bar(tip, tip.Add(vg.Point{X: -capWidth, Y: 1.5 * capWidth}))
		bar(tip, tip.Add(vg.Point{X: capWidth, Y: 1.5 * capWidth}))
		area.DrawGlyph(l.marker, top)
		if r.Flagged {
			area.DrawGlyph(ring, top)
		}
	}
	for i, r := range l.shown {
		if r.Flagged {
			area.DrawGlyph(ring, points[i])
		}
	}
}
