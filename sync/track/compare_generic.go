//go:build !(amd64 || arm64) || purego

package track

func compare(dst, row, known []complex64, l *lanes, r *components, turns, slope float32) (sum, moment float32) {
	return compareGo(dst, row, known, l, r, turns, slope, 0)
}
