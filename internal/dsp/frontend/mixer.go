package frontend

import (
	"fmt"
	"math"

	"rxd/internal/dsp/vec"
)

// A mixer shifts a stream in frequency. Its phase counts 2⁻⁶⁴ cycles and wraps, so it
// gathers no rounding error.
type mixer struct{ phase, step uint64 }

// newMixer returns a mixer that shifts up by offsetHz.
func newMixer(offsetHz, rateHz float64) (mixer, error) {
	if !(math.Abs(offsetHz) <= rateHz/2) {
		return mixer{}, fmt.Errorf("offset %.10g Hz lies outside the ±%.10g Hz that the sample rate covers: lower the offset or raise the rate",
			offsetHz, rateHz/2)
	}
	m := mixer{step: quotient(math.Abs(offsetHz), rateHz).fraction}
	if offsetHz < 0 {
		m = m.reversed()
	}
	return m, nil
}

func (m mixer) reversed() mixer { return mixer{step: -m.step} }

func (m *mixer) shift(x []complex64) {
	if m.step == 0 {
		return
	}
	vec.Rotate(x, x, float64(int64(m.phase))*0x1p-64, float64(int64(m.step))*0x1p-64)
	m.phase += m.step * uint64(len(x))
}
