//go:build !purego

package lte

import "rxd/internal/dsp/vec"

// maxOfSumsVector does as many of the first elements as fill whole vectors, and returns how many.
func maxOfSumsVector(dst, a, b, c, d []float32) int {
	n := len(dst) &^ 7
	if !vec.AVX2 || n == 0 {
		return 0
	}
	maxOfSumsAVX2(&dst[0], &a[0], &b[0], &c[0], &d[0], n)
	return n
}

//go:noescape
func maxOfSumsAVX2(dst, a, b, c, d *float32, n int)
