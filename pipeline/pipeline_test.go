package pipeline_test

import (
	"context"
	"errors"
	"io"
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"go.uber.org/goleak"

	"rxd/filterbank"
	"rxd/internal/phy/modem"
	"rxd/internal/testkit/wavetest"
	"rxd/loopback"
	"rxd/pipeline"
	"rxd/pipeline/burst"
	"rxd/radio"
)

const rateHz = 2.4e6

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func testLink(t testing.TB, changes ...func(*modem.Settings)) wavetest.Link {
	t.Helper()
	bank, err := filterbank.NewOFDM(64, 16)
	if err != nil {
		t.Fatal(err)
	}
	s := modem.Defaults()
	for _, change := range changes {
		change(&s)
	}
	w, err := modem.New(bank, s)
	if err != nil {
		t.Fatal(err)
	}
	tx, err := w.NewTransmitter()
	if err != nil {
		t.Fatal(err)
	}
	return wavetest.Link{Waveform: w, Transmitter: tx, RateHz: rateHz, Packet: burst.Packet{Mod: "qpsk", FEC: "1/2"}}
}

func config(w burst.Waveform, source radio.Source, output pipeline.Output) pipeline.Config {
	return pipeline.Config{Source: source, SourceRateHz: rateHz, RateHz: rateHz, Waveform: w, Output: output}
}

// A script is a source that plays its parts in turn, each followed by its error, in reads
// of at most so many samples.
type script struct {
	radio.Source
	parts [][]complex64
	errs  []error
	most  int
}

func newScript(most int, parts [][]complex64, errs ...error) *script {
	return &script{wavetest.NewSource(parts[0]), parts[1:], errs, most}
}

func (s *script) Read(ctx context.Context, p []byte) (int, error) {
	n, err := s.Source.Read(ctx, p[:min(len(p), 8*s.most)])
	if errors.Is(err, io.EOF) && len(s.errs) > 0 {
		err, s.errs = s.errs[0], s.errs[1:]
		if len(s.parts) > 0 {
			s.Source, s.parts = wavetest.NewSource(s.parts[0]), s.parts[1:]
		}
	}
	return n, err
}

func TestSameOutputForAnyReadSizeAndWorkerCount(t *testing.T) {
	l := testLink(t)
	// Enough to go round the ring, at an SNR where some bursts fail, with one cut short.
	sent := slices.Concat(l.Bursts(t, 40, 30), l.Bursts(t, 8, 4096), l.Bursts(t, 30, 300))
	sent[47].Samples = sent[47].Samples[:3000]
	x := l.Air(t, sent, 333, loopback.Path{CFOHz: 1e5, ClockPPM: 70}, wavetest.Noise(2.2))
	var first wavetest.Log
	for i, tc := range []struct{ most, workers int }{{1 << 20, 1}, {1 << 20, 7}, {4097, 2}, {13, 3}} {
		var log wavetest.Log
		cfg := config(l.Waveform, newScript(tc.most, [][]complex64{x}), &log)
		cfg.Workers, cfg.Detail = tc.workers, true
		if err := pipeline.Run(t.Context(), cfg); err != nil {
			t.Fatal(err)
		}
		for i := range log.Frames {
			f := &log.Frames[i]
			f.Arrived = time.Time{}
			for _, v := range []*float64{&f.ClockPPM, &f.SNRdB, &f.EVMdB, &f.PowerDBFS, &f.EbN0dB, &f.EstimateCFO, &f.EstimateDelay, &f.EstimateCFOHz, &f.EstimateSample} {
				if math.IsNaN(*v) {
					*v = 0
				}
			}
			if len(f.Payload) == 0 {
				f.Payload, f.Symbols, f.Response, f.SubbandEVM = nil, nil, nil, nil
			}
		}
		for i := range log.Ticks {
			log.Ticks[i].Busy, log.Ticks[i].Queue = 0, 0
		}
		if i == 0 {
			first = log
		} else if !reflect.DeepEqual(log, first) {
			t.Errorf("%+v gives other output", tc)
		}
	}
	if good := wavetest.Delivered(t, first.Frames, sent); len(first.Frames) != len(sent) || good < 30 || good > len(sent)-3 {
		t.Errorf("%d frames, %d good, of %d sent", len(first.Frames), good, len(sent))
	}
}

// One read of a slow source becomes more samples than the ring's backlog.
func TestUpsampledSource(t *testing.T) {
	const factor = 8
	l := testLink(t, func(s *modem.Settings) { s.Allocation.Lowest, s.Allocation.Highest, s.Pilots.Preamble = -3, 3, 9 }).With("bpsk", "1/2")
	sent := slices.Concat(l.Bursts(t, 30, 60), l.Bursts(t, 1, 4096))
	var x []complex64
	for group := range slices.Chunk(l.Air(t, sent, 1000, loopback.Path{}, wavetest.Noise(40)), factor) {
		x = append(x, group[0])
	}
	var log wavetest.Log
	cfg := config(l.Waveform, wavetest.NewSource(x), &log)
	cfg.SourceRateHz, cfg.Workers = rateHz/factor, 1
	if err := pipeline.Run(t.Context(), cfg); err != nil || wavetest.Delivered(t, log.Frames, sent) != len(sent) {
		t.Errorf("got %v and %d frames, of %d sent", err, len(log.Frames), len(sent))
	}
}

func TestGaps(t *testing.T) {
	l := testLink(t)
	sent := l.Bursts(t, 3, 100)
	length := len(sent[0].Samples)
	x := l.Air(t, sent, 0, loopback.Path{}, wavetest.Noise(20))[:3*length]
	parts := [][]complex64{x[:length+length/2], nil, x[2*length:]}
	var log wavetest.Log
	source := newScript(1000, parts, &radio.Gap{Cause: radio.CauseOverrun, Samples: 24000}, &radio.Gap{Cause: radio.CauseSilent})
	if err := pipeline.Run(t.Context(), config(l.Waveform, source, &log)); err != nil {
		t.Fatal(err)
	}
	at := int64(len(parts[0]))
	if len(log.Gaps) != 2 || log.Gaps[0].Sample != at || log.Gaps[1].Sample != at || log.Gaps[1].Cause != radio.CauseSilent {
		t.Errorf("gaps %+v, want two at %d", log.Gaps, at)
	}
	if len(log.Frames) != 3 || !log.Frames[0].OK || log.Frames[1].OK || !log.Frames[2].OK {
		t.Fatalf("%d frames, want a good one, a cut one and a good one", len(log.Frames))
	}
	if last := log.Frames[2]; last.Sample != at || math.Abs(last.Seconds-float64(at+24000)/rateHz) > 1e-9 {
		t.Errorf("the last frame is at sample %d and %g s", last.Sample, last.Seconds)
	}
	if end := log.Ticks[len(log.Ticks)-1]; end.Sample != at+int64(length) {
		t.Errorf("the run ends at sample %d", end.Sample)
	}
}

// stopAfter ends its context once its source has.
type stopAfter struct {
	radio.Source
	stop func()
}

func (s stopAfter) Read(ctx context.Context, p []byte) (int, error) {
	n, err := s.Source.Read(ctx, p)
	if err != nil {
		s.stop()
		return 0, ctx.Err()
	}
	return n, nil
}

func TestWhatWasReadIsDeliveredHoweverTheRunEnds(t *testing.T) {
	l, broken := testLink(t), errors.New("broken")
	sent := l.Bursts(t, 30, 100)
	x := l.Air(t, sent, 0, loopback.Path{}, wavetest.Noise(20))
	ctx, stop := context.WithCancel(t.Context())
	for want, source := range map[error]radio.Source{broken: newScript(1<<20, [][]complex64{x}, broken), nil: stopAfter{wavetest.NewSource(x), stop}} {
		runCtx, log := t.Context(), wavetest.Log{}
		if want == nil {
			runCtx = ctx
		}
		if err := pipeline.Run(runCtx, config(l.Waveform, source, &log)); !errors.Is(err, want) || wavetest.Delivered(t, log.Frames, sent) != len(sent) {
			t.Errorf("got %v and %d frames, want %v and %d", err, len(log.Frames), want, len(sent))
		}
	}
}

// A loop is an endless source.
type loop struct {
	data []byte
	at   int
}

func newLoop(x []complex64) *loop {
	data := make([]byte, 8*len(x))
	radio.CF32.Encode(data, x)
	return &loop{data: data}
}

func (l *loop) Info() radio.Info { return radio.Info{Format: radio.CF32} }
func (l *loop) Close() error     { return nil }
func (l *loop) Read(_ context.Context, p []byte) (int, error) {
	n := copy(p, l.data[l.at:])
	l.at = (l.at + n) % len(l.data)
	return n, nil
}

// A tally is an output that keeps nothing, and can fail.
type tally struct {
	frames, good int
	last         pipeline.Frame
	err          error
}

func (o *tally) Gap(*pipeline.Gap) error   { return nil }
func (o *tally) Tick(*pipeline.Tick) error { return nil }
func (o *tally) Frame(f *pipeline.Frame) error {
	o.frames, o.last = o.frames+1, *f
	if f.OK {
		o.good++
	}
	return o.err
}

func TestOutputErrorEndsTheRun(t *testing.T) {
	l, output := testLink(t), tally{err: errors.New("full")}
	source := newLoop(l.Air(t, l.Bursts(t, 3, 4096), 100, loopback.Path{}, wavetest.Noise(20)))
	if err := pipeline.Run(t.Context(), config(l.Waveform, source, &output)); !errors.Is(err, output.err) || output.frames != 1 {
		t.Errorf("got %v after %d frames", err, output.frames)
	}
}

func TestAllocationsDoNotGrowWithTheStream(t *testing.T) {
	l := testLink(t)
	x := l.Air(t, l.Bursts(t, 10, 50), 100, loopback.Path{}, wavetest.Noise(20))
	allocations := func(samples int64) float64 {
		return testing.AllocsPerRun(1, func() {
			cfg := config(l.Waveform, radio.Limit(newLoop(x), samples), new(tally))
			cfg.Workers = 2
			if err := pipeline.Run(t.Context(), cfg); err != nil {
				t.Fatal(err)
			}
		})
	}
	// The pools can fill a little further in the longer run, which has 2900 more bursts.
	if short, long := allocations(1<<20), allocations(5<<20); long-short > 1000 {
		t.Errorf("%v allocations for a short stream and %v for a long one", short, long)
	}
}

func TestTicksMeasureTheStream(t *testing.T) {
	l := testLink(t)
	frames := wavetest.Log{}
	x := l.Air(t, l.Bursts(t, 100, 256), 3000, loopback.Path{}, wavetest.Noise(20))
	x[1000], x[1001] = complex(float32(math.NaN()), 0), complex(0, float32(math.Inf(1)))
	if err := pipeline.Run(t.Context(), config(l.Waveform, wavetest.NewSource(x), &frames)); err != nil {
		t.Fatal(err)
	}
	var samples, invalid int64
	for _, tick := range frames.Ticks {
		samples, invalid = samples+tick.Samples, invalid+tick.Invalid
		if floor := 10 * math.Log10(tick.Floor); !(math.Abs(floor+35) < 0.5) || tick.Power < 20*tick.Floor {
			t.Errorf("a floor of %.1f dBFS, want -35, and a power %.0f times that", floor, tick.Power/tick.Floor)
		}
	}
	if want := int(float64(len(x))/rateHz*10) + 1; len(frames.Ticks) != want || samples != int64(len(x)) || invalid != 2 {
		t.Errorf("%d ticks, want %d; %d samples, want %d; %d invalid", len(frames.Ticks), want, samples, len(x), invalid)
	}
}

func TestBadConfig(t *testing.T) {
	cfg := config(testLink(t).Waveform, wavetest.NewSource(nil), new(tally))
	many, slow := cfg, cfg
	many.Workers, slow.SourceRateHz = pipeline.MaxWorkers+1, 0
	for _, bad := range []pipeline.Config{{}, many, slow} {
		if pipeline.Run(t.Context(), bad) == nil {
			t.Errorf("%+v is accepted", bad)
		}
	}
}
