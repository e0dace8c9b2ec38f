package numeric

import "math"

// Vertex returns where the parabola through three evenly spaced values is highest, in
// steps from the middle one and no further than the outer ones.
func Vertex(left, middle, right float64) float64 {
	switch bend := 2*middle - left - right; {
	case bend > 0 && !math.IsInf(bend, 0):
		return max(-1, min(1, (right-left)/(2*bend)))
	case right > left:
		return 1
	case left > right:
		return -1
	}
	return 0
}

// RefinePeak returns the peak of a smooth f that lies within step of x and within [lo, hi],
// by the given number of parabolas, each a sixth as wide as the last.
func RefinePeak(f func(float64) float64, x, step, lo, hi float64, parabolas int) float64 {
	step = min(step, (hi-lo)/2)
	for range parabolas {
		x = max(lo+step, min(hi-step, x))
		x += step * Vertex(f(x-step), f(x), f(x+step))
		step /= 6
	}
	return x
}

// Highest returns the greatest peak of f in [lo, hi]. It scans at the given step and
// refines every local peak before it compares them, since the scan can misrank peaks of
// nearly equal height.
func Highest(f func(float64) float64, lo, hi, step float64) float64 {
	if !(hi > lo) {
		return lo
	}
	steps := int(math.Ceil((hi - lo) / step))
	step = (hi - lo) / float64(steps)
	best, height := (lo+hi)/2, math.Inf(-1)
	left, middle := math.Inf(-1), f(lo)
	for i := range steps + 1 {
		x, right := lo+float64(i)*step, math.Inf(-1)
		if i < steps {
			right = f(x + step)
		}
		if middle > left && middle >= right {
			x = RefinePeak(f, x, step, lo, hi, 3)
			if v := f(x); v > height {
				best, height = x, v
			}
		}
		left, middle = middle, right
	}
	return best
}

// Lagrange fills w with the weights of polynomial interpolation at x from the values at
// the len(w) whole numbers nearest to it, and returns the least of those numbers.
func Lagrange(w []float64, x float64) (first int) {
	first = int(math.Floor(x)) - (len(w)-1)/2
	x -= float64(first)
	for i := range w {
		above, below := 1.0, 1.0
		for j := range w {
			if j != i {
				above *= x - float64(j)
				below *= float64(i - j)
			}
		}
		w[i] = above / below
	}
	return first
}
