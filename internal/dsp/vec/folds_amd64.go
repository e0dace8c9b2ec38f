//go:build !purego

package vec

// heldPeriods is the length, in periods, of a window whose taps the kernel holds in registers.
// It is that of the built-in OPRFB prototype, and of all that are scaled from it.
const heldPeriods = 27

// foldEachVector reports whether it could do the work of FoldEach. It loads each tap once for all
// positions, where fold loads it for each and is bound by its loads.
func foldEachVector(dst, x []complex64, w Window, period, hop int) bool {
	if !AVX512 || period%8 != 0 || len(w) != heldPeriods*period {
		return false
	}
	foldEachAVX512(&dst[0], &x[0], &w[0], period, hop, len(dst)/period)
	return true
}

//go:noescape
func foldEachAVX512(dst, x, w *complex64, period, hop, count int)
