package numeric

import (
	"math"
	"slices"
)

// Abs returns |n|.
func Abs[T int | int64](n T) T { return max(n, -n) }

// Abs2 returns |z|².
func Abs2(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// Times returns z·a.
func Times(z complex128, a float64) complex128 { return complex(real(z)*a, imag(z)*a) }

// Turn returns exp(j2π·cycles).
func Turn(cycles float64) complex128 {
	sin, cos := math.Sincos(2 * math.Pi * cycles)
	return complex(cos, sin)
}

// Power returns |z|², in single precision.
func Power(z complex64) float32 { return real(z)*real(z) + imag(z)*imag(z) }

// GCD returns the greatest common divisor of two numbers that are not negative.
func GCD(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// Resize returns s with length n, in new memory only if it lacks room.
func Resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// ValueOr returns *p, or fallback if p is nil.
func ValueOr[T any](p *T, fallback T) T {
	if p == nil {
		return fallback
	}
	return *p
}

func BesselI0(x float64) float64 {
	sum := 1.0
	for k, term := 1.0, 1.0; term > 1e-10*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}
