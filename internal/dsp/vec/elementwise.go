package vec

// Mul sets dst[i] = a[i]·b[i].
func Mul(dst, a, b []complex64) {
	if len(a) != len(dst) || len(b) != len(dst) {
		panic(lengthMismatch)
	}
	mul(dst, a, b)
}

func mulGo(dst, a, b []complex64) {
	for i := range dst {
		dst[i] = Product(a[i], b[i])
	}
}

// MulConj sets dst[i] = a[i]·conj(b[i]).
func MulConj(dst, a, b []complex64) {
	if len(a) != len(dst) || len(b) != len(dst) {
		panic(lengthMismatch)
	}
	mulConj(dst, a, b)
}

func mulConjGo(dst, a, b []complex64) {
	for i := range dst {
		dst[i] = timesConj(a[i], b[i])
	}
}

// Scale sets dst[i] = c·src[i].
func Scale(dst, src []complex64, c complex64) {
	if len(src) != len(dst) {
		panic(lengthMismatch)
	}
	scale(dst, src, c)
}

func scaleGo(dst, src []complex64, c complex64) {
	for i := range dst {
		dst[i] = Product(src[i], c)
	}
}

// AddScaled adds c·src[i] to dst[i].
func AddScaled(dst, src []complex64, c complex64) {
	if len(src) != len(dst) {
		panic(lengthMismatch)
	}
	addScaled(dst, src, c)
}

func addScaledGo(dst, src []complex64, c complex64) {
	for i := range dst {
		dst[i] += Product(src[i], c)
	}
}

// Weight sets dst[i] = w[i]·src[i].
func Weight(dst, src []complex64, w []float32) {
	if len(src) != len(dst) || len(w) != len(dst) {
		panic(lengthMismatch)
	}
	weight(dst, src, w)
}

func weightGo(dst, src []complex64, w []float32) {
	for i := range dst {
		dst[i] = complex(real(src[i])*w[i], imag(src[i])*w[i])
	}
}

// Abs2 sets dst[i] = |x[i]|².
func Abs2(dst []float32, x []complex64) {
	if len(x) != len(dst) {
		panic(lengthMismatch)
	}
	abs2(dst, x)
}

func abs2Go(dst []float32, x []complex64) {
	for i := range dst {
		dst[i] = squared(x[i])
	}
}

// AddAbs2 adds |x[i]|² to dst[i].
func AddAbs2(dst []float32, x []complex64) {
	if len(x) != len(dst) {
		panic(lengthMismatch)
	}
	addAbs2(dst, x)
}

func addAbs2Go(dst []float32, x []complex64) {
	for i := range dst {
		dst[i] += squared(x[i])
	}
}
