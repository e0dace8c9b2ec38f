package diagnose

import (
	"bytes"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"rxd/filterbank"
	"rxd/internal/phy/modem"
	"rxd/pipeline"
	"rxd/pipeline/burst"
	"rxd/pipeline/continuous"
	"rxd/radio"
)

func signal(n int, at func(i int) complex128) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex64(at(i))
	}
	return x
}

func TestOnlyAFlatTopIsClipping(t *testing.T) {
	const n = 20000
	rng := rand.New(rand.NewPCG(3, 4))
	gaussian := func(rms float64) []complex64 {
		return signal(n, func(int) complex128 { return complex(rms*rng.NormFloat64(), rms*rng.NormFloat64()) })
	}
	tone := func(amplitude float64) []complex64 {
		return signal(n, func(i int) complex128 { return cmplx.Rect(amplitude, 0.137*float64(i)) })
	}
	level := func(levels int) float64 { return 0.8 * (2*float64(rng.IntN(levels))/float64(levels-1) - 1) }
	for name, tc := range map[string]struct {
		x    []complex64
		want float64
	}{
		"constant envelope":  {tone(0.5), 0},
		"at full scale":      {tone(1), 0},
		"faint":              {tone(0.08), 0},
		"unfiltered QPSK":    {signal(n, func(int) complex128 { return complex(level(2), level(2)) }), 0},
		"unfiltered 16-QAM":  {signal(n, func(int) complex128 { return complex(level(4), level(4)) }), 0},
		"random bytes":       {signal(n, func(int) complex128 { return complex(2*rng.Float64()-1, 2*rng.Float64()-1) }), 0},
		"noise":              {gaussian(0.2), 0},
		"noise cut at 2.5σ":  {gaussian(0.4), 1 - math.Pow(math.Erf(2.5*topBand/math.Sqrt2), 2)},
		"noise cut at 0.2σ":  {gaussian(5), 1 - math.Pow(math.Erf(0.2*topBand/math.Sqrt2), 2)},
		"an overdriven tone": {tone(1.2), math.Acos(topBand/1.2) * 4 / math.Pi},
	} {
		if got := clippedShare(decode(radio.CS8, encode(radio.CS8, tc.x))); math.Abs(got-tc.want) > 0.15*tc.want {
			t.Errorf("%s: %.4f is clipped, want %.4f", name, got, tc.want)
		}
	}
}

func TestPaddingProvesNothing(t *testing.T) {
	noise := air(must(ofdm()), 20000, 0, 0.05)
	for _, format := range []radio.Format{radio.CU8, radio.CS8} {
		for _, fill := range []byte{0, 0x80, 0xff} {
			padding := bytes.Repeat([]byte{fill}, 60000)
			for _, raw := range [][]byte{slices.Concat(padding, encode(format, noise)), slices.Concat(encode(format, noise), padding)} {
				if got := setup().damage(format, raw); got != "" {
					t.Errorf("%v padded with %#x: %q", format, fill, got)
				}
			}
		}
	}
	padded := slices.Concat(make([]byte, 2048), encode(radio.CU8, noise))
	if got, _ := verdict(t, setup(), radio.CU8, padded); !strings.Contains(got, "only noise at -23 dBFS") {
		t.Errorf("verdict %q", got)
	}
}

func TestTheFormatAdvisedIsTheTrueOne(t *testing.T) {
	robust := must(must(must(ofdm()).NewTransmitter()).Append(make([]complex64, 500), burst.Packet{Payload: make([]byte, 20), Mod: "bpsk", FEC: "1/2"}))
	robust = append(robust, make([]complex64, 1500)...)
	for _, truly := range []radio.Format{radio.CU8, radio.CS8, radio.CU16, radio.CF64, radio.CS16BE} {
		if got, _ := verdict(t, setup(), radio.CF32, encode(truly, robust)); !strings.Contains(got, "--format "+truly.String()+" (an") {
			t.Errorf("%v: verdict %q", truly, got)
		}
	}
	// A WAV's signed bytes arrive with their top bit flipped.
	s := setup()
	s.SignsFlipped = true
	if got, _ := verdict(t, s, radio.CS8, encode(radio.CU8, air(must(ofdm()), 500, 0.9, 0.002))); !strings.Contains(got, "signed, but were read as unsigned: use --format cs8 (an") {
		t.Errorf("verdict %q", got)
	}
}

func TestBurstsOfOtherSettingsAreNotCalledNoise(t *testing.T) {
	s := setup()
	s.Shared = "the bank"
	foreign := air(must(modem.New(must(filterbank.NewOFDM(128, 8)), modem.Defaults())), 3000, 0.7, 0.002)
	if got, _ := verdict(t, s, radio.CF32, encode(radio.CF32, foreign)); !strings.Contains(got, "there are bursts at") || !strings.HasSuffix(got, "must agree on the bank") {
		t.Errorf("verdict %q", got)
	}
}

func TestInterferenceIsNamed(t *testing.T) {
	sensor := pipeline.Interferer{OffsetHz: -312_400, WidthHz: 49_500, Power: 0.1, Duty: 0.4}
	faint := pipeline.Interferer{OffsetHz: 1e5, WidthHz: 1e3, Power: 1e-5, Duty: 1}
	raw := encode(radio.CF32, air(must(ofdm()), 500, 0.7, 0.04))
	for want, tick := range map[string]pipeline.Tick{
		"interference may be the cause: a signal 312kHz below the centre, 50kHz wide, at -10 dBFS for 40% of the time": {Interferers: [pipeline.MaxInterferers]pipeline.Interferer{faint, sensor}},
		"interference may be the cause: pulses that hit 2.0% of the samples":                                           {Blanked: 0.02},
		"headers were read": {Interferers: [pipeline.MaxInterferers]pipeline.Interferer{faint}},
	} {
		w := Watch(&memory{radio.CF32, raw})
		drain(t, w, 4096)
		tick.Samples, tick.Floor = 1000, 1e-3
		w.Tick(&tick)
		w.Frame(&pipeline.Frame{})
		if got := w.Verdict(t.Context(), setup()); !strings.HasPrefix(got, "nothing decoded: "+want) {
			t.Errorf("verdict %q, want %q", got, want)
		}
	}
}

func TestSuppressionIsAdvisedIfItDecodes(t *testing.T) {
	x := air(must(ofdm()), 40000, 0.1, 0.0003)
	for i, z := range signal(len(x), func(i int) complex128 { return cmplx.Rect(0.3, 2.9*float64(i)) }) {
		x[i] += z
	}
	s := setup()
	s.Receiver.KeepInterference = true
	if got, _ := verdict(t, s, radio.CF32, encode(radio.CF32, x)); !strings.Contains(got, "--set source.keep_interference=false (an") {
		t.Errorf("verdict %q", got)
	}
}

// deaf is a continuous waveform that finds nothing.
type deaf struct{}

func (deaf) NewReceiver(bool) continuous.Receiver    { return deaf{} }
func (deaf) Receive([]complex64, func(*burst.Frame)) {}
func (deaf) Footprint() burst.Footprint              { return burst.Footprint{} }
func (deaf) End(func(*burst.Frame))                  {}

func TestVerdictOnAContinuousWaveform(t *testing.T) {
	s := setup()
	s.Receiver.Waveform, s.Receiver.Continuous = nil, deaf{}
	for want, w := range map[string]burst.Waveform{"--profile oqam (an": must(oqam()), "no cell was decoded": must(ofdm())} {
		if got, _ := verdict(t, s, radio.CF32, encode(radio.CF32, air(w, 500, 0.7, 0.002))); !strings.Contains(got, want) {
			t.Errorf("verdict %q, want %q", got, want)
		}
	}
}

// counted is a deaf waveform that counts its searches.
type counted struct {
	deaf
	searches *int
}

func (c counted) NewReceiver(bool) continuous.Receiver {
	*c.searches++
	return deaf{}
}

func TestAContinuousWaveformIsTriedAtOtherRatesOnlyIfNoneIsStated(t *testing.T) {
	raw := encode(radio.CF32, air(must(ofdm()), 500, 0.7, 0.002))
	searches := func(assumed bool) (n int) {
		s := setup()
		s.Receiver.Waveform, s.Receiver.Continuous, s.RateAssumed = nil, counted{searches: &n}, assumed
		verdict(t, s, radio.CF32, raw)
		return n
	}
	most := 2 + len(commonFormats) + len(rarerFormats) // with the mirror image and the offset
	if stated, assumed := searches(false), searches(true); stated > most || assumed < stated+len(radioRates)/2 {
		t.Errorf("%d searches at a stated rate, and %d at an assumed one", stated, assumed)
	}
}

func TestManyInvalidSamplesAreReportedThoughFramesDecode(t *testing.T) {
	for count, want := range map[int]string{3: "", 40: "40 of "} {
		x := air(must(ofdm()), 500, 0.7, 0.002)
		for i := range count {
			x[i] = complex64(cmplx.NaN())
		}
		got, w := verdict(t, setup(), radio.CF32, encode(radio.CF32, x))
		if told := w.Invalid(); got != "" || !strings.HasPrefix(told, want) || (told == "") != (want == "") || w.Invalid() != "" {
			t.Errorf("%d invalid samples: %q, and the verdict %q", count, told, got)
		}
	}
}
