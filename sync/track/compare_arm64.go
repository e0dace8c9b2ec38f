//go:build !purego

package track

import "rxd/internal/dsp/vec"

func compare(dst, row, known []complex64, l *lanes, r *components, turns, slope float32) (sum, moment float32) {
	whole := len(row) &^ 3
	if !vec.NEON || whole == 0 {
		return compareGo(dst, row, known, l, r, turns, slope, 0)
	}
	equalizeNEON(&dst[0], &row[0], whole, l, turns, slope)
	sum, moment = compareNEON(&dst[0], &known[0], whole, l, r)
	if whole < len(row) {
		restSum, restMoment := compareGo(dst, row, known, l, r, turns, slope, whole)
		sum, moment = sum+restSum, moment+restMoment
	}
	return sum, moment
}

// These are the two halves of compare, on n subbands: a positive multiple of 4.

//go:noescape
func equalizeNEON(dst, row *complex64, n int, l *lanes, turns, slope float32)

//go:noescape
func compareNEON(x, known *complex64, n int, l *lanes, r *components) (sum, moment float32)
