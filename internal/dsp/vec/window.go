package vec

// A Window is a real filter laid out for the polyphase kernels: each tap is stored twice,
// as the real and the imaginary part of an element.
type Window []complex64

// NewWindow returns the window gain·taps.
func NewWindow(taps []float64, gain float64) Window {
	w := make(Window, len(taps))
	for i, t := range taps {
		w[i] = complex(float32(gain*t), float32(gain*t))
	}
	return w
}

// Fold sets dst[r] = Σ w[i]·x[i] over the i that equal r modulo len(dst). x is as long as w,
// dst is not empty, and the two do not overlap.
func (w Window) Fold(dst, x []complex64) {
	if len(x) != len(w) || len(dst) == 0 {
		panic(lengthMismatch)
	}
	fold(dst, x, w)
}

func foldGo(dst, x []complex64, w Window) {
	m, done := len(dst), 0
	clear(dst)
	// Four periods at a time spare three quarters of the loads and stores of dst.
	for ; done+4*m <= len(w); done += 4 * m {
		x0, x1, x2, x3 := x[done:][:m], x[done+m:][:m], x[done+2*m:][:m], x[done+3*m:][:m]
		w0, w1, w2, w3 := w[done:][:m], w[done+m:][:m], w[done+2*m:][:m], w[done+3*m:][:m]
		for i := range dst {
			dst[i] += tap(x0[i], w0[i]) + tap(x1[i], w1[i]) + (tap(x2[i], w2[i]) + tap(x3[i], w3[i]))
		}
	}
	for ; done < len(w); done += m {
		addWindowedGo(dst[:min(m, len(w)-done)], x[done:], w[done:])
	}
}

// tap returns v times an element of a Window.
func tap(v, w complex64) complex64 { return complex(real(w)*real(v), real(w)*imag(v)) }

// Spread is the transpose of Fold: it adds w[i]·period[i modulo len(period)] to x[i].
func (w Window) Spread(x, period []complex64) {
	if len(x) != len(w) || len(period) == 0 {
		panic(lengthMismatch)
	}
	spread(x, period, w)
}

func spreadGo(x, period []complex64, w Window) {
	for i := 0; i < len(w); i += len(period) {
		n := min(len(period), len(w)-i)
		addWindowedGo(x[i:i+n], period, w[i:])
	}
}

func addWindowedGo(dst, src []complex64, w Window) {
	src, w = src[:len(dst)], w[:len(dst)]
	for i, v := range src {
		dst[i] += tap(v, w[i])
	}
}
