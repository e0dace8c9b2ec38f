package output

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"rxd/internal/report/progress"
)

// phrases make up a line.
type phrases []string

func (p phrases) String() string { return strings.Join(p, ", ") }

func (p *phrases) add(format string, args ...any) { *p = append(*p, fmt.Sprintf(format, args...)) }

// wrap appends the phrases after head, and goes on below it where a line would be too long.
func (p phrases) wrap(dst []byte, head string) []byte {
	line := head
	for i, phrase := range p {
		switch {
		case i == 0:
			line += phrase
		case len(line)+len(", ")+len(phrase) < progress.Columns:
			line += ", " + phrase
		default:
			dst, line = append(dst, line+",\n"...), strings.Repeat(" ", len(head))+phrase
		}
	}
	return append(dst, line+"\n"...)
}

// figure adds f if it is known.
func (p *phrases) figure(format string, f Figure) {
	if f.Known() {
		p.add(format, f)
	}
}

// count adds n unless it is 0.
func (p *phrases) count(n int64, noun string) {
	if n > 0 {
		*p = append(*p, plural(n, noun))
	}
}

func (p *phrases) foreign(counts map[string]int64) {
	for _, kind := range slices.Sorted(maps.Keys(counts)) {
		p.add("%s of %s", plural(counts[kind], "burst"), kind)
	}
}

func (p *phrases) quality(s *LinkStats) {
	p.figure("SNR %.1f dB", s.SNRdB)
	p.figure("EVM %.1f dB", s.EVMdB)
	p.figure("CFO %+.0f Hz", s.CFOHz)
	p.figure("clock %+.1f ppm", s.ClockPPM)
}

func (p *phrases) trouble(s *Stats) {
	if s.Clipping > 0 {
		p.add("%.2g%% clipped", 100*s.Clipping)
	}
	p.count(s.InvalidSamples, "invalid sample")
	p.count(s.Gaps, "gap")
	p.count(s.DroppedSamples, "dropped sample")
	p.count(s.DroppedRecords, "dropped record")
}

// interference names the strongest interferer, and the impulses.
func (p *phrases) interference(s *Stats) {
	if len(s.Interferers) > 0 {
		p.add("interference of %.0f dBFS at %s", s.Interferers[0].PowerDBFS, s.Interferers[0].Place())
	}
	if len(s.Interferers) > 1 {
		p.count(int64(len(s.Interferers)-1), "weaker interferer")
	}
	if s.HasImpulses() {
		p.add("impulses in %.2g%%", 100*s.Blanked)
	}
}

// Place gives the interferer's frequency, or else its offset.
func (in Interferer) Place() string {
	if in.FreqHz.Known() {
		return show("%.3f MHz", in.FreqHz/1e6)
	}
	return show("%+.0f kHz", rounded(float64(in.OffsetHz)/1e3, 0))
}

func show(format string, f Figure) string {
	if !f.Known() {
		return "-"
	}
	return fmt.Sprintf(format, f)
}

func plural(n int64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func bitRate(bps Figure) string {
	switch {
	case bps >= 1e6:
		return show("%.2f Mbit/s", bps/1e6)
	case bps >= 1e3:
		return show("%.1f kbit/s", bps/1e3)
	}
	return show("%.0f bit/s", bps)
}

// printable keeps text from moving the cursor or commanding the terminal.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, s)
}

// Preview shows the start of a payload in about 2n characters: in quotes if it is ASCII
// text, and otherwise as n bytes of hex.
func Preview(payload []byte, n int) string {
	head := payload[:min(len(payload), 2*n-2)]
	binary := slices.ContainsFunc(head, func(c byte) bool { return c > '~' || c < ' ' && !unicode.IsSpace(rune(c)) })
	text := `"` + printable(string(head)) + `"`
	if binary || len(head) == 0 {
		head = payload[:min(len(payload), n)]
		text = fmt.Sprintf("%x", head)
	}
	if len(head) < len(payload) {
		text += ".."
	}
	return text
}
