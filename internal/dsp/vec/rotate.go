package vec

import "math"

// Rotate sets dst[i] = src[i]·exp(j2π(phase + step·i)). Both angles are in cycles. The phasor
// advances in double precision, so the error is that of float32 at any length.
func Rotate(dst, src []complex64, phase, step float64) {
	if len(src) != len(dst) {
		panic(lengthMismatch)
	}
	rotate(dst, src, phase, step)
}

func rotateGo(dst, src []complex64, phase, step float64) {
	p, w := unitPhasor(phase), unitPhasor(step)
	for i := range dst {
		dst[i] = times(src[i], complex64(p))
		p *= w
	}
}

func unitPhasor(cycles float64) complex128 {
	sin, cos := math.Sincos(2 * math.Pi * (cycles - math.RoundToEven(cycles)))
	return complex(cos, sin)
}
