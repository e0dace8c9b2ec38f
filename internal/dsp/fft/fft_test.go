package fft

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"rxd/internal/dsp/vec"
	"rxd/internal/testkit/vectest"
)

func mustPlan(t testing.TB, n int) *Plan {
	t.Helper()
	p, err := New(n)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// checkPlan holds both directions, on every path, to the spectrum that reference gives.
func checkPlan(t *testing.T, n int, reference func(x []complex128) []complex128) {
	const guard = 9
	rng := rand.New(rand.NewPCG(1, uint64(n)))
	src, wide := vectest.Noise(rng, n+1)[1:], make([]complex128, n)
	for i, v := range src {
		wide[i] = complex128(v)
	}
	want, p, tolerance := reference(wide), mustPlan(t, n), 2e-6*math.Sqrt(float64(n))
	vectest.EachPath(func() {
		what := fmt.Sprintf("%s, length %d", vec.Path(), n)
		fenced := slices.Repeat([]complex64{7}, n+2*guard)
		dst := fenced[guard : guard+n]
		p.Forward(dst, src)
		vectest.Near(t, "Forward, "+what, dst, tolerance, func(k int) complex128 { return want[k] })
		p.Inverse(dst, src)
		vectest.Near(t, "Inverse, "+what, dst, tolerance, func(i int) complex128 { return want[(n-i)%n] })
		vectest.Near(t, "source, "+what, src, 0, func(i int) complex128 { return wide[i] })
		vectest.Near(t, "guard cells, "+what, slices.Concat(fenced[:guard], fenced[guard+n:]), 0, func(int) complex128 { return 7 })
	})
}

func TestShortLengthsMatchTheDirectSum(t *testing.T) {
	for n := 1; n <= 130; n++ {
		checkPlan(t, n, func(x []complex128) []complex128 {
			sums := make([]complex128, n)
			for k := range sums {
				for i, v := range x {
					sums[k] += v * cmplx.Rect(1, -2*math.Pi*float64(i*k)/float64(n))
				}
			}
			return sums
		})
	}
}

func TestLongLengthsMatchGonum(t *testing.T) {
	for _, n := range []int{255, 256, 257, 512, 1000, 1024, 1728, 2048, 4096, 8192, 16384, 65536} {
		checkPlan(t, n, func(x []complex128) []complex128 { return fourier.NewCmplxFFT(n).Coefficients(nil, x) })
	}
}

func TestPlansAreSharedSafely(t *testing.T) {
	for _, n := range []int{12, 100, 256} {
		p, src, want := mustPlan(t, n), vectest.Noise(rand.New(rand.NewPCG(2, 2)), n), make([]complex64, n)
		if p != mustPlan(t, n) || p.Len() != n {
			t.Errorf("length %d: the plan was not kept", n)
		}
		p.Forward(want, src)
		var group sync.WaitGroup
		for range 4 {
			group.Go(func() {
				got := make([]complex64, n)
				for range 50 {
					if p.Forward(got, src); !slices.Equal(got, want) {
						t.Errorf("length %d: goroutines disturb each other", n)
						return
					}
				}
			})
		}
		group.Wait()
	}
}

func TestTransformsDoNotAllocate(t *testing.T) {
	for _, n := range []int{8, 16, 64, 100, 1024} {
		p, dst, src := mustPlan(t, n), make([]complex64, n), make([]complex64, n)
		// The average is rounded down, which allows for the buffers that a pool drops under -race.
		if allocs := testing.AllocsPerRun(200, func() { p.Forward(dst, src) }); allocs != 0 {
			t.Errorf("length %d: %v allocations", n, allocs)
		}
	}
}

func TestBadLengthsAreRefused(t *testing.T) {
	for _, n := range []int{-1, 0, MaxLen + 1} {
		if _, err := New(n); err == nil {
			t.Errorf("New(%d) succeeded", n)
		}
	}
	x := make([]complex64, 64)
	for name, dst := range map[string][]complex64{"short": make([]complex64, 63), "in place": x} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("%s: no panic", name)
				}
			}()
			mustPlan(t, 64).Forward(dst, x)
		}()
	}
}

func BenchmarkForward(b *testing.B) {
	for _, n := range []int{16, 64, 128, 256, 1000, 1024, 4096, 65536} {
		p, dst, src := mustPlan(b, n), make([]complex64, n), vectest.Noise(rand.New(rand.NewPCG(3, 3)), n)
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for b.Loop() {
				p.Forward(dst, src)
			}
		})
	}
}
