//go:build !purego

package icfo

import "rxd/internal/dsp/vec"

// bestSum returns the sum that bestWindow does.
func bestSum(power []float32, width int) float32 {
	// The kernel adds up every window anew, which pays only for short ones.
	if n := len(power) - width; vec.NEON && n%16 == 0 && width <= 16 {
		return bestSumNEON(&power[0], n, width)
	}
	best, _ := bestWindow(power, width)
	return best
}

//go:noescape
func bestSumNEON(power *float32, n, width int) float32
