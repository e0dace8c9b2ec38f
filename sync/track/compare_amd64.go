//go:build amd64 && !purego

package track

import "rxd/internal/dsp/vec"

func compare(dst, row, known []complex64, l *lanes, r *components, turns, slope float32) (sum, moment float32) {
	if vec.AVX512 && len(row) > 0 {
		return compareAVX512(&dst[0], &row[0], &known[0], len(row), l, r, turns, slope)
	}
	whole := len(row) &^ 3
	if !vec.AVX2 || whole == 0 {
		return compareGo(dst, row, known, l, r, turns, slope, 0)
	}
	sum, moment = compareAVX2(&dst[0], &row[0], &known[0], whole, l, r, turns, slope)
	if whole < len(row) {
		restSum, restMoment := compareGo(dst, row, known, l, r, turns, slope, whole)
		sum, moment = sum+restSum, moment+restMoment
	}
	return sum, moment
}

// compareAVX2 takes n subbands, a positive multiple of 4.
//
//go:noescape
func compareAVX2(dst, row, known *complex64, n int, l *lanes, r *components, turns, slope float32) (sum, moment float32)

//go:noescape
func compareAVX512(dst, row, known *complex64, n int, l *lanes, r *components, turns, slope float32) (sum, moment float32)
