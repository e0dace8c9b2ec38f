//go:build !purego

package vec

// The assembly takes a positive multiple of 4 samples, and leaves the rest to the Go twin.
func quads(n int) int {
	if !NEON {
		return 0
	}
	return n &^ 3
}

func mul(dst, a, b []complex64) {
	n := quads(len(dst))
	if n > 0 {
		mulNEON(&dst[0], &a[0], &b[0], n)
	}
	mulGo(dst[n:], a[n:], b[n:])
}

func mulConj(dst, a, b []complex64) {
	n := quads(len(dst))
	if n > 0 {
		mulConjNEON(&dst[0], &a[0], &b[0], n)
	}
	mulConjGo(dst[n:], a[n:], b[n:])
}

func scale(dst, src []complex64, c complex64) {
	n := quads(len(dst))
	if n > 0 {
		scaleNEON(&dst[0], &src[0], &c, n)
	}
	scaleGo(dst[n:], src[n:], c)
}

func addScaled(dst, src []complex64, c complex64) {
	n := quads(len(dst))
	if n > 0 {
		addScaledNEON(&dst[0], &src[0], &c, n)
	}
	addScaledGo(dst[n:], src[n:], c)
}

func weight(dst, src []complex64, w []float32) {
	n := quads(len(dst))
	if n > 0 {
		weightNEON(&dst[0], &src[0], &w[0], n)
	}
	weightGo(dst[n:], src[n:], w[n:])
}

func abs2(dst []float32, x []complex64) {
	n := quads(len(dst))
	if n > 0 {
		abs2NEON(&dst[0], &x[0], n)
	}
	abs2Go(dst[n:], x[n:])
}

func addAbs2(dst []float32, x []complex64) {
	n := quads(len(dst))
	if n > 0 {
		addAbs2NEON(&dst[0], &x[0], n)
	}
	addAbs2Go(dst[n:], x[n:])
}

func rotate(dst, src []complex64, phase, step float64) {
	if !NEON || len(dst) < rotateBlock {
		rotateGo(dst, src, phase, step)
		return
	}
	var steps [rotateBlock]complex64
	p, w, n := unitPhasor(phase), fillSteps(&steps, step), len(dst)&^(rotateBlock-1)
	rotateNEON(&dst[0], &src[0], &steps[0], n, &p, &w)
	rotateBlockGo(dst[n:], src[n:], &steps, complex64(p))
}

func dotConj(a, b []complex64) (sum complex64) {
	n := quads(len(a))
	if n > 0 {
		dotConjNEON(&sum, &a[0], &b[0], n)
	}
	if n < len(a) {
		sum += dotConjGo(a[n:], b[n:])
	}
	return sum
}

func sumSquares(x []complex64) float32 { return real(dotConj(x, x)) }

func matVecConj(dst, rows, x []complex64) {
	if !NEON {
		matVecConjGo(dst, rows, x)
		return
	}
	for r := range dst {
		dst[r] = dotConj(x, rows[r*len(x):])
	}
}

func correlate(dst, x, s []complex64) {
	if !NEON {
		correlateGo(dst, x, s)
		return
	}
	for l := range dst {
		dst[l] = dotConj(x[l:l+len(s)], s)
	}
}

func lagSums(corr []complex64, energy []float32, x, earlier []complex64) {
	if !NEON || len(corr) == 0 {
		lagSumsGo(corr, energy, x, earlier)
		return
	}
	lagSumsNEON(&corr[0], &energy[0], &x[0], &earlier[0], len(corr))
}

func envelope(energy, peak []float32, x []complex64) {
	if !NEON || len(energy) == 0 {
		envelopeGo(energy, peak, x)
		return
	}
	envelopeNEON(&energy[0], &peak[0], &x[0], len(energy))
}

// foldStrip is how many of a period's samples foldNEON keeps in registers.
const foldStrip = 16

func fold(dst, x []complex64, w Window) {
	m := len(dst)
	if !NEON || m%foldStrip != 0 || len(w) < m {
		foldGo(dst, x, w)
		return
	}
	periods := len(w) / m
	foldNEON(&dst[0], &x[0], &w[0], m, periods)
	addWindowedGo(dst[:len(w)-periods*m], x[periods*m:], w[periods*m:])
}

func spread(x, period []complex64, w Window) {
	if !NEON {
		spreadGo(x, period, w)
		return
	}
	for i := 0; i < len(w); i += len(period) {
		all := min(len(period), len(w)-i)
		n := quads(all)
		if n > 0 {
			addWindowedNEON(&x[i], &period[0], &w[i], n)
		}
		addWindowedGo(x[i+n:i+all], period[n:], w[i+n:])
	}
}

//go:noescape
func mulNEON(dst, a, b *complex64, n int)

//go:noescape
func mulConjNEON(dst, a, b *complex64, n int)

//go:noescape
func scaleNEON(dst, src, c *complex64, n int)

//go:noescape
func addScaledNEON(dst, src, c *complex64, n int)

//go:noescape
func weightNEON(dst, src *complex64, w *float32, n int)

//go:noescape
func abs2NEON(dst *float32, x *complex64, n int)

//go:noescape
func addAbs2NEON(dst *float32, x *complex64, n int)

// rotateNEON takes whole blocks, and leaves in p the phasor of the next.
//
//go:noescape
func rotateNEON(dst, src, steps *complex64, n int, p, w *complex128)

//go:noescape
func dotConjNEON(sum, a, b *complex64, n int)

//go:noescape
func lagSumsNEON(corr *complex64, energy *float32, x, earlier *complex64, blocks int)

//go:noescape
func envelopeNEON(energy, peak *float32, x *complex64, blocks int)

//go:noescape
func foldNEON(dst, x, w *complex64, m, periods int)

//go:noescape
func addWindowedNEON(dst, src, w *complex64, n int)
