package diagnose

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"rxd/filterbank"
	"rxd/internal/phy/modem"
	"rxd/pipeline"
	"rxd/pipeline/burst"
	"rxd/radio"
)

const rateHz = 2.4e6

// must is for calls that cannot fail on a test's fixed arguments.
func must[T any](x T, err error) T {
	if err != nil {
		panic(err)
	}
	return x
}

func ofdm() (burst.Waveform, error) {
	return modem.New(must(filterbank.NewOFDM(64, 16)), modem.Defaults())
}

func oqam() (burst.Waveform, error) {
	return modem.New(must(filterbank.NewOQAM(64, 4)), modem.Defaults())
}

// air returns one burst, after so much silence, in noise of the given RMS on each rail.
func air(w burst.Waveform, silence int, gain, noise float32) []complex64 {
	payload := make([]byte, 600)
	x := must(must(w.NewTransmitter()).Append(make([]complex64, silence), burst.Packet{Payload: payload, Mod: "64qam", FEC: "none"}))
	x = append(x, make([]complex64, 2000)...)
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range x {
		x[i] = x[i]*complex(gain, 0) + complex(noise*float32(rng.NormFloat64()), noise*float32(rng.NormFloat64()))
	}
	return x
}

func encode(f radio.Format, x []complex64) []byte {
	raw := make([]byte, len(x)*f.Size())
	f.Encode(raw, x)
	return raw
}

func setup() Setup {
	return Setup{
		Receiver:  pipeline.Config{SourceRateHz: rateHz, RateHz: rateHz, Waveform: must(ofdm())},
		Recording: true,
		Others: func() []Other {
			return []Other{{Flags: "--profile oqam", RateHz: rateHz, Waveform: func() (Waveform, error) { return Waveform{Burst: must(oqam())}, nil }}}
		},
	}
}

// frames passes a run's frames to its watcher.
type frames struct {
	findings
	watcher *Watcher
}

func (f *frames) Frame(frame *pipeline.Frame) error {
	f.watcher.Frame(frame)
	return nil
}

func (f *frames) Tick(t *pipeline.Tick) error {
	f.watcher.Tick(t)
	return nil
}

// verdict runs the receiver of s on raw.
func verdict(t *testing.T, s Setup, read radio.Format, raw []byte) (string, *Watcher) {
	t.Helper()
	w, run := Watch(&memory{read, raw}), s.Receiver
	run.Source, run.Output = w, &frames{watcher: w}
	if err := pipeline.Run(t.Context(), run); err != nil {
		t.Fatal(err)
	}
	return w.Verdict(t.Context(), s), w
}

func TestVerdictNamesTheMistake(t *testing.T) {
	const late = excerptSamples + 5000 // beyond all that is kept of the stream's start
	own := must(ofdm())
	good := air(own, late, 0.7, 0.002)
	mirrored := make([]complex64, len(good))
	for i, z := range good {
		mirrored[i] = complex(imag(z), real(z))
	}
	noise := air(own, 20000, 0, 0.02)

	for _, tc := range []struct {
		name string
		read radio.Format
		raw  []byte
		want string
	}{
		{"nothing wrong", radio.CF32, encode(radio.CF32, good), ""},
		{"mirrored", radio.CF32, encode(radio.CF32, mirrored), "mirrored: add --swap-iq (an excerpt decodes"},
		{"other profile", radio.CS16, encode(radio.CS16, air(must(oqam()), late, 0.7, 0.002)), "--profile oqam (an excerpt decodes"},
		{"signed", radio.CU8, encode(radio.CS8, air(own, 500, 0.9, 0.002)), "signed, but were read as unsigned: use --format cs8 (an"},
		{"unsigned", radio.CS8, encode(radio.CU8, air(own, 500, 0.9, 0.002)), "unsigned, but were read as signed: use --format cu8 (an"},
		{"signed noise", radio.CU8, encode(radio.CS8, noise), "look signed, but were read as unsigned"},
		{"16-bit noise", radio.CU8, encode(radio.CS16, noise), "use --format cs16"},
		{"float noise", radio.CS16, encode(radio.CF32, noise), "use --format cf32"},
		{"clipped", radio.CS8, encode(radio.CS8, air(own, late, 8, 0.01)), "clipped"},
		{"weak", radio.CF32, encode(radio.CF32, air(own, 500, 0.7, 0.04)), "every payload failed"},
		{"noise", radio.CS8, encode(radio.CS8, noise), "no signal, only noise at -31 dBFS"},
		{"zeros", radio.CS16, make([]byte, 40000), "constant"},
		{"too short", radio.CU8, make([]byte, 20), "too few samples for a burst: only 10"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			if got, _ := verdict(t, setup(), tc.read, tc.raw); !strings.Contains(got, tc.want) || (got == "") != (tc.want == "") {
				t.Errorf("verdict %q, want %q", got, tc.want)
			}
		})
	}
}

// A robust code gets some frames through the wrong sign, or through clipping.
func TestVerdictOnMostlyFailedFrames(t *testing.T) {
	own := must(ofdm())
	for _, tc := range []struct {
		read   radio.Format
		gain   float32
		failed int
		want   string
	}{
		{radio.CU8, 0.7, 2, "most frames failed: the samples look signed, but were read as unsigned"},
		{radio.CU8, 0.7, 1, "some frames failed: the samples look signed, but were read as unsigned"},
		{radio.CS8, 8, 2, "most frames failed: the signal is clipped"},
		{radio.CS8, 8, 1, ""},
		{radio.CS8, 0.7, 2, ""},
	} {
		w := Watch(&memory{tc.read, encode(radio.CS8, air(own, 500, tc.gain, 0.002))})
		drain(t, w, 4096)
		w.Frame(&pipeline.Frame{Frame: burst.Frame{OK: true}})
		for range tc.failed {
			w.Frame(&pipeline.Frame{})
		}
		if got := w.Verdict(t.Context(), setup()); !strings.HasPrefix(got, tc.want) || (got == "") != (tc.want == "") {
			t.Errorf("%+v: verdict %q", tc, got)
		}
	}
}

// Plain noise must stay cheap: little of it is kept, and no receiver is tried on it.
func TestNoiseIsNotTried(t *testing.T) {
	w := Watch(&memory{radio.CF32, encode(radio.CF32, air(must(ofdm()), 1<<20, 0, 0.1))})
	drain(t, w, 4096)
	if kept := len(w.excerpt.raw) / radio.CF32.Size(); kept != openingSamples {
		t.Errorf("kept %d samples of noise, want %d", kept, openingSamples)
	}
	s := setup()
	s.Others = func() []Other {
		t.Error("tried other profiles on plain noise")
		return nil
	}
	w.Verdict(t.Context(), s)
}

func drain(t *testing.T, w *Watcher, samples int) {
	t.Helper()
	for buf := make([]byte, samples*w.Info().Format.Size()); ; {
		if _, err := w.Read(t.Context(), buf); errors.Is(err, io.EOF) {
			return
		}
	}
}

func TestExcerptHoldsTheWholeBurstForAnyReadSize(t *testing.T) {
	const silence = 3 * excerptSamples / 2
	raw := encode(radio.CS16, air(must(ofdm()), silence, 0.7, 0.002))
	for _, samples := range []int{40, 1000, 4096, 100_000} {
		w := Watch(&memory{radio.CS16, raw})
		drain(t, w, samples)
		if kept := w.excerpt.raw; !bytes.HasSuffix(raw, kept) || len(kept) < len(raw)-4*silence || len(kept) > 4*excerptSamples {
			t.Errorf("reads of %d samples: kept %d bytes, which are not the stream's last %d or more", samples, len(kept), len(raw)-4*silence)
		}
	}
}

func TestFollowSpeaksOnlyWhileNothingDecodes(t *testing.T) {
	noise, s := encode(radio.CS8, air(must(ofdm()), 20000, 0, 0.05)), setup()
	synctest.Test(t, func(t *testing.T) {
		src := &memory{format: radio.CS8}
		w, said := Watch(src), make(chan string, 100)
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		go w.Follow(ctx, s, 4*time.Second, func(why string) { said <- why })
		pass := func(seconds int, decoding bool) (remarks int) {
			for range seconds {
				src.raw = noise
				drain(t, w, 4096)
				if decoding {
					w.Frame(&pipeline.Frame{Frame: burst.Frame{OK: true}})
				}
				time.Sleep(time.Second + time.Millisecond)
			}
			for synctest.Wait(); len(said) > 0; remarks++ {
				<-said
			}
			return remarks
		}
		if n := pass(30, false); n != 1 {
			t.Errorf("%d remarks in 30 s of the same noise, want 1", n)
		}
		time.Sleep(31 * time.Second) // the next look takes the last samples
		if got := w.Verdict(ctx, s); !strings.Contains(got, "only noise") {
			t.Errorf("verdict %q just after a look, want one on the same samples", got)
		}
		clear(noise)
		if n := pass(70, false); n != 1 {
			t.Errorf("%d remarks once the noise had turned to zeros, want 1", n)
		}
		if n := pass(300, true); n != 0 {
			t.Errorf("%d remarks while frames decode", n)
		}
		if n := pass(40, false); n == 0 {
			t.Error("no remark once the frames had stopped")
		}
	})
}

func TestFollowGivesASlowReceiverMoreTime(t *testing.T) {
	const first = 4 * time.Second
	noise := air(must(ofdm()), 20000, 0, 0.05)
	for seconds, want := range map[float64]time.Duration{1: first, 0.1: 3 * first} {
		s := setup()
		s.Receiver.SourceRateHz = math.Floor(float64(len(noise)) / seconds)
		synctest.Test(t, func(t *testing.T) {
			w, began := Watch(&memory{radio.CS8, encode(radio.CS8, noise)}), time.Now()
			drain(t, w, 4096)
			ctx, stop := context.WithTimeout(t.Context(), time.Hour)
			defer stop()
			w.Follow(ctx, s, first, func(string) { stop() })
			if took := time.Since(began); took != want {
				t.Errorf("%g s of signal: a remark after %v, want %v", seconds, took, want)
			}
		})
	}
}

func BenchmarkWatchNoise(b *testing.B) {
	raw := encode(radio.CF32, air(must(ofdm()), 1<<15, 0, 0.1))
	e, block := newExcerpt(radio.CF32), 4096*radio.CF32.Size()
	for i := 0; b.Loop(); i++ {
		e.add(raw[i%8*block:][:block])
	}
	b.ReportMetric(float64(b.Elapsed())/float64(4096*b.N), "ns/sample")
}
