package frontend

import (
	"math"
	"slices"
	"strings"
	"testing"

	"rxd/internal/dsp/numeric"
	"rxd/radio"
)

func TestNewNamesWhatIsWrong(t *testing.T) {
	for _, tc := range []struct {
		cfg  Config
		want string
	}{
		{Config{InRateHz: 1, OutRateHz: 1}, "format"},
		{Config{Format: radio.CU8, OutRateHz: 1}, "sample rate 0"},
		{Config{Format: radio.CU8, InRateHz: 1, OutRateHz: math.NaN()}, "sample rate NaN"},
		{Config{Format: radio.CU8, InRateHz: math.Inf(1), OutRateHz: 1}, "sample rate +Inf"},
		{Config{Format: radio.CU8, InRateHz: 2.4, OutRateHz: 2.4e6}, "64 times"},
		{Config{Format: radio.CU8, InRateHz: 1e12, OutRateHz: 2.4e6}, "4096 times"},
		{Config{Format: radio.CU8, InRateHz: 8e6, OutRateHz: 2.4e6, OffsetHz: -4.1e6}, "±4000000"},
		{Config{Format: radio.CU8, InRateHz: 8e6, OutRateHz: 2.4e6, OffsetHz: math.NaN()}, "offset"},
	} {
		if _, err := New(tc.cfg); err == nil || !strings.Contains(err.Error(), tc.want) {
			t.Errorf("%+v: error %v, want one with %q", tc.cfg, err, tc.want)
		}
	}
}

func TestNearlyEqualRatesPassSamplesThrough(t *testing.T) {
	f, x := newPlain(t, 1000000.026, 1e6, 0), noise(seeded(1), Chunk+5, 1)
	if f.Step() != 1 || f.MaxOutput() != Chunk || !slices.Equal(stream(f, x), x) {
		t.Errorf("step %v, at most %d outputs, or changed samples", f.Step(), f.MaxOutput())
	}
}

// DC and imbalance belong to the radio, so they must go before the swap and the shift.
func TestStagesRunInOrder(t *testing.T) {
	const inHz, outHz, offsetHz, toneHz = 8e6, 2.4e6, 0.5e6, 0.3e6
	sent := tone(20*Chunk, (offsetHz+toneHz)/inHz)
	swapped := generate(len(sent), func(i int) complex128 { return complex128(complex(imag(sent[i]), real(sent[i]))) })
	f := newFrontEnd(t, Config{InRateHz: inHz, OutRateHz: outHz, OffsetHz: offsetHz, SwapIQ: true})
	y := stream(f, withDC(imbalanced(swapped), 0.3-0.2i))
	// Imbalance also leaves the signal with the gain (1 + g·exp(jφ))/2, here mirrored.
	gain := (1 + numeric.Times(phasor(-3.0/360), math.Pow(10, 0.5/20))) / 2
	want := generate(len(y), func(i int) complex128 { return gain * phasor(toneHz/outHz*float64(i)) })
	from, to := len(y)/2, len(y)-100
	atMost(t, "error", errorDB(y[from:to], want[from:to]), -48)
}

func TestStatsCountBadSamples(t *testing.T) {
	x := make([]complex64, 100)
	x[3], x[50] = complex(float32(math.NaN()), 0), 1e30
	dst := make([]complex64, Chunk)
	if _, s := newFrontEnd(t, Config{}).Process(dst, encode(radio.CF32, x)); s != (Stats{Invalid: 2}) {
		t.Errorf("cf32: %+v", s)
	}
	if _, s := newFrontEnd(t, Config{Format: radio.CS8}).Process(dst, encode(radio.CS8, x)); s != (Stats{Clipped: 1}) {
		t.Errorf("cs8: %+v", s)
	}
}

// Whatever came before, clean noise comes out clean from its first whole chunk on.
func FuzzRecovery(f *testing.F) {
	for _, pattern := range [][]complex64{
		{1e7 - 1e7i}, {1e7, -1e7}, {1e-12, 0, 1e-12i}, {1e-44}, {0}, {complex(float32(math.Inf(1)), 1), 5},
		append(make([]complex64, 100), 1e7), shifted(noise(seeded(1), 999, 1), 1e6, 0), tone(Chunk, 1e-4),
		imbalanced(imbalanced(imbalanced(imbalanced(noise(seeded(1), Chunk, 1))))),
	} {
		f.Add(encode(radio.CF32, pattern))
	}
	x := noise(seeded(2), Chunk, 0.01)
	clean := encode(radio.CF32, withDC(x, 0.03))
	f.Fuzz(func(t *testing.T, pattern []byte) {
		if len(pattern) == 0 {
			return
		}
		front, dst := newFrontEnd(t, Config{}), make([]complex64, Chunk)
		raw := slices.Repeat(pattern, 3*8*Chunk/len(pattern)+1)
		for i := range 3 {
			front.Process(dst, raw[i*8*Chunk:][:8*Chunk])
			if e := errorDB(dst, x); math.IsNaN(e) || math.IsInf(e, 1) {
				t.Fatal("the output is not finite")
			}
		}
		front.Process(dst, clean)
		// Input that looks like a slightly imbalanced radio leaves an image, for a while.
		atMost(t, "error against the noise", errorDB(dst, x)+40, -22)
	})
}

var workloads = map[string]Config{
	"cf32":         {Format: radio.CF32, InRateHz: 2.4e6, OutRateHz: 2.4e6},
	"cf32-keep":    {Format: radio.CF32, InRateHz: 2.4e6, OutRateHz: 2.4e6, KeepDC: true, KeepIQ: true},
	"cu8":          {Format: radio.CU8, InRateHz: 2.4e6, OutRateHz: 2.4e6},
	"cs8-20M-2.4M": {Format: radio.CS8, InRateHz: 20e6, OutRateHz: 2.4e6, OffsetHz: 2e6},
	"cs8-8M-2.4M":  {Format: radio.CS8, InRateHz: 8e6, OutRateHz: 2.4e6, OffsetHz: 2e6},
	"cu8-2M-2.4M":  {Format: radio.CU8, InRateHz: 2.048e6, OutRateHz: 2.4e6},
}

// workload returns a function that processes one chunk of noise with DC and imbalance.
func workload(t testing.TB, cfg Config) func() {
	f := newFrontEnd(t, cfg)
	raw, dst := encode(cfg.Format, withDC(imbalanced(noise(seeded(1), Chunk, 0.1)), 0.1)), make([]complex64, f.MaxOutput())
	for range iqMemory { // past the start, in which every chunk is examined
		f.Process(dst, raw)
	}
	return func() { f.Process(dst, raw) }
}

func TestProcessDoesNotAllocate(t *testing.T) {
	for name, cfg := range workloads {
		if n := testing.AllocsPerRun(3, workload(t, cfg)); n != 0 {
			t.Errorf("%s: %v allocations", name, n)
		}
	}
}

func BenchmarkProcess(b *testing.B) {
	for name, cfg := range workloads {
		b.Run(name, func(b *testing.B) { benchmarkChunks(b, workload(b, cfg)) })
	}
}

func benchmarkChunks(b *testing.B, chunk func()) {
	for b.Loop() {
		chunk()
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*Chunk), "ns/sample")
}
