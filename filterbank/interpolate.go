package filterbank

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"rxd/internal/dsp/numeric"
)

const (
	// largestDesigned is the most subbands for which Prototype designs. Recordings of such
	// banks depend on that.
	largestDesigned = 512
	// A prototype can be interpolated if it has so many subbands, and if its conditions of
	// perfect reconstruction fall into so many groups, from one to the next of which it is smooth.
	leastReducedSubbands, leastReducedGroups = 64, 4
)

// reduction returns the factor by which Prototype scales a bank down, or 1 if it does not.
func reduction(m, k, length int) int {
	if m <= largestDesigned || k <= m || checkOPRFB(m, k, length) != nil {
		return 1
	}
	groups := numeric.GCD(m, k)
	factor := max(1, min(m/leastReducedSubbands, groups/leastReducedGroups))
	for groups%factor != 0 || length%factor != 0 {
		factor--
	}
	return factor
}

// scaleUp returns the prototype for m subbands and upsampling k from that of a bank factor times
// smaller. A short one is not smooth enough to interpolate. Its taps are repeated, which keeps
// reconstruction perfect and adds images at about -42 dB, far under its own stop band.
func scaleUp(m, k int, taps []float64, factor int) []float64 {
	const mostResidual = 1e-3
	f := interpolate(taps, factor)
	if residual(m, k, f) > mostResidual {
		for q := range f {
			f[q] = taps[q/factor] / math.Sqrt(float64(factor))
		}
	}
	return f
}

// interpolate returns the unit-energy pulse of the same shape with factor times as many taps,
// by cubic interpolation.
func interpolate(taps []float64, factor int) []float64 {
	f := make([]float64, len(taps)*factor)
	var weights [4]float64
	for q := range f {
		first := numeric.Lagrange(weights[:], (float64(q)+0.5)/float64(factor)-0.5)
		for i, w := range weights {
			f[q] += w * taps[min(max(first+i, 0), len(taps)-1)]
		}
	}
	floats.Scale(1/floats.Norm(f, 2), f)
	return f
}
