package output

import (
	"testing"

	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
	"rxd/pipeline"
	"rxd/radio"
)

// A heard frame is a sequence number at a time in units of the bursts' period, 2 ms.
type heard struct {
	seq, at int
	failed  bool
}

func inTurn(seqs ...int) (frames []heard) {
	for at, seq := range seqs {
		frames = append(frames, heard{seq: seq, at: at})
	}
	return frames
}

func account(frames []heard) Link {
	m := NewMonitor(1)
	var s sequence
	for _, h := range frames {
		f := burstAt(float64(h.at)*0.002, h.seq, nil)
		f.OK = !h.failed
		m.frame(&frameRecord{Frame: f}, s.observe(f, 0.001))
	}
	return m.Totals().Users[0]
}

func TestLossBySequenceNumber(t *testing.T) {
	type counts struct{ missed, duplicates, restarts, lost int64 }
	for name, tc := range map[string]struct {
		frames []heard
		want   counts
	}{
		"a late start":              {inTurn(900, 901, 902), counts{}},
		"bursts cut from a file":    {inTurn(0, 1, 5, 6), counts{missed: 3, lost: 3}},
		"a wrap":                    {inTurn(4094, 4095, 0, 1), counts{}},
		"loss across a wrap":        {inTurn(4093, 4094, 2, 3), counts{missed: 3, lost: 3}},
		"loss up to a wrap":         {[]heard{{seq: 4092}, {seq: 4093, at: 1}, {seq: 0, at: 4}}, counts{missed: 2, lost: 2}},
		"a restart":                 {inTurn(50, 51, 0, 1, 2), counts{restarts: 1}},
		"a restart near the wrap":   {inTurn(4000, 4001, 0, 1), counts{restarts: 1}},
		"a restart after a pause":   {[]heard{{seq: 3000}, {seq: 3001, at: 1}, {seq: 2, at: 9000}, {seq: 4, at: 9002}}, counts{missed: 1, restarts: 1, lost: 1}},
		"a loop of two":             {inTurn(0, 1, 0, 1, 0, 1), counts{restarts: 2}},
		"a duplicate":               {inTurn(1, 2, 2, 3), counts{duplicates: 1}},
		"an old duplicate":          {inTurn(5, 6, 7, 6, 8), counts{duplicates: 1}},
		"a jump too fast for loss":  {inTurn(5, 6, 2000, 2001), counts{restarts: 1}},
		"a long fade":               {[]heard{{seq: 5}, {seq: 6, at: 1}, {seq: 3006, at: 3001}}, counts{missed: 2999, lost: 2999}},
		"a long fade across a wrap": {[]heard{{seq: 3000}, {seq: 3001, at: 1}, {seq: 1000, at: 2096}}, counts{missed: 2094, lost: 2094}},
		"a fade that ends in a failure": {
			[]heard{{seq: 5}, {seq: 1006, at: 1001, failed: true}, {seq: 1007, at: 1002}}, counts{missed: 1000, lost: 1001},
		},
		"a false header": {[]heard{{seq: 5}, {seq: 3000, at: 9000, failed: true}, {seq: 6, at: 9001}}, counts{lost: 1}},
	} {
		l := account(tc.frames)
		equal(t, name, counts{l.Missed, l.Duplicates, l.Restarts, l.Lost}, tc.want)
	}
}

func TestBurstsSentDuringAnOutageAreMissed(t *testing.T) {
	r := newRig(t.Context(), t, Config{})
	r.frames(burstAt(0, 5, nil), burstAt(0.002, 6, nil))
	must(t, r.Gap(&pipeline.Gap{Gap: radio.Gap{Cause: radio.CauseDisconnected}}))
	r.frames(burstAt(0.004, 2007, nil), burstAt(0.006, 2008, nil))
	s := r.summary()
	equal(t, "missed and restarts", [2]int64{s.FramesMissed, s.Restarts}, [2]int64{2000, 0})
}

func TestEveryLossOfASteadyTransmitterIsCounted(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		first := rapid.IntRange(0, testModulus-1).Draw(t, "first")
		frames, at := []heard{{seq: first}, {seq: first + 1, at: 1}}, 1
		for _, step := range rapid.SliceOf(rapid.IntRange(1, testModulus-1)).Draw(t, "steps") {
			at += step
			frames = append(frames, heard{seq: first + at, at: at})
		}
		if l := account(frames); l.Sent != int64(at+1) || l.Missed != int64(at+1-len(frames)) || l.Restarts != 0 {
			t.Fatalf("%+v for %d frames of %d", l, len(frames), at+1)
		}
	})
}
