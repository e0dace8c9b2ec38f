//go:build !purego

package vec

// These jump to their Go twins if AVX2 is false. Naming the twins here tells the linters,
// which do not read assembly, that they are in use.
var (
	_, _, _, _, _ = mulGo, mulConjGo, scaleGo, addScaledGo, weightGo
	_, _, _, _, _ = abs2Go, addAbs2Go, sumSquaresGo, matVecConjGo, lagSumsGo
	_             = envelopeGo
)

//go:noescape
func mul(dst, a, b []complex64)

//go:noescape
func mulConj(dst, a, b []complex64)

//go:noescape
func scale(dst, src []complex64, c complex64)

//go:noescape
func addScaled(dst, src []complex64, c complex64)

//go:noescape
func weight(dst, src []complex64, w []float32)

//go:noescape
func abs2(dst []float32, x []complex64)

//go:noescape
func addAbs2(dst []float32, x []complex64)

//go:noescape
func dotConj(a, b []complex64) complex64

//go:noescape
func sumSquares(x []complex64) float32

//go:noescape
func matVecConj(dst, rows, x []complex64)

//go:noescape
func lagSums(corr []complex64, energy []float32, x, earlier []complex64)

//go:noescape
func envelope(energy, peak []float32, x []complex64)

func rotate(dst, src []complex64, phase, step float64) {
	if !AVX2 {
		rotateGo(dst, src, phase, step)
		return
	}
	rotateAVX2(dst, src, phase, step)
}

//go:noescape
func rotateAVX2(dst, src []complex64, phase, step float64)

func correlate(dst, x, s []complex64) {
	if !AVX2 || len(s) == 0 {
		correlateGo(dst, x, s)
		return
	}
	// Runs of 16 lags share their loads. The last run may overlap the one before.
	const run = 16
	if len(dst) < run {
		for l := range dst {
			dst[l] = dotConj(x[l:l+len(s)], s)
		}
		return
	}
	for l := 0; l < len(dst); l += run {
		at := min(l, len(dst)-run)
		correlate16AVX2(&dst[at], &x[at], s)
	}
}

//go:noescape
func correlate16AVX2(dst, x *complex64, s []complex64)

// The window kernels cut the period into strips of 64, 32 or 4 samples. What AVX2 leaves after
// the last whole period, and periods that no strip divides, go through addWindowed.

func fold(dst, x []complex64, w Window) {
	m, done := len(dst), 0
	switch {
	case !AVX2:
		foldGo(dst, x, w)
		return
	case len(w) < m || m%4 != 0:
		clear(dst)
	case AVX512 && m%64 == 0:
		foldAVX512(&dst[0], &x[0], &w[0], m, len(w))
		return
	default:
		done = foldAVX2(&dst[0], &x[0], &w[0], m, len(w))
	}
	for ; done < len(w); done += m {
		addWindowedAVX2(&dst[0], &x[done], &w[done], min(m, len(w)-done))
	}
}

func spread(x, period []complex64, w Window) {
	m, done := len(period), 0
	switch {
	case !AVX2:
		spreadGo(x, period, w)
		return
	case len(w) < m:
	case AVX512 && m%64 == 0:
		spreadAVX512(&x[0], &period[0], &w[0], m, len(w))
		return
	case m%32 == 0:
		done = spreadAVX2(&x[0], &period[0], &w[0], m, len(w))
	}
	for ; done < len(w); done += m {
		addWindowedAVX2(&x[done], &period[0], &w[done], min(m, len(w)-done))
	}
}

//go:noescape
func foldAVX2(dst, x, w *complex64, m, n int) (done int)

//go:noescape
func foldAVX512(dst, x, w *complex64, m, n int)

//go:noescape
func spreadAVX2(x, period, w *complex64, m, n int) (done int)

//go:noescape
func spreadAVX512(x, period, w *complex64, m, n int)

//go:noescape
func addWindowedAVX2(dst, src, w *complex64, n int)
