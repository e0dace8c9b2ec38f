package filterbank

import (
	"context"
	"fmt"
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"rxd/internal/dsp/numeric"
)

const (
	// designResidual is the residual at which Design stops. It reconstructs to about 125 dB,
	// the limit of float32; a smaller one would only cost stop-band rejection.
	designResidual = 9e-7
	// maxDesignWork bounds designWork, and so the time and the memory of a design.
	maxDesignWork  = 3e9
	stepsPerWeight = 25
)

// Design returns a unit-energy prototype of the given length for NewOPRFB, with a
// Quality.Residual under 1e-6 and as little stop-band energy as it can find.
//
// It starts from a root-raised cosine and minimises
//
//	stop-band energy + weight · Σ violation²
//
// over the conditions of Quality.Residual, raising the weight until they hold. Upsampling must
// exceed subbands. The conditions fall into numeric.GCD(subbands, upsampling) independent groups, so a
// large common divisor is quick: 64, 72, 1728 takes seconds. Sizes that would take more than
// a few minutes are refused. Lengths that are a multiple of lcm(subbands, upsampling) do best.
func Design(ctx context.Context, subbands, upsampling, length int) ([]float64, error) {
	if err := checkDesign(subbands, upsampling, length); err != nil {
		return nil, err
	}
	s := newSolver(subbands, upsampling, rootRaisedCosine(subbands, upsampling, length))
	for _, s.weight = range []float64{1e-2, 1, 1e2, 1e4, 1e6, 3e6, 1e7, 1e8, 1e9} {
		s.damping = 1e-3
		for range stepsPerWeight {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			if !s.step() {
				break
			}
		}
		f := floats.ScaleTo(make([]float64, length), 1/floats.Norm(s.f, 2), s.f)
		if residual(subbands, upsampling, f) <= designResidual {
			return f, nil
		}
	}
	return nil, fmt.Errorf("found no perfect-reconstruction prototype of length %d for %d subbands and upsampling %d: try a multiple of %d",
		length, subbands, upsampling, subbands/numeric.GCD(subbands, upsampling)*upsampling)
}

func checkDesign(m, k, length int) error {
	if k <= m && checkSubbands(m) == nil {
		return fmt.Errorf("upsampling %d: must exceed the %d subbands, as %d does with a length of %d", k, m, m+(m+7)/8, 24*(m+(m+7)/8))
	}
	if err := checkOPRFB(m, k, length); err != nil {
		return err
	}
	longest := sort.Search(length, func(d int) bool { return designWork(m, k, d+1) > maxDesignWork })
	if longest < length {
		return fmt.Errorf("prototype length %d: at most %d can be designed for %d subbands and upsampling %d; "+
			"a greater common divisor of those two allows more", length, longest, m, k)
	}
	return nil
}

// designWork is roughly proportional to the arithmetic in a step. Its last term stands for memory.
func designWork(m, k, length int) float64 {
	size := float64(length)/float64(numeric.GCD(m, k)) + 2*float64(length)/float64(m)
	return float64(length) * (size*size + 30000)
}

// rootRaisedCosine returns the unit-energy pulse for a symbol every k samples whose band ends at π/m.
func rootRaisedCosine(m, k, length int) []float64 {
	rollOff := min(float64(k)/float64(m)-1, 1)
	f := make([]float64, length)
	for q := range f {
		// The small offset steps round the removable singularities.
		t := (math.Abs(float64(q)-float64(length-1)/2) + 1e-4*math.Sqrt2) / float64(k)
		x := 4 * rollOff * t
		f[q] = (math.Sin(math.Pi*t*(1-rollOff)) + x*math.Cos(math.Pi*t*(1+rollOff))) / (t * (1 - x*x))
	}
	floats.Scale(1/floats.Norm(f, 2), f)
	return f
}
