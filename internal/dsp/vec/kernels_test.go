package vec_test

import (
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"rxd/internal/dsp/vec"
	"rxd/internal/testkit/vectest"
)

// Every path, the Go twins among them, is held to the same equation in double precision.

// A fence makes slices at odd alignments between guard cells of NaN. A kernel that uses what it
// read outside a slice returns NaN; one that writes there is caught by check.
type fence struct {
	rng    *rand.Rand
	intact []func() bool
}

const guardCells = 20

// guardNaN is signalling, so that even adding to a guard cell changes its bits.
var guardNaN = math.Float32frombits(0x7f812345)

func isGuard(v float32) bool { return math.Float32bits(v) == math.Float32bits(guardNaN) }

func fenced[T any](f *fence, values []T, guard T, is func(T) bool) []T {
	lead := guardCells + f.rng.IntN(8)
	all := slices.Concat(slices.Repeat([]T{guard}, lead), values, slices.Repeat([]T{guard}, guardCells))
	end := lead + len(values)
	f.intact = append(f.intact, func() bool {
		return !slices.ContainsFunc(slices.Concat(all[:lead], all[end:]), func(v T) bool { return !is(v) })
	})
	return all[lead:end]
}

func (f *fence) samples(n int) []complex64 {
	return fenced(f, vectest.Noise(f.rng, n), complex(guardNaN, guardNaN),
		func(v complex64) bool { return isGuard(real(v)) && isGuard(imag(v)) })
}

func (f *fence) reals(n int) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = float32(f.rng.NormFloat64())
	}
	return fenced(f, x, guardNaN, isGuard)
}

// atEachLength runs test on every path, for lengths on both sides of every cut-off.
func atEachLength(t *testing.T, test func(what string, f *fence, n int)) {
	lengths := []int{95, 96, 97, 127, 128, 129, 255, 256, 257}
	for n := range 70 {
		lengths = append(lengths, n)
	}
	vectest.EachPath(func() {
		for _, n := range lengths {
			f, what := &fence{rng: rand.New(rand.NewPCG(1, uint64(n)))}, fmt.Sprintf("%s, length %d", vec.Path(), n)
			test(what, f, n)
			for _, intact := range f.intact {
				if !intact() {
					t.Fatalf("%s: a guard cell was overwritten", what)
				}
			}
		}
	})
}

func asComplex(x []float32) []complex64 {
	c := make([]complex64, len(x))
	for i, v := range x {
		c[i] = complex(v, 0)
	}
	return c
}

func slowDot(a, b []complex64) (sum complex128) {
	for i := range b {
		sum += complex128(a[i]) * cmplx.Conj(complex128(b[i]))
	}
	return sum
}

func TestElementwiseKernels(t *testing.T) {
	const c = 0.3 - 1.7i
	for name, k := range map[string]struct {
		run  func(dst, a, b []complex64)
		want func(dst, a, b complex128) complex128
	}{
		"Mul":       {vec.Mul, func(_, a, b complex128) complex128 { return a * b }},
		"MulConj":   {vec.MulConj, func(_, a, b complex128) complex128 { return a * cmplx.Conj(b) }},
		"Scale":     {func(d, a, _ []complex64) { vec.Scale(d, a, c) }, func(_, a, _ complex128) complex128 { return a * c }},
		"AddScaled": {func(d, a, _ []complex64) { vec.AddScaled(d, a, c) }, func(d, a, _ complex128) complex128 { return d + a*c }},
	} {
		atEachLength(t, func(what string, f *fence, n int) {
			a, b := f.samples(n), f.samples(n)
			for _, dst := range [][]complex64{f.samples(n), a, b} {
				d0, a0, b0 := slices.Clone(dst), slices.Clone(a), slices.Clone(b)
				k.run(dst, a, b)
				vectest.Near(t, name+", "+what, dst, 2e-5, func(i int) complex128 {
					return k.want(complex128(d0[i]), complex128(a0[i]), complex128(b0[i]))
				})
			}
		})
	}
}

func TestRealKernels(t *testing.T) {
	atEachLength(t, func(what string, f *fence, n int) {
		x, w, sums := f.samples(n), f.reals(n), f.reals(n)
		x0, sums0 := slices.Clone(x), asComplex(sums)
		power := func(i int) complex128 { return slowDot(x0[i:], x0[i:i+1]) }
		vec.AddAbs2(sums, x)
		vectest.Near(t, "AddAbs2, "+what, asComplex(sums), 1e-5, func(i int) complex128 { return complex128(sums0[i]) + power(i) })
		vec.Abs2(sums, x)
		vectest.Near(t, "Abs2, "+what, asComplex(sums), 1e-5, power)
		for _, dst := range [][]complex64{f.samples(n), x} {
			vec.Weight(dst, x, w)
			vectest.Near(t, "Weight, "+what, dst, 1e-5, func(i int) complex128 { return complex128(x0[i] * complex(w[i], 0)) })
		}
	})
}

func TestRotate(t *testing.T) {
	atEachLength(t, func(what string, f *fence, n int) {
		x, phase, step := f.samples(n), 1e4*f.rng.NormFloat64(), f.rng.NormFloat64()
		x0 := slices.Clone(x)
		for _, dst := range [][]complex64{f.samples(n), x} {
			vec.Rotate(dst, x, phase, step)
			vectest.Near(t, what, dst, 2e-6, func(i int) complex128 {
				return complex128(x0[i]) * cmplx.Rect(1, 2*math.Pi*(phase+step*float64(i)))
			})
		}
	})
}

func TestRotateDoesNotDrift(t *testing.T) {
	const n, last = 1 << 20, 100
	vectest.EachPath(func() {
		for _, step := range []float64{0, 1e-9, 0.031249, -0.4999, 0.5} {
			x := slices.Repeat([]complex64{1}, n)
			vec.Rotate(x, x, 0.1, step)
			vectest.Near(t, vec.Path(), x[n-last:], 4e-7, func(i int) complex128 {
				return cmplx.Rect(1, 2*math.Pi*(0.1+step*float64(n-last+i)))
			})
		}
	})
}

func TestInnerProducts(t *testing.T) {
	atEachLength(t, func(what string, f *fence, n int) {
		const tolerance = 2e-4
		a, b := f.samples(n), f.samples(n)
		vectest.Near(t, "DotConj, "+what, []complex64{vec.DotConj(a, b)}, tolerance, func(int) complex128 { return slowDot(a, b) })
		vectest.Near(t, "Energy, "+what, []complex64{complex(vec.Energy(a), 0)}, tolerance, func(int) complex128 { return slowDot(a, a) })
		for _, outputs := range []int{0, 1, 3, 4, 7, 15, 16, 17, 32, 45} {
			dst, rows, x := f.samples(outputs), f.samples(outputs*n), f.samples(max(outputs+n-1, 0))
			vec.MatVecConj(dst, rows, a)
			vectest.Near(t, "MatVecConj, "+what, dst, tolerance, func(r int) complex128 { return slowDot(a, rows[r*n:][:n]) })
			vec.Correlate(dst, x, b)
			vectest.Near(t, "Correlate, "+what, dst, tolerance, func(l int) complex128 { return slowDot(x[l:], b) })
		}
	})
}

func TestLagSums(t *testing.T) {
	atEachLength(t, func(what string, f *fence, n int) {
		corr, energy, x, earlier := f.samples(n), f.reals(n), f.samples(n*vec.LagBlock), f.samples(n*vec.LagBlock)
		vec.LagSums(corr, energy, x, earlier)
		dot := func(a, b []complex64, block int) complex128 {
			return slowDot(a[block*vec.LagBlock:], b[block*vec.LagBlock:][:vec.LagBlock])
		}
		vectest.Near(t, "corr, "+what, corr, 2e-5, func(b int) complex128 { return dot(x, earlier, b) })
		vectest.Near(t, "energy, "+what, asComplex(energy), 2e-5, func(b int) complex128 { return (dot(x, x, b) + dot(earlier, earlier, b)) / 2 })
		if n > 0 {
			again, energyAgain := f.samples(n-1), f.reals(n-1)
			vec.LagSums(again, energyAgain, x[vec.LagBlock:], earlier[vec.LagBlock:])
			if !slices.Equal(again, corr[1:]) || !slices.Equal(energyAgain, energy[1:]) {
				t.Fatalf("%s: a block's sums depend on where the call begins", what)
			}
		}
	})
}

func TestFoldAndSpread(t *testing.T) {
	atEachLength(t, func(what string, f *fence, n int) {
		for _, m := range []int{1, 3, 4, 12, 31, 32, 36, 64, 96, 128} {
			x, period, w := f.samples(n), f.samples(m), vec.Window(f.samples(n))
			for i := range w {
				w[i] = complex(real(w[i]), real(w[i]))
			}
			tap := func(i int) complex128 { return complex(float64(real(w[i])), 0) }
			x0 := slices.Clone(x)
			w.Spread(x, period)
			vectest.Near(t, "Spread, "+what, x, 1e-5, func(i int) complex128 { return complex128(x0[i]) + tap(i)*complex128(period[i%m]) })
			w.Fold(period, x)
			vectest.Near(t, "Fold, "+what, period, 1e-3, func(r int) (sum complex128) {
				for i := r; i < n; i += m {
					sum += tap(i) * complex128(x[i])
				}
				return sum
			})
		}
	})
}

// kernelCalls returns a call of each kernel on n samples, of which the output is short by the given number.
func kernelCalls(n, short int) map[string]func() {
	rng := rand.New(rand.NewPCG(2, 2))
	a, b, rows := vectest.Noise(rng, n), vectest.Noise(rng, n), vectest.Noise(rng, 16*n)
	dst, reals, blocks := make([]complex64, n-short), make([]float32, n-short), n/vec.LagBlock
	return map[string]func(){
		"Mul":          func() { vec.Mul(dst, a, b) },
		"MulConj":      func() { vec.MulConj(dst, a, b) },
		"Scale":        func() { vec.Scale(dst, a, 1i) },
		"AddScaled":    func() { vec.AddScaled(dst, a, 1i) },
		"Weight":       func() { vec.Weight(dst, a, reals) },
		"Abs2":         func() { vec.Abs2(reals, a) },
		"AddAbs2":      func() { vec.AddAbs2(reals, a) },
		"Rotate":       func() { vec.Rotate(dst, a, 0.3, 0.01) },
		"DotConj":      func() { vec.DotConj(dst, a) },
		"MatVecConj16": func() { vec.MatVecConj(dst[:16-short], rows, a) },
		"Correlate16":  func() { vec.Correlate(dst[:16], rows[:n+15-short], a) },
		"LagSums":      func() { vec.LagSums(dst[:blocks], reals[:blocks-short], a, b) },
		"Fold":         func() { vec.Window(a).Fold(rows[:64], b[short:]) },
		"Spread":       func() { vec.Window(a).Spread(dst, b[:64]) },
	}
}

func TestKernelsDoNotAllocate(t *testing.T) {
	vectest.EachPath(func() {
		for name, call := range kernelCalls(80, 0) {
			if allocs := testing.AllocsPerRun(2, call); allocs != 0 {
				t.Errorf("%s on %s: %v allocations", name, vec.Path(), allocs)
			}
		}
	})
}

func TestKernelsPanicOnWrongLengths(t *testing.T) {
	for name, call := range kernelCalls(80, 1) {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("%s did not panic", name)
				}
			}()
			call()
		}()
	}
}

func BenchmarkKernels(b *testing.B) {
	for _, n := range []int{64, 1024} {
		calls := kernelCalls(n, 0)
		for _, name := range slices.Sorted(maps.Keys(calls)) {
			call := calls[name]
			b.Run(fmt.Sprintf("%s/%d", name, n), func(b *testing.B) {
				for b.Loop() {
					call()
				}
			})
		}
	}
}
