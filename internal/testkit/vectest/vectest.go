// Package vectest helps to test vector kernels.
package vectest

import (
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

// Noise returns n samples of complex Gaussian noise with variance 1 on each rail.
func Noise(rng *rand.Rand, n int) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex(float32(rng.NormFloat64()), float32(rng.NormFloat64()))
	}
	return x
}

// Near fails the test unless each got[i] is within tolerance of want(i). NaN is near nothing.
func Near(t testing.TB, what string, got []complex64, tolerance float64, want func(i int) complex128) {
	t.Helper()
	for i, v := range got {
		if w := want(i); !(cmplx.Abs(complex128(v)-w) <= tolerance) {
			t.Fatalf("%s: value %d of %d is %v, want %v", what, i, len(got), v, w)
		}
	}
}
