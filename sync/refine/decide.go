package refine

import "math"

// SoftLevel returns the mean and the variance of the level that was sent on a rail, given
// the equalized value x and the variance of its noise. The rail has the given even number
// of equally likely levels, on the odd multiples of unit. Means make up [Burst.Rebuilt],
// and variances add up to [Burst.Doubt].
func SoftLevel(x, variance, unit float64, levels int) (mean, doubt float64) {
	outermost := float64(levels - 1)
	x, sharpness := x/unit, min(1e30, unit*unit/(2*variance))
	if math.IsNaN(x - x + sharpness) {
		x, sharpness = 0, 0
	}
	nearest := max(-outermost, min(outermost, 2*math.Floor(x/2)+1))
	var total, square float64
	for level := -outermost; level <= outermost; level += 2 {
		weight := 1.0
		if level != nearest {
			weight = math.Exp(sharpness * (level - nearest) * (2*x - level - nearest))
		}
		total, mean, square = total+weight, mean+weight*level, square+weight*level*level
	}
	mean /= total
	return mean * unit, max(0, square/total-mean*mean) * unit * unit
}
