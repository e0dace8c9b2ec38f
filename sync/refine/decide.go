package refine

import (
	"math"

	"rxd/internal/dsp/qam"
)

// SoftLevel returns the mean and the variance of the level that was sent on an I or Q
// component, given the equalized value x and the variance of its noise. There is the given even
// number of equally likely levels, on the odd multiples of unit. Means make up [Burst.Rebuilt],
// and variances add up to [Burst.Doubt].
func SoftLevel(x, variance, unit float64, levels int) (mean, levelVariance float64) {
	snr := min(math.MaxFloat32, 1/(2*variance))
	if math.IsNaN(x - x + snr) {
		x, snr = 0, 0
	}
	slicer := qam.NewSlicer(levels, unit)
	return slicer.Soft(x, snr, qam.Prior{})
}
