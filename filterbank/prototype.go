package filterbank

import (
	"context"
	_ "embed" // for the built-in prototype
	"encoding/binary"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
)

// builtIn is what Design made for 64, 72 and 1728, as little-endian float64. Recordings depend
// on these very taps, so they stay as they are even if Design changes.
//
//go:embed oprfb_64_72_1728.f64
var builtIn string

// Prototype returns an OPRFB prototype: the built-in one for 64 subbands, upsampling 72 and
// length 1728, and otherwise what Design makes, which can take a minute.
//
// Above 512 subbands it interpolates the prototype of a smaller bank in the same proportions, if
// there is one. That keeps the stop band, and leaves a Quality.Residual under 1e-3. For
// multiples of the built-in sizes it takes no time.
func Prototype(subbands, upsampling, length int) ([]float64, error) {
	if factor := reduction(subbands, upsampling, length); factor > 1 {
		taps, err := Prototype(subbands/factor, upsampling/factor, length/factor)
		if err != nil {
			return nil, fmt.Errorf("scaled down %d times: %w", factor, err)
		}
		return scaleUp(subbands, upsampling, taps, factor), nil
	}
	if subbands != 64 || upsampling != 72 || length != 1728 {
		return Design(context.Background(), subbands, upsampling, length)
	}
	taps := make([]float64, length)
	for i := range taps {
		taps[i] = math.Float64frombits(binary.LittleEndian.Uint64([]byte(builtIn[8*i : 8*i+8])))
	}
	return taps, nil
}

// Quality holds the two figures by which an OPRFB prototype f is judged.
type Quality struct {
	// Residual is the largest violation, over 0 ≤ r < M and n ≥ 0, of the conditions for
	// perfect reconstruction: M·Σ f[r+tM]·f[r+tM+nK] = δ(n), summed over t.
	Residual float64
	// StopBandDB is the share of the energy that lies beyond π/M radians a sample, in dB.
	StopBandDB float64
}

// Measure returns the quality of a prototype once it is scaled to unit energy, as NewOPRFB scales it.
func Measure(subbands, upsampling int, prototype []float64) (Quality, error) {
	if err := checkOPRFB(subbands, upsampling, len(prototype)); err != nil {
		return Quality{}, err
	}
	gain, err := unitGain(prototype)
	if err != nil {
		return Quality{}, err
	}
	f := make([]float64, len(prototype))
	for i, t := range prototype {
		f[i] = gain * t
	}
	return Quality{Residual: residual(subbands, upsampling, f), StopBandDB: 10 * math.Log10(stopBandEnergy(passBand(subbands, len(f)), f))}, nil
}

// lagProduct returns M·Σ f[r+tM]·f[r+tM+lag] over t.
func lagProduct(f []float64, m, r, lag int) float64 {
	sum := 0.0
	for q := r; q+lag < len(f); q += m {
		sum += f[q] * f[q+lag]
	}
	return float64(m) * sum
}

func residual(m, k int, f []float64) float64 {
	worst := 0.0
	for r := range m {
		worst = max(worst, math.Abs(lagProduct(f, m, r, 0)-1))
		for lag := k; lag < len(f); lag += k {
			worst = max(worst, math.Abs(lagProduct(f, m, r, lag)))
		}
	}
	return worst
}

// passBand returns rows u such that Σ (u·f)² is the energy of f within π/m radians a sample.
// They are the cosines and sines at the nodes of a Gauss-Legendre rule, which is exact to
// rounding with fewer than two rows for every m taps, and a few more.
func passBand(m, length int) [][]float64 {
	half := int(math.Ceil(math.Pi/4*float64(length)/float64(m))) + 12
	nodes, weights := make([]float64, 2*half), make([]float64, 2*half)
	quad.Legendre{}.FixedLocations(nodes, weights, -math.Pi/float64(m), math.Pi/float64(m))
	var rows [][]float64
	for i, w := range nodes {
		if w < 0 {
			continue
		}
		sin, cos, gain := make([]float64, length), make([]float64, length), math.Sqrt(weights[i]/math.Pi)
		for q := range length {
			s, c := math.Sincos(w * (float64(q) - float64(length-1)/2))
			sin[q], cos[q] = gain*s, gain*c
		}
		rows = append(rows, sin, cos)
	}
	return rows
}

func stopBandEnergy(pass [][]float64, f []float64) float64 {
	energy := floats.Dot(f, f)
	for _, u := range pass {
		p := floats.Dot(u, f)
		energy -= p * p
	}
	return max(energy, 1e-16)
}
