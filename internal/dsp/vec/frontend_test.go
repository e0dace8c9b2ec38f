package vec_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"rxd/internal/dsp/vec"
	"rxd/internal/testkit/vectest"
)

func frontTaps(r *rand.Rand, n int) []float32 {
	h := make([]float32, n)
	for i := range h {
		h[i] = float32(r.NormFloat64())
	}
	return h
}

// checkFrontKernel holds a kernel and its twin against an equation, with guard cells
// round their n outputs.
func checkFrontKernel(t *testing.T, n int, want func(i int) complex128, kernel func(dst []complex64)) {
	t.Helper()
	vectest.EachPath(func() {
		buf := make([]complex64, n+2)
		buf[0], buf[n+1] = 7, 7
		kernel(buf[1 : n+1])
		if buf[0] != 7 || buf[n+1] != 7 {
			t.Fatalf("%s wrote outside its %d outputs", vec.Path(), n)
		}
		vectest.Near(t, vec.Path(), buf[1:n+1], 1e-4, want)
	})
}

func TestMomentsKeepPrecisionUnderALargeMean(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{1, 2, 15, 16, 17, 48, 255, 256} {
		x := vectest.Noise(r, n)
		var wantMean complex128
		for i := range x {
			x[i] += 3e4 - 1e4i
			wantMean += complex128(x[i]) / complex(float64(n), 0)
		}
		wantVariance := 0.0
		for _, v := range x {
			wantVariance += math.Pow(cmplx.Abs(complex128(v)-wantMean), 2) / float64(n)
		}
		vectest.EachPath(func() {
			mean, variance := vec.Moments(x)
			if !(cmplx.Abs(mean-wantMean) < 1e-4 && math.Abs(variance-wantVariance) < 1e-4) {
				t.Errorf("%s, n=%d: got %v, %v; want %v, %v", vec.Path(), n, mean, variance, wantMean, wantVariance)
			}
		})
	}
}

func TestAffineMatchesItsEquation(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	const a, b, c = 0.9 - 0.4i, 0.2 + 0.7i, -3 + 2i
	for n := range 50 {
		x := vectest.Noise(r, n)
		want := func(i int) complex128 { return a*complex128(x[i]) + b*cmplx.Conj(complex128(x[i])) + c }
		checkFrontKernel(t, n, want, func(dst []complex64) { vec.Affine(dst, x, a, b, c) })
		checkFrontKernel(t, n, want, func(dst []complex64) { copy(dst, x); vec.Affine(dst, dst, a, b, c) })
	}
}

func TestHalfBandMatchesItsEquation(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 3))
	for _, count := range []int{2, 6, 28} {
		for n := range 50 {
			x, taps := vectest.Noise(r, 2*(n+count-1)), frontTaps(r, count)
			checkFrontKernel(t, n,
				func(i int) complex128 {
					sum := complex128(x[2*i+count-1]) / 2
					for k, h := range taps {
						sum += complex(float64(h), 0) * complex128(x[2*i+2*k])
					}
					return sum
				},
				func(dst []complex64) { vec.HalfBand(dst, x, taps) })
		}
	}
}

func TestPolyphaseMatchesItsEquation(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 4))
	for _, width := range []int{8, 16, 24, 104} {
		for n := 1; n < 40; n++ {
			rows, pos, step := 1+r.IntN(130), r.Uint64N(5<<32), r.Uint64N(3<<32)
			x, table := vectest.Noise(r, int((pos+uint64(n-1)*step)>>32)+width), frontTaps(r, (rows+1)*width)
			checkFrontKernel(t, n,
				func(i int) (sum complex128) {
					whole, fraction := math.Modf(float64(pos+uint64(i)*step) / (1 << 32))
					row, between := math.Modf(fraction * float64(rows))
					for k := range width {
						h := (1-between)*float64(table[int(row)*width+k]) + between*float64(table[int(row+1)*width+k])
						sum += complex(h, 0) * complex128(x[int(whole)+k])
					}
					return sum
				},
				func(dst []complex64) { vec.Polyphase(dst, x, table, width, pos, step) })
		}
	}
}

func TestFilterKernelsRefuseShortInput(t *testing.T) {
	dst, taps := make([]complex64, 16), make([]float32, 16)
	for name, call := range map[string]func(){
		"Affine":    func() { vec.Affine(dst, make([]complex64, 15), 1, 0, 0) },
		"HalfBand":  func() { vec.HalfBand(dst, make([]complex64, 61), taps) },
		"Polyphase": func() { vec.Polyphase(dst, make([]complex64, 30), taps, 8, 1<<31, 3<<31) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}
