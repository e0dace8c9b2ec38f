package waveform

import (
	"bytes"
	"errors"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"rxd/equalizer"
	"rxd/filterbank"
	"rxd/internal/dsp/vec"
	"rxd/pipeline"
	"rxd/radio"
	"rxd/radio/iqfile"
	"rxd/sync/icfo"
	"rxd/sync/joint"
)

var payload = []byte("a payload of some thirty bytes")

func open(t *testing.T, c Config) *Waveform {
	t.Helper()
	w, err := Open(c)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

// send returns one burst, moved up by so many subbands of 64.
func send(t *testing.T, w *Waveform, subbands float64) []complex64 {
	t.Helper()
	x, err := w.Transmit(payload)
	if err != nil {
		t.Fatal(err)
	}
	vec.Rotate(x, x, 0, subbands/64)
	return x
}

// decode returns the good frames in x.
func decode(t *testing.T, w *Waveform, x []complex64) []pipeline.Frame {
	t.Helper()
	frames, err := w.Decode(x)
	if err != nil {
		t.Fatal(err)
	}
	return slices.DeleteFunc(frames, func(f pipeline.Frame) bool { return !f.OK || !bytes.Equal(f.Payload, payload) })
}

func TestEveryProfileOpens(t *testing.T) {
	for _, profile := range Profiles() {
		t.Run(profile, func(t *testing.T) {
			w := open(t, Config{Profile: profile})
			if len(decode(t, w, make([]complex64, 10000)))+len(decode(t, w, nil)) > 0 {
				t.Error("a frame from silence")
			}
			if _, err := w.Transmit(payload); profile == "wifi" || profile == "lte" {
				if err == nil {
					t.Error("it sends")
				}
			} else if frames := decode(t, w, send(t, w, 1.3)); len(frames) != 1 || len(frames[0].Symbols) == 0 || len(frames[0].Response) != 64 {
				t.Errorf("got %+v, want one frame with its detail", frames)
			}
		})
	}
}

func TestSetOverridesTheFile(t *testing.T) {
	file := filepath.Join(t.TempDir(), "link.toml")
	if err := os.WriteFile(file, []byte("profile = 'oprfb-uplink'\nrate = '1M'\npayload.mod = 'bpsk'\npayload.fec = '3/4'\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	w := open(t, Config{File: file, Set: map[string]string{"payload.mod": "16qam", "tx.user": "2", "tx.gap": "777"}})
	frames := decode(t, w, send(t, w, 0))
	if len(frames) != 1 || w.RateHz() != 1e6 {
		t.Fatalf("%d frames at %g Hz", len(frames), w.RateHz())
	}
	if f := frames[0]; f.Mod != "16qam" || f.FEC != "3/4" || f.User != 2 || f.Sample != 777 {
		t.Errorf("got %s %s from user %d at sample %d", f.Mod, f.FEC, f.User, f.Sample)
	}
}

func TestARecordingsOffsetAndMirroringApply(t *testing.T) {
	w, path := open(t, Config{}), filepath.Join(t.TempDir(), "a.sigmf-meta")
	x := send(t, w, 0)
	for i, v := range x {
		x[i] = complex(imag(v), real(v))
	}
	sink, err := iqfile.Create(path, iqfile.CreateOptions{RateHz: w.RateHz(), Hints: iqfile.Hints{SwapIQ: true, OffsetHz: 5000}})
	if err == nil {
		err = errors.Join(sink.Write(t.Context(), x), sink.Close())
	}
	if err != nil {
		t.Fatal(err)
	}
	src, err := iqfile.Open(t.Context(), path, iqfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = src.Close() }()
	stop, cfoHz := errors.New("enough"), math.NaN()
	err = w.Receive(t.Context(), src, func(f *pipeline.Frame) error {
		cfoHz = f.CFOHz
		return stop
	})
	if !errors.Is(err, stop) || !(math.Abs(cfoHz+5000) < 10) {
		t.Errorf("got %v and an offset of %g Hz, want the caller's error and -5000", err, cfoHz)
	}
}

// fixedOffsets ranks the same candidates whatever it is given.
type fixedOffsets []icfo.Candidate

func (fixedOffsets) Symbols() int { return 1 }
func (f fixedOffsets) Rank(dst []icfo.Candidate, _ []complex64, _ float64) []icfo.Candidate {
	return append(dst, f...)
}

func TestIntegerEstimatorDecides(t *testing.T) {
	for _, tc := range []struct {
		ranked fixedOffsets
		want   int
	}{{fixedOffsets{{Offset: 3}}, 1}, {fixedOffsets{{Offset: 2}}, 0}, {fixedOffsets{{Offset: math.MinInt}, {Offset: 1}, {Offset: 3}}, 1}, {nil, 0}} {
		w := open(t, Config{IntegerCFO: func(icfo.Config) (icfo.Estimator, error) { return tc.ranked, nil }})
		if got := len(decode(t, w, send(t, w, 3.2))); got != tc.want {
			t.Errorf("%v: %d frames, want %d", tc.ranked, got, tc.want)
		}
	}
}

// fixedEstimate gives the same estimate whatever it is given.
type fixedEstimate joint.Estimate

func (f fixedEstimate) Estimate([]complex64) joint.Estimate { return joint.Estimate(f) }

func withEstimate(e joint.Estimate) Config {
	return Config{
		Set:       map[string]string{"receiver.passes": "1"},
		Estimator: func(filterbank.Bank, joint.Config) (Estimator, error) { return fixedEstimate(e), nil },
	}
}

func TestEstimatorsResultIsReported(t *testing.T) {
	const bias = 0.004 // subbands
	var got [2]float64
	for i := range got {
		w := open(t, withEstimate(joint.Estimate{CFO: float64(i) * bias}))
		frames := decode(t, w, send(t, w, 1.2))
		if len(frames) != 1 {
			t.Fatalf("%d frames", len(frames))
		}
		got[i] = 64 * frames[0].EstimateCFO
	}
	if !(math.Abs(got[1]-got[0]-bias) < 1e-9) {
		t.Errorf("the estimates are %v subbands, want them %g apart", got, bias)
	}
}

func TestAbsurdEstimatesLoseOnlyTheBurst(t *testing.T) {
	nan := math.NaN()
	for _, e := range []joint.Estimate{
		{CFO: nan}, {CFO: 1e300}, {Delay: math.Inf(1)}, {Noise: math.Inf(1)}, {Taps: []complex64{complex(float32(nan), 0)}},
		{Taps: make([]complex64, 5000), Noise: 1e-300, Explained: 7}, {CFO: 30, Explained: 1, Noise: -1},
	} {
		w := open(t, withEstimate(e))
		if frames := decode(t, w, send(t, w, 1.2)); len(frames) > 0 {
			t.Errorf("CFO %g, delay %g, noise %g, %d taps: a good frame", e.CFO, e.Delay, e.Noise, len(e.Taps))
		}
	}
}

// negated is an equalizer that gets every symbol wrong.
type negated struct{ equalizer.OneTap }

func (n negated) Equalize(out equalizer.Output, in equalizer.Input) {
	n.OneTap.Equalize(out, in)
	vec.Scale(out.Symbols, out.Symbols, -1)
}

func TestEqualizerDecides(t *testing.T) {
	for want, e := range []equalizer.Equalizer{negated{}, equalizer.OneTap{MMSE: true}} {
		w := open(t, Config{Equalizer: func() equalizer.Equalizer { return e }})
		if got := len(decode(t, w, send(t, w, 1.2))); got != want {
			t.Errorf("%T: %d frames, want %d", e, got, want)
		}
	}
}

// A sweep beside the band, 30 dB over the burst, blinds the detector of the whole band.
func TestKeepInterferenceMakesReceptionSelective(t *testing.T) {
	w := open(t, Config{Set: map[string]string{"source.keep_interference": "true"}})
	x := send(t, w, 0)
	vec.Scale(x, x, 0.01)
	for n := range x {
		x[n] += complex64(cmplx.Rect(0.07, 2*math.Pi*0.475*float64(n)+3*math.Sin(float64(n)/90)))
	}
	if len(decode(t, w, x)) != 1 {
		t.Error("the burst was lost")
	}
}

func TestRefusalsNameTheirCause(t *testing.T) {
	none := func(icfo.Config) (icfo.Estimator, error) { return nil, nil }
	for want, c := range map[string]Config{
		"no such profile": {Profile: "dvb"},
		"missing.toml":    {File: "missing.toml"},
		"receiver.taps":   {Set: map[string]string{"receiver.taps": "99"}},
		"unknown key":     {Set: map[string]string{"receiver.tap": "9"}},
		"takes no":        {Profile: "wifi", IntegerCFO: none},
		"neither":         {IntegerCFO: none},
		"adjacent":        {Profile: "oprfb-uplink", Set: map[string]string{"allocation.scheme": "interleaved"}, IntegerCFO: none},
		"1 symbol": {IntegerCFO: func(c icfo.Config) (icfo.Estimator, error) {
			return icfo.NewBaseline(icfo.MorelliBlind, icfo.Config{Tones: c.Tones, Nulls: c.Nulls})
		}},
		"out of ideas": {Estimator: func(filterbank.Bank, joint.Config) (Estimator, error) { return nil, errors.New("out of ideas") }},
	} {
		if _, err := Open(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	_, err := Open(Config{Set: map[string]string{"pilots.groups": "0"}})
	if refusal, ok := errors.AsType[*radio.SettingError](err); !ok || refusal.Field != "pilots.groups" {
		t.Errorf("got %#v, want a SettingError of pilots.groups", err)
	}
}
