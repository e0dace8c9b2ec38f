package filterbank

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"rxd/internal/dsp/vec"
)

// NewOPRFB returns an oversampled perfect-reconstruction bank of M subbands that sends a
// column every K = upsampling samples. With f the prototype of D taps, scaled to unit energy,
// the symbol at subband k of column n multiplies
//
//	g[k,n][nK+q] = f[q] · exp(j2πkq/M)    for 0 ≤ q < D,
//
// and analysis correlates with the same function. The phase is local to each column.
// Any M ≤ K ≤ D will do; reconstruction is as good as the prototype, which Measure tells.
func NewOPRFB(subbands, upsampling int, prototype []float64) (Bank, error) {
	if err := checkOPRFB(subbands, upsampling, len(prototype)); err != nil {
		return nil, err
	}
	gain, err := unitGain(prototype)
	if err != nil {
		return nil, err
	}
	shape := Shape{Subbands: subbands, Hop: upsampling, Span: len(prototype)}
	bank, err := newModulated(shape, vec.NewWindow(prototype, gain), nil)
	if err != nil {
		return nil, err
	}
	return bank, nil
}

func checkOPRFB(subbands, upsampling, length int) error {
	if err := checkSubbands(subbands); err != nil {
		return err
	}
	if most := maxOversampling * subbands; upsampling < subbands || upsampling > most {
		return fmt.Errorf("upsampling %d: must be %d to %d for %d subbands", upsampling, subbands, most, subbands)
	}
	if most := min(maxTaps, maxOverlap*subbands); length < upsampling || length > most {
		return fmt.Errorf("prototype length %d: must be %d to %d for %d subbands and upsampling %d",
			length, upsampling, most, subbands, upsampling)
	}
	return nil
}

// The greatest K/M and D/M.
const (
	maxOversampling = 4
	maxOverlap      = 256
)

// unitGain returns the factor that gives taps unit energy.
func unitGain(taps []float64) (float64, error) {
	energy := floats.Dot(taps, taps)
	if !(energy > 0) || math.IsInf(energy, 0) {
		return 0, fmt.Errorf("the prototype's energy is %g: its taps must be finite and not all zero", energy)
	}
	return 1 / math.Sqrt(energy), nil
}
