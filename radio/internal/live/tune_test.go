package live

import (
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"rxd/radio"
)

// The puppet refuses a frequency above its reach, and fails at one in its hole.
const puppetHighHz, puppetHoleHz = 1000, 666

func (*puppet) Reach() (lowHz, highHz float64) { return 1, puppetHighHz }

func (*puppet) Nearest(t radio.Tuning) (radio.Tuning, error) {
	if t.FreqHz > puppetHighHz {
		return t, errors.New("too high")
	}
	t.GainDB = math.Round(t.GainDB)
	return t, nil
}

func (l puppetLink) Tune(_, to radio.Tuning) error {
	l.with(func() { l.tuning = to })
	l.send("??") // taken in the middle of the change
	if to.FreqHz == puppetHoleHz {
		return errors.New("no lock")
	}
	return nil
}

func (p *puppet) tune(t radio.Tuning) error { return p.Source.(radio.Tuner).Tune(p.t.Context(), t) }

func (p *puppet) expectTuning(want radio.Tuning) {
	p.t.Helper()
	p.with(func() {
		if told := p.Source.(radio.Tuner).Tuning(); told != want || p.tuning != want {
			p.t.Errorf("the source tells %+v and the radio has %+v, want %+v", told, p.tuning, want)
		}
	})
}

func samples(s string, n int) string { return strings.Repeat(s+s, n) }

func TestRetuningDropsTheSamplesUnderway(t *testing.T) {
	withPuppet(t, func(t *testing.T, p *puppet) {
		p.send("aa")
		p.expect(300*time.Millisecond, "aa") // at 1000 samples a second, 300 are now late
		if err := p.tune(radio.Tuning{FreqHz: 200, GainDB: 7.2, PPM: 3}); err != nil {
			t.Fatal(err)
		}
		want := radio.Tuning{FreqHz: 200, GainDB: 7, PPM: 3}
		p.expectTuning(want)
		p.send(samples("a", 299) + samples("?", 20) + "bb")
		_, err := p.Read(t.Context(), make([]byte, 2))
		if gap, ok := errors.AsType[*radio.Gap](err); !ok || gap.Cause != radio.CauseRetuned || gap.Samples != 320 || *gap.Tuning != want {
			t.Fatalf("got %+v", err)
		}
		p.expect(time.Millisecond, "bb")
	})
}

func TestRefusedOrUnchangedTuningLeavesTheStreamWhole(t *testing.T) {
	withPuppet(t, func(t *testing.T, p *puppet) {
		if p.tune(radio.Tuning{FreqHz: puppetHighHz + 1}) == nil || p.tune(radio.Tuning{FreqHz: 100, GainDB: 0.1}) != nil {
			t.Error("the wrong one was refused")
		}
		p.send("ab")
		p.expect(time.Millisecond, "ab")
		p.expectTuning(radio.Tuning{FreqHz: 100})
	})
}

func TestFailedTuningIsUndone(t *testing.T) {
	withPuppet(t, func(t *testing.T, p *puppet) {
		if p.tune(radio.Tuning{FreqHz: puppetHoleHz}) == nil {
			t.Error("no error")
		}
		p.expectTuning(radio.Tuning{FreqHz: 100})
		p.send(samples("?", 20) + "ab")
		p.expect(time.Millisecond, "<retuned>ab")
	})
}

func TestTuningOutlastsAnOutage(t *testing.T) {
	withPuppet(t, func(t *testing.T, p *puppet) {
		for _, during := range []bool{false, true} {
			want := radio.Tuning{FreqHz: 200, AutoGain: during}
			p.send("ab")
			if !during && p.tune(want) != nil {
				t.Fatal("refused")
			}
			p.with(func() { p.feed.Fail(errors.New("unplugged")) })
			time.Sleep(time.Millisecond)
			if during && p.tune(want) != nil {
				t.Fatal("refused")
			}
			p.expect(time.Second, map[bool]string{false: "ab<retuned><disconnected>", true: "ab<disconnected><retuned>"}[during])
			p.expectTuning(want)
		}
	})
}

func TestStalledReaderLearnsTheLatestTuning(t *testing.T) {
	r := newRing(100, sampleSize)
	for hz := range 2 * maxMarks {
		r.mark(retuned(radio.Tuning{FreqHz: float64(hz)}, 1))
	}
	r.mark(radio.Gap{Cause: radio.CauseOverrun, Samples: 1})
	var last radio.Gap
	var lost int64
	for _, gap := r.read(nil); gap != nil; _, gap = r.read(nil) {
		last, lost = *gap, lost+gap.Samples
	}
	if last.Tuning.FreqHz != 2*maxMarks-1 || lost != 2*maxMarks+1 {
		t.Errorf("%d samples lost, and last %+v", lost, last.Tuning)
	}
}
