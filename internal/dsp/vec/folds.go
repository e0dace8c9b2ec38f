package vec

// FoldEach is Fold for a window that slides along x by hop samples: it sets each run of period
// values in dst to the fold of the next position. It panics unless x reaches to the end of the last.
func (w Window) FoldEach(dst, x []complex64, period, hop int) {
	count := len(dst) / period
	if count*period != len(dst) || count > 0 && len(x) < (count-1)*hop+len(w) {
		panic(lengthMismatch)
	}
	if count > 0 && foldEachVector(dst, x, w, period, hop) {
		return
	}
	for n := range count {
		fold(dst[n*period:][:period], x[n*hop:][:len(w)], w)
	}
}
