package demod

import (
	"math"
	"math/cmplx"

	"rxd/internal/dsp/vec"
)

// A delayModel is the space of the responses, on the subbands in use, of the channels
// within a window of delays. Projecting an estimate on it keeps the channel and drops
// the noise in all other dimensions.
type delayModel struct {
	rank int
	// basis has rank orthonormal rows. transposed is its conjugate transpose.
	basis, transposed []complex64
}

// newDelayModels returns the models of a short window and of the full one.
func newDelayModels(subbands []int, size, taps int) []delayModel {
	full := newDelayModel(subbands, size, taps)
	if short := newDelayModel(subbands, size, taps/5); taps >= 10 && short.rank < full.rank {
		return []delayModel{short, full}
	}
	return []delayModel{full}
}

// newDelayModel spans paths at every half sample of the window by Gram-Schmidt, until none
// is off by more than -50 dB. It goes from the middle outwards, in steps of what the band
// resolves, so that each row of the basis stands for the paths near one delay. After that
// it takes the path that is worst represented.
func newDelayModel(subbands []int, size, taps int) delayModel {
	const tolerance = 1e-5
	width := len(subbands)
	resolution := float64(size*(width-1)) / float64(width*(subbands[width-1]-subbands[0]))
	resolved := 1 + 2*int(float64(max(0, taps-1))/2/resolution)
	paths := make([][]complex128, resolved+max(1, 2*taps-1))
	for p := range paths {
		delay := float64(p-resolved-(len(paths)-resolved)/2) / 2
		if p < resolved {
			delay = float64((p+1)/2*(1-p%2*2)) * resolution
		}
		paths[p] = make([]complex128, width)
		for i, k := range subbands {
			paths[p][i] = phasor(-2 * math.Pi * float64(k) * delay / float64(size))
		}
	}
	var m delayModel
	for ; m.rank < width; m.rank++ {
		worst, most := 0, 0.0
		for p, path := range paths {
			if energy := real(inner(path, path)); energy > most {
				worst, most = p, energy
			}
			if p < resolved && most > float64(width)/2 {
				break
			}
		}
		if most < tolerance*float64(width) {
			break
		}
		unit := make([]complex128, width)
		for i, v := range paths[worst] {
			unit[i] = v * complex(1/math.Sqrt(most), 0)
			m.basis = append(m.basis, complex64(unit[i]))
		}
		for _, path := range paths {
			along := inner(path, unit)
			for i := range path {
				path[i] -= along * unit[i]
			}
		}
	}
	m.transposed = make([]complex64, len(m.basis))
	for at, v := range m.basis {
		m.transposed[at%width*m.rank+at/width] = complex(real(v), -imag(v))
	}
	return m
}

func inner(a, b []complex128) (sum complex128) {
	for i, v := range a {
		sum += v * cmplx.Conj(b[i])
	}
	return sum
}

// project sets dst, which may be src, to src's projection. scratch is as long as a row.
func (m *delayModel) project(dst, src, scratch []complex64) {
	vec.MatVecConj(scratch[:m.rank], m.basis, src)
	vec.MatVecConj(dst, m.transposed, scratch[:m.rank])
}
