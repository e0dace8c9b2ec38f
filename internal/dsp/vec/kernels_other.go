//go:build !(amd64 || arm64) || purego

package vec

func mul(dst, a, b []complex64)                        { mulGo(dst, a, b) }
func mulConj(dst, a, b []complex64)                    { mulConjGo(dst, a, b) }
func scale(dst, src []complex64, c complex64)          { scaleGo(dst, src, c) }
func addScaled(dst, src []complex64, c complex64)      { addScaledGo(dst, src, c) }
func weight(dst, src []complex64, w []float32)         { weightGo(dst, src, w) }
func abs2(dst []float32, x []complex64)                { abs2Go(dst, x) }
func addAbs2(dst []float32, x []complex64)             { addAbs2Go(dst, x) }
func rotate(dst, src []complex64, phase, step float64) { rotateGo(dst, src, phase, step) }
func dotConj(a, b []complex64) complex64               { return dotConjGo(a, b) }
func sumSquares(x []complex64) float32                 { return sumSquaresGo(x) }
func matVecConj(dst, rows, x []complex64)              { matVecConjGo(dst, rows, x) }
func correlate(dst, x, s []complex64)                  { correlateGo(dst, x, s) }
func fold(dst, x []complex64, w Window)                { foldGo(dst, x, w) }
func spread(x, period []complex64, w Window)           { spreadGo(x, period, w) }

func envelope(energy, peak []float32, x []complex64) { envelopeGo(energy, peak, x) }

func lagSums(corr []complex64, energy []float32, x, earlier []complex64) {
	lagSumsGo(corr, energy, x, earlier)
}
