package link

import (
	"math"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

const (
	// level is the RMS amplitude of a payload, -14 dBFS: a rail's full scale is then
	// seven standard deviations away.
	level = 0.2
	// ceiling is the peak to which a burst is turned down if it would pass it anyway.
	ceiling = 0.99
)

// Level scales a burst whose payload has the given mean power so that no rail clips.
func Level(signal []complex64, power float64) {
	var peak float32
	for _, v := range signal {
		if numeric.Power(v) > peak*peak {
			peak = max(peak, real(v), -real(v), imag(v), -imag(v))
		}
	}
	vec.Scale(signal, signal, complex(min(float32(level/math.Sqrt(power)), ceiling/peak), 0))
}
