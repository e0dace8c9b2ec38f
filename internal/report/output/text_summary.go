package output

import (
	"fmt"
	"strings"
)

// A summaryTable gathers phrases into named lines.
type summaryTable struct {
	phrases
	text []byte
}

// line writes the phrases so far, if there are any.
func (t *summaryTable) line(name string) {
	if len(t.phrases) > 0 {
		t.text = t.wrap(t.text, fmt.Sprintf("  %-11s ", name))
	}
	t.phrases = nil
}

// Text returns the summary as the terminal shows it.
func (s *Summary) Text() string {
	v := view(&textView{})
	if s.cellular {
		v = &cellView{}
	}
	return strings.TrimSpace(string(v.summary(nil, s)))
}

func (v *textView) summary(dst []byte, s *Summary) []byte {
	t := summaryTable{text: append(dst, "\nLink summary\n"...)}
	t.signal(s)
	t.link(s)
	t.receiver(s)
	if v.hidden > 0 {
		t.add("%s; --output json lists every one", plural(v.hidden, "frame"))
		t.line("not shown")
	}
	return t.text
}

func (t *summaryTable) signal(s *Summary) {
	t.add("%.3f s, %s", s.Seconds, plural(s.Samples, "sample"))
	t.figure("power %.1f dBFS", s.PowerDBFS)
	t.figure("noise %.1f dBFS", s.NoiseDBFS)
	t.count(s.Retunes, "retune")
	t.line("signal")

	for _, in := range s.Interferers {
		t.add("at %s", in.Place())
		t.add("%.3g kHz wide", in.WidthHz/1e3)
		t.add("%.1f dBFS", in.PowerDBFS)
		t.add("on %.3g%% of the time", 100*in.Duty)
		t.line("interferer")
	}
	if s.HasImpulses() {
		t.add("in %.2g%% of the samples", 100*s.Blanked)
		t.line("impulses")
	}
}

func (t *summaryTable) link(s *Summary) {
	t.add("%d ok, %d failed", s.FramesOK, s.Frames-s.FramesOK)
	if s.Loss.Known() {
		t.add("%d missed, loss %.3g%%", s.FramesMissed, 100*s.Loss)
	}
	if s.Expected > 0 {
		t.add("%d expected", s.Expected)
	}
	t.count(s.Duplicates, "duplicate")
	t.count(s.Restarts, "restart")
	t.foreign(s.Foreign)
	t.line("frames")

	if s.Frames > 0 {
		t.add("%s", bitRate(s.ThroughputBPS))
	}
	if len(s.Users) == 0 {
		t.figure("Eb/N0 %.1f dB", s.EbN0dB)
	}
	if s.Bits > 0 {
		t.add("BER %.2g (%.0f of %d bits)", s.BER, s.BitErrors, s.Bits)
	}
	t.line("payload")

	if len(s.Users) == 0 {
		t.quality(&s.LinkStats)
		t.line("quality")
	}
	for _, u := range s.Users {
		t.add("%d/%d ok", u.FramesOK, u.Frames)
		t.figure("loss %.3g%%", 100*u.Loss)
		t.figure("Eb/N0 %.1f dB", u.EbN0dB)
		t.figure("BER %.2g", u.BER)
		t.line(fmt.Sprint("user ", u.User))
		t.quality(&u.LinkStats)
		t.line("")
	}
}

func (t *summaryTable) receiver(s *Summary) {
	t.figure("load %.1f%% of a core", 100*s.Load)
	t.line("receiver")
	t.figure("median %.3g ms", s.DelayMedianMS)
	t.figure("99th percentile %.3g ms", s.DelayP99MS)
	t.line("delay")

	t.trouble(&s.Stats)
	t.line("trouble")

	for _, r := range s.Payloads {
		t.add("%s", r.String())
		t.line("saved")
	}
}
