package results

import (
	"fmt"
	"image/color"
	"slices"
	"strings"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// A legend lies under the plot, where it hides nothing and has room for words.
type legend struct {
	lines         []line
	columns, rows int
	columnWidth   vg.Length
	note          string
}

const (
	sampleWidth vg.Length = 26 // of a line in the legend
	legendWidth           = sheetWidth - 3*margin
	legendRow             = lineSpacing * smallSize
)

func newLegend(lines []line) legend {
	const mostEntries, mostColumns = 36, 4
	var notes []string
	if slices.ContainsFunc(lines, func(l line) bool { return l.marker.Shape != nil && slices.ContainsFunc(l.shown, Row.hasInterval) }) {
		notes = append(notes, "Bars: 95% intervals.")
	}
	if slices.ContainsFunc(lines, func(l line) bool { return len(l.limits) > 0 }) {
		notes = append(notes, "Arrows: 95% upper limits where none was seen.")
	}
	if slices.ContainsFunc(lines, func(l line) bool { return l.marker.Shape != nil && l.hidden > len(l.limits) }) {
		notes = append(notes, "Zeros are not drawn.")
	}
	if len(lines) > mostEntries {
		notes = append(notes, fmt.Sprintf("%d more curves.", len(lines)-mostEntries))
	}
	k := legend{lines: lines[:min(len(lines), mostEntries)], note: strings.Join(notes, " ")}
	for _, l := range k.lines {
		style, label := fit(lettering(smallSize, text.XLeft, text.YCenter), l.label, 2*legendWidth)
		k.columnWidth = max(k.columnWidth, min(legendWidth, sampleWidth+style.Width(label)+2*margin))
	}
	k.columns = min(int(legendWidth/k.columnWidth), mostColumns, len(k.lines))
	k.rows = (len(k.lines) + k.columns - 1) / k.columns
	k.columns = (len(k.lines) + k.rows - 1) / k.rows
	return k
}

func (k *legend) height() vg.Length {
	height := vg.Length(k.rows)*legendRow + margin/2
	if k.note != "" {
		height += legendRow
	}
	return height
}

func (k *legend) draw(s *sheet) {
	left := (sheetWidth-vg.Length(k.columns)*k.columnWidth)/2 + margin/2
	for i, l := range k.lines {
		at := vg.Point{X: left + vg.Length(i/k.rows)*k.columnWidth, Y: k.height() - vg.Length(i%k.rows)*legendRow - legendRow/4}
		if l.pen.Width > 0 {
			s.StrokeLine2(l.pen, at.X, at.Y, at.X+sampleWidth, at.Y)
		}
		s.DrawGlyphNoClip(l.marker, at.Add(vg.Point{X: sampleWidth / 2}))
		style, label := fit(lettering(smallSize, text.XLeft, text.YCenter), l.label, k.columnWidth-sampleWidth-tickLength)
		s.FillText(style, at.Add(vg.Point{X: sampleWidth + tickLength, Y: 1}), label)
	}
	style, note := fit(lettering(smallSize-1, text.XCenter, text.YBottom), k.note, legendWidth)
	style.Color = color.Gray{Y: 80}
	s.FillText(style, vg.Point{X: sheetWidth / 2, Y: margin / 2}, note)
}
