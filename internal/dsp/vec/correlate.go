package vec

// DotConj returns Σ a[i]·conj(b[i]).
func DotConj(a, b []complex64) complex64 {
	if len(a) != len(b) {
		panic(lengthMismatch)
	}
	return dotConj(a, b)
}

// sumBlock is about as many terms as a twin adds in single precision.
const sumBlock = 256

func dotConjGo(a, b []complex64) complex64 {
	var sum complex128
	for at := 0; at < len(a); at += sumBlock {
		// Each product has its own sum, so that none waits for another.
		var rr, ii, ir, ri float32
		x := a[at:min(at+sumBlock, len(a))]
		for i, y := range b[at:][:len(x)] {
			rr, ii = rr+real(x[i])*real(y), ii+imag(x[i])*imag(y)
			ir, ri = ir+imag(x[i])*real(y), ri+real(x[i])*imag(y)
		}
		sum += complex128(complex(rr+ii, ir-ri))
	}
	return complex64(sum)
}

// Energy returns Σ |x[i]|².
func Energy(x []complex64) float32 { return sumSquares(x) }

func sumSquaresGo(x []complex64) float32 {
	var sum float64
	for at := 0; at < len(x); at += sumBlock {
		var re, im float32
		for _, v := range x[at:min(at+sumBlock, len(x))] {
			re, im = re+real(v)*real(v), im+imag(v)*imag(v)
		}
		sum += float64(re + im)
	}
	return float32(sum)
}

// MatVecConj sets dst[r] = Σ x[i]·conj(rows[r·len(x)+i]). dst must not overlap a source.
func MatVecConj(dst, rows, x []complex64) {
	if len(rows) != len(dst)*len(x) {
		panic(lengthMismatch)
	}
	matVecConj(dst, rows, x)
}

func matVecConjGo(dst, rows, x []complex64) {
	r := 0
	for ; r+1 < len(dst) && len(x) <= 4*sumBlock; r += 2 { // two rows share the loads of x
		first, second := rows[r*len(x):][:len(x)], rows[(r+1)*len(x):][:len(x)]
		var a, b complex64
		for i, v := range x {
			a, b = a+timesConj(v, first[i]), b+timesConj(v, second[i])
		}
		dst[r], dst[r+1] = a, b
	}
	for ; r < len(dst); r++ {
		dst[r] = dotConjGo(x, rows[r*len(x):])
	}
}

// Correlate sets dst[l] = Σ x[i+l]·conj(s[i]). x must hold at least len(dst)+len(s)-1
// samples, and dst must not overlap a source.
func Correlate(dst, x, s []complex64) {
	if len(dst) > 0 && len(x) < len(dst)+len(s)-1 {
		panic(lengthMismatch)
	}
	correlate(dst, x, s)
}

func correlateGo(dst, x, s []complex64) {
	for l := range dst {
		dst[l] = dotConjGo(x[l:l+len(s)], s)
	}
}

// LagBlock is the number of samples that LagSums adds into each output.
const LagBlock = 16

// LagSums sets, for each block b of LagBlock samples,
//
//	corr[b] = Σ x·conj(earlier)    energy[b] = Σ (|x|² + |earlier|²)/2
//
// so that |corr[b]| ≤ energy[b]. x and earlier hold LagBlock·len(corr) samples each.
func LagSums(corr []complex64, energy []float32, x, earlier []complex64) {
	if len(energy) != len(corr) || len(x) != LagBlock*len(corr) || len(earlier) != len(x) {
		panic(lengthMismatch)
	}
	lagSums(corr, energy, x, earlier)
}

func lagSumsGo(corr []complex64, energy []float32, x, earlier []complex64) {
	for b := range corr {
		now, then := (*[LagBlock]complex64)(x[b*LagBlock:]), (*[LagBlock]complex64)(earlier[b*LagBlock:])
		var c complex64
		var e float32
		for i := range now {
			c += timesConj(now[i], then[i])
			e += squared(now[i]) + squared(then[i])
		}
		corr[b], energy[b] = c, e/2
	}
}
