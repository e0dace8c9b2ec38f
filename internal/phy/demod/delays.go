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

// newDelayModel spans paths at every half sample of the window by Gram-Schmidt, always
// taking the one that is worst represented, until none is off by more than -50 dB.
func newDelayModel(subbands []int, size, taps int) delayModel {
	const tolerance = 1e-5
	width := len(subbands)
	paths := make([][]complex128, max(1, 2*taps-1))
	for p := range paths {
		delay := float64(p-len(paths)/2) / 2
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
