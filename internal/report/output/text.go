package output

import (
	"fmt"
	"math"
	"strconv"
	"strings"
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
	fecColumns     = 4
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
	// wider is how much the column of the code has grown for a long name.
	wider int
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
	if len(f.FEC) > fecColumns+v.wider {
		v.wider, v.page = len(f.FEC)-fecColumns, 0
	}
	if v.page <= 0 {
		v.page = pageLines
		dst = v.row(dst, "time s", "user", "seq", "crc", "bytes", "mod", "fec", "SNR dB", "EVM dB", "CFO Hz", "payload")
	}
	v.page--
	payload := Preview(f.Payload, max(previewBytes-(v.wider+1)/2, 2))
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
	return fmt.Appendf(dst, " %5s %-4s %5s %-5s %-*s %6s %6s %7s  %s\n", seq, crc, length, mod, fecColumns+v.wider, fec, snr, evm, cfo, payload)
}

func (v *textView) gap(dst []byte, g *gapRecord) []byte {
	if !v.gaps.take(float64(g.Time)) {
		return dst
	}
	if r := g.Retuning; r != nil {
		gain := "automatic"
		if !r.Auto {
			gain = show("%g dB", r.DB)
		}
		return fmt.Appendf(dst, "%9.4f  retuned: %.9g MHz, gain %s, %g ppm\n", g.Time, r.FreqHz/1e6, gain, r.PPM)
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
	head := fmt.Sprintf("%7.0f s  -- ", math.Floor(float64(s.Time)))
	dst = fmt.Appendf(dst, "%s%s\n", head, p)
	var air phrases
	if air.interference(&s.Stats); len(air) > 0 {
		dst = air.wrap(dst, strings.Repeat(" ", len(head)))
	}
	return dst
}
