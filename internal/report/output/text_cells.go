package output

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// A cellView is the textView of LTE, whose MIBs are too many and too alike to list. It
// tells when a cell is found or lost, and names the cells once a second.
type cellView struct {
	textView
	live map[int]bool
}

func (v *cellView) frame(dst []byte, f *frameRecord) []byte {
	if !f.OK || v.live[f.Cell.ID] {
		return dst
	}
	v.live[f.Cell.ID] = true
	c := identify(f.Cell)
	return fmt.Appendf(dst, "%9.4f  found cell %d: %s, %s prefix, %s, %d resource blocks\n",
		f.Seconds, c.ID, strings.ToUpper(c.Duplex), c.Prefix, plural(int64(c.Ports), "port"), c.ResourceBlocks)
}

func (v *cellView) stats(dst []byte, s *statsRecord) []byte {
	lost := maps.Clone(v.live)
	var p phrases
	for _, c := range s.Cells {
		delete(lost, c.ID)
		p.add("cell %d at %s dB", c.ID, show("%.0f", rounded(float64(c.SNRdB), 0)))
	}
	if len(p) == 0 {
		p.add("no cells")
		p.figure("power %.0f dBFS", s.PowerDBFS)
	}
	for _, id := range slices.Sorted(maps.Keys(lost)) {
		delete(v.live, id)
		p.add("lost cell %d", id)
	}
	p.figure("crystal %+.1f ppm", s.CrystalPPM)
	p.figure("load %.0f%%", 100*s.Load)
	p.trouble(&s.Stats)
	p.interference(&s.Stats)
	return p.wrap(dst, fmt.Sprintf("%7.0f s  -- ", math.Floor(float64(s.Time))))
}

func (v *cellView) summary(dst []byte, s *Summary) []byte {
	t := summaryTable{text: append(dst, "\nCell summary\n"...)}
	t.signal(s)
	t.add("%d", len(s.Cells))
	t.add("%s", plural(s.FramesOK, "good MIB"))
	t.line("cells")
	if s.CrystalPPM.Known() {
		t.add("%+.2f ppm: give this radio --ppm %.1f", s.CrystalPPM, rounded(float64(s.CrystalPPM), 1))
		t.line("crystal")
	}
	t.receiver(s)
	if len(s.Cells) == 0 {
		return t.text
	}
	const row = "  %4v %-6s %-8s %5v %6v %7v %6s %6s %8s %9s\n"
	dst = fmt.Appendf(t.text, "\n"+row, "cell", "duplex", "prefix", "ports", "blocks", "MIBs", "SNR dB", "EVM dB", "CFO Hz", "clock ppm")
	for _, c := range s.Cells {
		dst = fmt.Appendf(dst, row, c.ID, strings.ToUpper(c.Duplex), c.Prefix, c.Ports, c.ResourceBlocks, c.FramesOK,
			show("%.1f", c.SNRdB), show("%.1f", c.EVMdB), show("%+.0f", c.CFOHz), show("%+.1f", c.ClockPPM))
	}
	return dst
}
