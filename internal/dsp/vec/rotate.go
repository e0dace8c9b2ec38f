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

// rotateBlock is the number of samples for each advance of the phasor. NEON assembly knows it.
const rotateBlock = 16

func rotateGo(dst, src []complex64, phase, step float64) {
	var steps [rotateBlock]complex64
	p, w := unitPhasor(phase), fillSteps(&steps, step)
	for at := 0; at < len(dst); at += rotateBlock {
		rotateBlockGo(dst[at:min(at+rotateBlock, len(dst))], src[at:], &steps, complex64(p))
		p *= w
	}
}

// fillSteps sets the turn of each sample within a block, and returns that of a whole one.
func fillSteps(steps *[rotateBlock]complex64, step float64) complex128 {
	p, w := 1+0i, unitPhasor(step)
	for i := range steps {
		steps[i], p = complex64(p), p*w
	}
	return p
}

func rotateBlockGo(dst, src []complex64, steps *[rotateBlock]complex64, p complex64) {
	src = src[:len(dst)]
	for i, s := range steps[:len(dst)] {
		dst[i] = Product(src[i], Product(p, s))
	}
}

func unitPhasor(cycles float64) complex128 {
	sin, cos := math.Sincos(2 * math.Pi * (cycles - math.RoundToEven(cycles)))
	return complex(cos, sin)
}
