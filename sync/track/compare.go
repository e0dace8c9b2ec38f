package track

import (
	"math"

	"rxd/internal/dsp/vec"
)

// lanes holds a row's settings and sums. All but weights have a value for each component.
// Assembly knows its layout.
type lanes struct {
	weights                        []complex64
	subbands, snr, decided, errors []float32
}

func newLanes(subbands []int) lanes {
	n := len(subbands)
	l := lanes{make([]complex64, n), make([]float32, 2*n), make([]float32, 2*n), make([]float32, 2*n), make([]float32, 2*n)}
	for i, k := range subbands {
		l.subbands[2*i], l.subbands[2*i+1] = float32(k), float32(k)
	}
	return l
}

// compareGo does compare's work on the subbands from index from on. It sets
//
//	dst = x = row · weight · exp(j2π(turns + slope·k))
//
// and, with d the known symbol or else the soft decision on x, returns the sums of
// w·Im(x·conj d) and of k times that, where w is snr for a known symbol and l.decided for a
// decision. It adds the squared error of the hard decision to l.errors.
func compareGo(dst, row, known []complex64, l *lanes, r *components, turns, slope float32, from int) (sum, moment float32) {
	equalizeGo(dst[from:], row[from:], l.weights[from:], l.subbands[2*from:], turns, slope)
	for i := from; i < len(row); i++ {
		x, snr := dst[i], l.snr[2*i]
		// Each of these is a decision, or the known symbol, less x.
		weight, softI, softQ := snr, real(known[i])-real(x), imag(known[i])-imag(x)
		hardI, hardQ := softI, softQ
		if known[i] == 0 {
			weight = l.decided[2*i]
			softI, hardI = r.miss(0, real(x), snr)
			softQ, hardQ = r.miss(1, imag(x), snr)
		}
		if r.passed[1] != 0 {
			softQ, hardQ = 0, 0
		}
		l.errors[2*i+1] += hardQ * hardQ
		l.errors[2*i] += hardI * hardI
		miss := weight * (imag(x)*softI - real(x)*softQ)
		sum, moment = sum+miss, moment+l.subbands[2*i]*miss
	}
	return sum, moment
}

// equalizeGo sets compareGo's dst. From one subband to the next it mostly turns its phasor
// by the same step, and only now and then computes it anew.
func equalizeGo(dst, row, weights []complex64, subbands []float32, turns, slope float32) {
	const anchorEvery = 16
	var stride, next float32
	if len(row) > 1 {
		stride = subbands[2] - subbands[0]
	}
	sin, cos := math.Sincos(2 * math.Pi * float64(slope*stride))
	step, phasor := complex(float32(cos), float32(sin)), complex64(0)
	for i, v := range row {
		k := subbands[2*i]
		if i%anchorEvery == 0 || k != next {
			angle := turns + slope*k
			phasor = complex(sinTurns(angle+0.25), sinTurns(angle))
		}
		dst[i] = vec.Product(vec.Product(v, weights[i]), phasor)
		phasor, next = vec.Product(phasor, step), k+stride
	}
}

// miss returns the soft decision on a component's value v less v, and the like for the hard
// decision up to its sign.
func (r *components) miss(component int, v, snr float32) (soft, hard float32) {
	beyond := v - r.step[component]*limit(round(v*r.perStep[component]), r.outermost[component])
	size := math.Float32frombits(math.Float32bits(beyond) &^ signBit)
	return r.unit[component]*limit(beyond*snr*r.softness[component], 1) - beyond, r.unit[component] - size
}

// sinTurns returns sin(2πt) to within 1e-5, by a minimax polynomial.
func sinTurns(t float32) float32 {
	t -= round(t)
	t2 := t * t
	return t * (6.2830558 + t2*(-41.3312133+t2*(81.3667979+t2*(-74.4778973+t2*32.7811846))))
}

// round rounds to even, up to ±2²²: a float32 three times that size has no fraction.
func round(v float32) float32 {
	const wholeNumbers = 3 << 22
	return float32(float32(v)+wholeNumbers) - wholeNumbers
}

const signBit = 1 << 31

// limit compares bits, which needs no branch that noise would make hard to predict.
func limit(v, bound float32) float32 {
	bits := math.Float32bits(v)
	return math.Float32frombits(min(bits&^signBit, math.Float32bits(bound)) | bits&signBit)
}
