package pipeline_test

import (
	"slices"
	"testing"

	"rxd/internal/testkit/testsignal"
	"rxd/internal/testkit/wavetest"
	"rxd/loopback"
	"rxd/pipeline"
	"rxd/pipeline/burst"
	"rxd/pipeline/continuous"
	"rxd/radio"
)

// A tape is a continuous waveform that keeps its streams, and emits a frame at the end of
// each, which begins in its middle.
type tape struct {
	streams [][]complex64
	current []complex64
	detail  bool
}

func (w *tape) NewReceiver(detail bool) continuous.Receiver {
	w.detail = detail
	return w
}

func (*tape) Footprint() burst.Footprint { return burst.Footprint{} }

func (w *tape) Receive(x []complex64, _ func(*burst.Frame)) { w.current = append(w.current, x...) }

func (w *tape) End(emit func(*burst.Frame)) {
	f := burst.Frame{Sample: int64(len(w.current) / 2), Samples: 10, CFO: 0.25, OK: true, Payload: []byte{byte(len(w.streams))}}
	emit(&f)
	f.Payload[0] = 0xff
	w.streams, w.current = append(w.streams, w.current), nil
}

func TestContinuousReceiverSeesEverySampleInOrder(t *testing.T) {
	random := testsignal.Rand(1)
	var parts [][]complex64
	for _, n := range []int{700_001, 2 * burst.Step, 17} { // the first goes round the ring
		parts = append(parts, testsignal.Noise(random, make([]complex64, n), 0.01))
	}
	for _, most := range []int{1 << 20, 1000} {
		var w tape
		var log wavetest.Log
		cfg := config(nil, newScript(most, parts, &radio.Gap{Samples: 2400}, &radio.Gap{}), &log)
		cfg.Continuous, cfg.Detail, cfg.Workers = &w, true, 4
		cfg.KeepDC, cfg.KeepIQ, cfg.KeepInterference = true, true, true
		if err := pipeline.Run(t.Context(), cfg); err != nil {
			t.Fatal(err)
		}
		if !w.detail || !slices.EqualFunc(w.streams, parts, slices.Equal) || len(log.Frames) != 3 || len(log.Gaps) != 2 {
			t.Fatalf("reads of %d: detail %v, %d streams, %d frames, %d gaps", most, w.detail, len(w.streams), len(log.Frames), len(log.Gaps))
		}
		before := 0
		for i, f := range log.Frames {
			if want := int64(before + len(parts[i])/2); f.Sample != want || f.Payload[0] != byte(i) || f.CFOHz != rateHz/4 {
				t.Errorf("frame %d: sample %d, want %d; payload %v, CFO %g Hz", i, f.Sample, want, f.Payload, f.CFOHz)
			}
			before += len(parts[i])
		}
	}
}

// A halved waveform cuts each payload into a good and a bad part.
type halved struct{ burst.Waveform }

type halver struct{ burst.Receiver }

func (w halved) NewReceiver() burst.Receiver { return halver{w.Waveform.NewReceiver()} }

func (r halver) Decode(f *burst.Frame, x []complex64, detail bool) {
	r.Receiver.Decode(f, x, detail)
	f.Parts = append(f.Parts, burst.Part{End: 4, OK: true}, burst.Part{Start: 6, End: 11})
}

func TestEachPartBecomesAFrame(t *testing.T) {
	l := testLink(t)
	sent := l.Bursts(t, 3, 11)
	l.Waveform = halved{l.Waveform}
	frames := l.Receive(t, l.Air(t, sent, 500, loopback.Path{}, wavetest.Noise(30)))
	if len(frames) != 6 {
		t.Fatalf("%d frames, want 6", len(frames))
	}
	for i, f := range frames {
		first, whole := i%2 == 0, sent[i/2].Payload
		want := whole[6:]
		if first {
			want = whole[:4]
		}
		if f.Part != i%2 || f.OK != first || f.Length != len(want) || !slices.Equal(f.Payload, want) || (len(f.Symbols) > 0) != first {
			t.Errorf("frame %d: part %d, ok %v, %d symbols, payload %x, want %x", i, f.Part, f.OK, len(f.Symbols), f.Payload, want)
		}
	}
}
