package track

import "math"

// lanes holds a row's settings and sums. All but weights have a value for each rail.
// Assembly knows its layout.
type lanes struct {
	weights                      []complex64
	subbands, snr, trust, errors []float32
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
// w·Im(x·conj d) and of k times that, where w is snr for a known symbol and trust for a
// decision. It adds the squared error of the hard decision to l.errors.
func compareGo(dst, row, known []complex64, l *lanes, r *rails, turns, slope float32, from int) (sum, moment float32) {
	for i := from; i < len(row); i++ {
		k, snr := l.subbands[2*i], l.snr[2*i]
		angle := turns + slope*k
		dst[i] = row[i] * l.weights[i] * complex(sinTurns(angle+0.25), sinTurns(angle))
		x := [2]float32{real(dst[i]), imag(dst[i])}
		soft, weight := [2]float32{real(known[i]), imag(known[i])}, snr
		hard := soft
		if known[i] == 0 {
			weight = l.trust[2*i]
			for rail, v := range x {
				boundary := r.step[rail] * limit(round(v*r.perStep[rail]), r.outermost[rail])
				soft[rail] = boundary + r.unit[rail]*limit((v-boundary)*snr*r.softness[rail], 1)
				hard[rail] = boundary + float32(math.Copysign(float64(r.unit[rail]), float64(v-boundary)))
			}
		}
		if r.passed[1] != 0 {
			soft[1], hard[1] = x[1], x[1]
		}
		for rail, v := range x {
			l.errors[2*i+rail] += (v - hard[rail]) * (v - hard[rail])
		}
		miss := weight * (x[1]*(soft[0]-x[0]) - x[0]*(soft[1]-x[1]))
		sum, moment = sum+miss, moment+k*miss
	}
	return sum, moment
}

// sinTurns returns sin(2πt) to within 1e-5, by a minimax polynomial.
func sinTurns(t float32) float32 {
	t -= round(t)
	t2 := t * t
	return t * (6.2830558 + t2*(-41.3312133+t2*(81.3667979+t2*(-74.4778973+t2*32.7811846))))
}

func round(v float32) float32 { return float32(math.RoundToEven(float64(v))) }

func limit(v, bound float32) float32 { return min(max(v, -bound), bound) }
