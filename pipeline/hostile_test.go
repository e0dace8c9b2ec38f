package pipeline_test

import (
	"slices"
	"sync/atomic"
	"testing"

	"rxd/internal/testkit/wavetest"
	"rxd/pipeline"
	"rxd/pipeline/burst"
	"rxd/radio"
)

// A metered waveform counts the samples that its receivers are given.
type metered struct {
	burst.Waveform
	samples atomic.Int64
}

type meteredReceiver struct {
	burst.Receiver
	samples *atomic.Int64
}

func (m *metered) NewReceiver() burst.Receiver {
	return meteredReceiver{m.Waveform.NewReceiver(), &m.samples}
}

func (r meteredReceiver) Open(f *burst.Frame, x []complex64, c burst.Candidate) (int, bool) {
	r.samples.Add(int64(len(x)))
	return r.Receiver.Open(f, x, c)
}

func (r meteredReceiver) Decode(f *burst.Frame, x []complex64, detail bool) {
	r.samples.Add(int64(len(x)))
	r.Receiver.Decode(f, x, detail)
}

// hostileStreams returns one period of each of several streams that promise the longest
// bursts and never deliver them.
func hostileStreams(t testing.TB, l wavetest.Link) map[string][]complex64 {
	longest, nearly := l.Bursts(t, 1, 4096)[0].Samples, l.Bursts(t, 1, 4095)[0].Samples
	preamble, header, pause := longest[:5*80], longest[:9*80], make([]complex64, len(longest)/3)
	return map[string][]complex64{
		"preambles": preamble, "headers": slices.Concat(header, nearly[:len(header)]),
		"both": slices.Concat(header, slices.Repeat(preamble, 20)), "sparse headers": slices.Concat(header, pause),
	}
}

func TestHostileStreamsCostBoundedWork(t *testing.T) {
	l := testLink(t).With("bpsk", "1/2")
	for name, x := range hostileStreams(t, l) {
		const samples = 1 << 20
		w, output := &metered{Waveform: l.Waveform}, tally{}
		if err := pipeline.Run(t.Context(), config(w, radio.Limit(newLoop(x), samples), &output)); err != nil {
			t.Fatal(err)
		}
		if work := float64(w.samples.Load()) / samples; work > 12 || output.good > 0 || name == "headers" && output.frames < 2*(samples/len(x)) {
			t.Errorf("%s: each sample is read %.1f times, for %d frames and %d good ones", name, work, output.frames, output.good)
		}
	}
}

func BenchmarkHostileStreams(b *testing.B) {
	l := testLink(b).With("bpsk", "1/2")
	for name, x := range hostileStreams(b, l) {
		b.Run(name, func(b *testing.B) {
			const samples = 1 << 22
			for b.Loop() {
				cfg := config(l.Waveform, radio.Limit(newLoop(x), samples), new(tally))
				cfg.Workers = 1
				if err := pipeline.Run(b.Context(), cfg); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(samples*float64(b.N)/b.Elapsed().Seconds()/1e6, "Msps")
		})
	}
}
