package sweep

import (
	"context"
	"slices"
	"testing"

	"rxd/internal/phy/traffic"
	"rxd/internal/report/output"
	"rxd/pipeline"
	"rxd/pipeline/burst"
	"rxd/radio"
)

// An ether is a transmitter and its sink. It turns each packet into a good frame.
type ether struct{ frames []*pipeline.Frame }

func (e *ether) Append(dst []complex64, p burst.Packet) ([]complex64, error) {
	f := &pipeline.Frame{Seconds: float64(p.Seq)}
	f.Reset()
	f.OK, f.Test, f.Payload, f.Length, f.Seq, f.SeqModulus = true, true, slices.Clone(p.Payload), len(p.Payload), p.Seq%4096, 4096
	f.Samples, f.SNRdB = 1, 10
	e.frames = append(e.frames, f)
	return dst, nil
}

func (*ether) Write(context.Context, []complex64) error { return nil }
func (*ether) Close() error                             { return nil }

func send(t *testing.T, seed uint32, bursts int) (*Batch, []*pipeline.Frame) {
	b, e := &Batch{Payload: Payload{Bytes: 64}, Bursts: bursts, Seed: seed}, &ether{}
	must(t, b.Send(t.Context(), e, 0, e, func(float64) {}))
	return b, e.frames
}

func newProbe(t *testing.T, own *Batch, expect ...int) *Probe {
	p, err := NewProbe(t.Context(), output.Config{SourceRateHz: 1e6, RateHz: 1e6, Monitor: output.NewMonitor(1), Expect: expect}, own)
	must(t, err)
	return p
}

func hear(t *testing.T, p *Probe, frames ...*pipeline.Frame) Result {
	for _, f := range frames {
		must(t, p.Frame(f))
	}
	r, err := p.Result()
	must(t, err)
	return r
}

func damaged(f *pipeline.Frame) *pipeline.Frame {
	f.OK = false
	f.Payload[20] ^= 7
	return f
}

func TestNoBurstIsCreditedToAnotherPoint(t *testing.T) {
	_, earlier := send(t, PointSeed(1, 0), 5)
	_, neighbour := send(t, traffic.DefaultSeed, 5)
	batch, own := send(t, PointSeed(1, 1), 5)
	for _, f := range slices.Concat(earlier, neighbour) {
		f.SNRdB = 40
	}
	r := hear(t, newProbe(t, batch), earlier[3], damaged(earlier[4]), own[0], own[0], neighbour[1], damaged(own[2]), damaged(neighbour[3]), own[4])
	if r.Sent != 5 || r.Delivered != 2 || r.BER.Errors != 3 || r.SNRdB.Value() != 10 || !slices.Equal(r.Flags, []Flag{Strays}) || batch.Complete() {
		t.Errorf("%+v", r)
	}
}

func TestARuinedFrameCountsUnlessStraysAreAbout(t *testing.T) {
	for strays, want := range []int64{1, 0} {
		_, others := send(t, 2, 1)
		batch, own := send(t, 3, 1)
		own[0].OK = false
		clear(own[0].Payload)
		if r := hear(t, newProbe(t, batch), append(own, others[:strays]...)...); r.SNRdB.Count != want {
			t.Errorf("with %d strays: %+v", strays, r)
		}
	}
}

func TestABatchLongerThanTheSequenceNumbers(t *testing.T) {
	batch, own := send(t, 9, 4100)
	if r := hear(t, newProbe(t, batch), own...); r.Delivered != 4100 || len(r.Flags) > 0 || !batch.Complete() {
		t.Errorf("%+v", r)
	}
}

func TestARecordingIsCountedBySequenceNumbers(t *testing.T) {
	_, frames := send(t, 1, 10)
	for _, tc := range []struct {
		expect []int
		sent   int64
	}{{nil, 4}, {[]int{10}, 10}} {
		if r := hear(t, newProbe(t, nil, tc.expect...), frames[2], frames[5]); r.Sent != tc.sent || r.Delivered != 2 || r.Inferred != (tc.expect == nil) {
			t.Errorf("expecting %v: %+v", tc.expect, r)
		}
	}
}

func TestFlags(t *testing.T) {
	for want, tick := range map[Flag]pipeline.Tick{
		"": {Clipped: 1}, Clipping: {Clipped: 100}, Gaps: {},
		Interference: {Interferers: [pipeline.MaxInterferers]pipeline.Interferer{{WidthHz: 1e3, Power: 1, Duty: 1}}},
	} {
		p := newProbe(t, nil)
		tick.Sample, tick.Samples = 1e5, 1e5
		must(t, p.Tick(&tick))
		if want == Gaps {
			must(t, p.Gap(&pipeline.Gap{Gap: radio.Gap{Cause: radio.CauseOverrun, Samples: 1}}))
		}
		if r := hear(t, p); r.FlagText() != string(want) {
			t.Errorf("flags %v, want %q", r.Flags, want)
		}
	}
}
