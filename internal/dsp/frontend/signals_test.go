package frontend

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"rxd/internal/dsp/numeric"
	"rxd/radio"
)

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), uint64(seed)*7919+1)) }

func phasor(cycles float64) complex128 { return cmplx.Rect(1, 2*math.Pi*math.Remainder(cycles, 1)) }

func generate(n int, at func(i int) complex128) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex64(at(i))
	}
	return x
}

func tone(n int, freq float64) []complex64 {
	return generate(n, func(i int) complex128 { return phasor(freq * float64(i)) })
}

func noise(r *rand.Rand, n int, rms float64) []complex64 {
	return generate(n, func(int) complex128 { return numeric.Times(complex(r.NormFloat64(), r.NormFloat64()), rms/math.Sqrt2) })
}

func plus(a, b []complex64) []complex64 {
	return generate(len(a), func(i int) complex128 { return complex128(a[i] + b[i]) })
}

func withDC(x []complex64, dc complex128) []complex64 {
	return generate(len(x), func(i int) complex128 { return complex128(x[i]) + dc })
}

func shifted(x []complex64, rms, freq float64) []complex64 {
	return generate(len(x), func(i int) complex128 { return numeric.Times(complex128(x[i])*phasor(freq*float64(i)), rms) })
}

// imbalanced applies 0.5 dB and 3 degrees, which leave an image at -28 dB.
func imbalanced(x []complex64) []complex64 {
	sin, cos := math.Sincos(3 * math.Pi / 180)
	g := math.Pow(10, 0.5/20)
	return generate(len(x), func(i int) complex128 {
		v := complex128(x[i])
		return complex(real(v), g*(imag(v)*cos+real(v)*sin))
	})
}

func bpsk(r *rand.Rand) complex128 { return complex(float64(2*r.IntN(2)-1), 0) }

func qam64(r *rand.Rand) complex128 {
	return numeric.Times(complex(float64(2*r.IntN(8)-7), float64(2*r.IntN(8)-7)), 1/math.Sqrt(42))
}

// ofdm returns n samples of unit power on subbands ±1 to ±top of 64, with a prefix of 16.
func ofdm(r *rand.Rand, n, top int, point func(*rand.Rand) complex128) []complex64 {
	fft := fourier.NewCmplxFFT(64)
	var x []complex64
	for len(x) < n {
		symbol := make([]complex128, 64)
		for k := 1; k <= top; k++ {
			symbol[k], symbol[64-k] = point(r), point(r)
		}
		fft.Sequence(symbol, symbol)
		x = append(x, generate(80, func(i int) complex128 { return numeric.Times(symbol[(i+48)%64], 1/math.Sqrt(float64(2*top))) })...)
	}
	return x[:n]
}

func encode(format radio.Format, x []complex64) []byte {
	raw := make([]byte, len(x)*format.Size())
	format.Encode(raw, x)
	return raw
}

func newFrontEnd(t testing.TB, cfg Config) *FrontEnd {
	t.Helper()
	if cfg.Format == 0 {
		cfg.Format = radio.CF32
	}
	if cfg.InRateHz == 0 {
		cfg.InRateHz, cfg.OutRateHz = 1, 1
	}
	f, err := New(cfg)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// stream passes x through f as a whole stream.
func stream(f *FrontEnd, x []complex64) []complex64 {
	var y []complex64
	dst := make([]complex64, f.MaxOutput())
	for chunk := range slices.Chunk(x, Chunk) {
		n, _ := f.Process(dst, encode(f.cfg.Format, chunk))
		y = append(y, dst[:n]...)
	}
	return append(y, dst[:f.Flush(dst)]...)
}

// errorDB returns the mean power of got-want, in dB.
func errorDB(got, want []complex64) float64 {
	sum := 0.0
	for i := range want {
		sum += numeric.Abs2(complex128(got[i]) - complex128(want[i]))
	}
	return 10 * math.Log10(sum/float64(len(want)))
}

func chunkOf(x []complex64, i int) []complex64 { return x[i*Chunk : (i+1)*Chunk] }

func atMost(t *testing.T, what string, gotDB, limitDB float64) {
	t.Helper()
	if !(gotDB <= limitDB) {
		t.Errorf("%s: %.1f dB, want at most %.1f", what, gotDB, limitDB)
	}
	t.Logf("%s: %.1f dB", what, gotDB)
}
