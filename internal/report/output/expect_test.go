package output

import (
	"strings"
	"testing"
)

func TestExpectedBursts(t *testing.T) {
	type counts struct {
		missed int64
		loss   Figure
		warned bool
	}
	for name, tc := range map[string]struct {
		frames []heard
		want   counts
	}{
		"all ten":            {inTurn(0, 1, 2, 3, 4, 5, 6, 7, 8, 9), counts{}},
		"none":               {nil, counts{missed: 10, loss: 1}},
		"the last half fade": {inTurn(0, 1, 2, 3, 4), counts{missed: 5, loss: 0.5}},
		"ends and middle":    {inTurn(2, 3, 6), counts{missed: 7, loss: 0.7}},
		"a failed frame":     {[]heard{{seq: 0}, {seq: 1, at: 1, failed: true}}, counts{missed: 8, loss: 0.9}},
		"duplicates":         {inTurn(0, 1, 1, 2, 3, 2, 4), counts{missed: 5, loss: 0.5}},
		"two runs of five":   {inTurn(0, 1, 2, 3, 0, 1, 2), counts{missed: 3, loss: 0.3}},
		"twenty were sent":   {inTurn(0, 19), counts{missed: 18, loss: 0.9, warned: true}},
	} {
		r := newRig(t.Context(), t, Config{Expect: []int{10}})
		for _, h := range tc.frames {
			f := burstAt(float64(h.at)*0.002, h.seq, nil)
			f.OK = !h.failed
			r.frames(f)
		}
		s := r.summary()
		equal(t, name, counts{s.FramesMissed, s.Loss, strings.Contains(r.warnings.String(), "at least 20 bursts")}, tc.want)
		equal(t, name+": expected", s.Expected, 10)
	}
}

func TestExpectedBurstsWithoutSequenceNumbers(t *testing.T) {
	r := newRig(t.Context(), t, Config{Expect: []int{4}})
	for i := range 3 {
		f := burstAt(float64(i), 0, nil)
		f.SeqModulus, f.OK = 0, i > 0
		r.frames(f)
	}
	s := r.summary()
	equal(t, "missed and loss", [2]Figure{Figure(s.FramesMissed), s.Loss}, [2]Figure{1, 0.5})
}

func TestExpectedBurstsByUser(t *testing.T) {
	r := newRig(t.Context(), t, Config{Monitor: NewMonitor(3), Expect: []int{4, 4, 0}})
	r.frames(testBurst(0, 0, 1, 20), testBurst(1, 0, 2, 20))
	s := r.summary()
	equal(t, "missed", [3]int64{s.Users[0].FramesMissed, s.Users[1].FramesMissed, s.Users[2].FramesMissed}, [3]int64{2, 4, 0})
	equal(t, "loss", s.Loss, 0.75)
	equal(t, "warnings of a silent user", strings.Count(r.warnings.String(), "was never heard"), 1)
}
