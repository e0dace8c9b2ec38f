// Package vec holds the vector kernels of the signal path.
//
// Each kernel has a pure Go twin, which runs on processors with neither AVX2 and FMA nor NEON,
// and under the purego build tag. The two agree to within rounding. Unless a kernel says otherwise it
// takes any length and alignment, dst may be the very same slice as a source but must not
// otherwise overlap it, and a wrong length panics.
package vec

// Path names the widest kernels in use: "avx512", "avx2", "neon" or "purego".
func Path() string {
	switch {
	case AVX512:
		return "avx512"
	case AVX2:
		return "avx2"
	case NEON:
		return "neon"
	}
	return "purego"
}

const lengthMismatch = "vec: slice lengths do not match"

// Product returns a·b in single precision; the * operator would go through double.
func Product(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

// timesConj returns a·conj(b).
func timesConj(a, b complex64) complex64 {
	return complex(real(a)*real(b)+imag(a)*imag(b), imag(a)*real(b)-real(a)*imag(b))
}

func squared(a complex64) float32 { return real(a)*real(a) + imag(a)*imag(a) }
