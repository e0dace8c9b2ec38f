package output

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Each kind of line may come burstLines at a time, and linesPerSecond of signal in the
// long run, but a link of up to calmFrames a second is shown whole. The column names come
// again after pageLines lines.
const (
	burstLines     = 20
	linesPerSecond = 4
	calmFrames     = 12
	pageLines      = 30
	previewBytes   = 8
)

// A ration is a token bucket that fills with signal time, so a replay prints the same lines.
type ration struct{ used, seconds float64 }

func (r *ration) take(seconds float64) bool {
	if seconds > r.seconds {
		r.used, r.seconds = max(r.used-(seconds-r.seconds)*linesPerSecond, 0), seconds
	}
	if r.used+1 > burstLines {
		return false
	}
	r.used++
	return true
}

// A textView writes short aligned lines for a person, and no more than one can read.
type textView struct {
	users int
	// Failures have their own ration, so that good frames never crowd them out.
	good, failed, gaps ration
	// page counts down the lines until the column names are due.
	page int
	// shown counts the frame lines since the last stats, and hidden all that were left out.
	shown, hidden int64
}

func (v *textView) frame(dst []byte, f *frameRecord) []byte {
	lines, crc, seq := &v.good, "ok", "-"
	if !f.OK {
		lines, crc = &v.failed, "FAIL"
	}
	if !lines.take(f.Seconds) {
		v.hidden++
		return dst
	}
	v.shown++
	if f.SeqModulus > 0 {
		seq = strconv.Itoa(f.Seq)
	}
	if v.page <= 0 {
		v.page = pageLines
		dst = v.row(dst, "time s", "user", "seq", "crc", "bytes", "mod", "fec", "SNR dB", "EVM dB", "CFO Hz", "payload")
	}
	v.page--
	payload := Preview(f.Payload, previewBytes)
	if f.bits > 0 {
		payload = "test, " + plural(int64(f.bitErrors), "error")
	}
	return v.row(dst, fmt.Sprintf("%.4f", f.Seconds), strconv.Itoa(f.User), seq, crc, strconv.Itoa(f.Length), f.Mod, f.FEC,
		show("%.1f", Figure(f.SNRdB)), show("%.1f", Figure(f.EVMdB)), show("%+.0f", rounded(f.CFOHz, 0)), payload)
}

func (v *textView) row(dst []byte, time, user, seq, crc, length, mod, fec, snr, evm, cfo, payload string) []byte {
	dst = fmt.Appendf(dst, "%9s", time)
	if v.users > 1 {
		dst = fmt.Appendf(dst, " %4s", user)
	}
	return fmt.Appendf(dst, " %5s %-4s %5s %-5s %-4s %6s %6s %7s  %s\n", seq, crc, length, mod, fec, snr, evm, cfo, payload)
}

func (v *textView) gap(dst []byte, g *gapRecord) []byte {
	if !v.gaps.take(float64(g.Time)) {
		return dst
	}
	dst = fmt.Appendf(dst, "%9.4f  gap: %s", g.Time, g.Cause)
	if g.Samples > 0 {
		dst = fmt.Appendf(dst, ", %s lost", plural(g.Samples, "sample"))
	}
	if g.Detail != "" {
		dst = fmt.Appendf(dst, " (%s)", printable(g.Detail))
	}
	return append(dst, '\n')
}

func (v *textView) stats(dst []byte, s *statsRecord) []byte {
	v.page--
	var p phrases
	if s.Frames > 0 {
		p.add("%d/%d ok", s.FramesOK, s.Frames)
		p.figure("loss %.3g%%", 100*s.Loss)
		p.figure("BER %.2g", s.BER)
		p.add("%s", bitRate(s.ThroughputBPS))
	} else {
		p.add("no frames")
		p.count(s.Candidates, "detection")
		p.figure("noise %.0f dBFS", s.NoiseDBFS)
	}
	p.foreign(s.Foreign)
	p.figure("load %.0f%%", 100*s.Load)
	p.trouble(&s.Stats)
	if v.shown < s.Frames {
		p.add("%d shown", v.shown)
	}
	if v.shown = 0; s.Frames <= calmFrames {
		v.good.used, v.failed.used = 0, 0
	}
	return fmt.Appendf(dst, "%7.0f s  -- %s\n", math.Floor(float64(s.Time)), p)
}

func (v *textView) summary(dst []byte, s *summaryRecord) []byte {
	dst = append(dst, "\nLink summary\n"...)
	var p phrases
	line := func(name string) {
		if len(p) > 0 {
			dst = fmt.Appendf(dst, "  %-11s %s\n", name, p)
		}
		p = nil
	}
	p.add("%.3f s, %s", s.Seconds, plural(s.Samples, "sample"))
	p.figure("power %.1f dBFS", s.PowerDBFS)
	p.figure("noise %.1f dBFS", s.NoiseDBFS)
	line("signal")

	p.add("%d ok, %d failed", s.FramesOK, s.Frames-s.FramesOK)
	if s.Loss.Known() {
		p.add("%d missed, loss %.3g%%", s.FramesMissed, 100*s.Loss)
	}
	p.count(s.Duplicates, "duplicate")
	p.count(s.Restarts, "restart")
	p.foreign(s.Foreign)
	line("frames")

	if s.Frames > 0 {
		p.add("%s", bitRate(s.ThroughputBPS))
	}
	if s.Bits > 0 {
		p.add("BER %.2g (%.0f of %d bits)", s.BER, s.BitErrors, s.Bits)
	}
	line("payload")

	if len(s.Users) == 0 {
		p.quality(&s.LinkStats)
		line("quality")
	}
	for _, u := range s.Users {
		p.add("%d/%d ok", u.FramesOK, u.Frames)
		p.figure("loss %.3g%%", 100*u.Loss)
		p.figure("BER %.2g", u.BER)
		line(fmt.Sprint("user ", u.User))
		p.quality(&u.LinkStats)
		line("")
	}

	p.figure("load %.1f%% of a core", 100*s.Load)
	line("receiver")
	p.figure("median %.3g ms", s.DelayMedianMS)
	p.figure("99th percentile %.3g ms", s.DelayP99MS)
	line("delay")

	p.trouble(&s.Stats)
	line("trouble")

	for _, r := range s.Payloads {
		p.add("%s", r.String())
		line("saved")
	}
	if v.hidden > 0 {
		p.add("%s; --output json lists every one", plural(v.hidden, "frame"))
		line("not shown")
	}
	return dst
}

// phrases make up a line.
type phrases []string

func (p phrases) String() string { return strings.Join(p, ", ") }

func (p *phrases) add(format string, args ...any) { *p = append(*p, fmt.Sprintf(format, args...)) }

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
