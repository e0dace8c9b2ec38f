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
	clear(dst)
	for i := 0; i < len(w); i += len(dst) {
		n := min(len(dst), len(w)-i)
		addWindowedGo(dst[:n], x[i:], w[i:])
	}
}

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
		t := real(w[i])
		dst[i] += complex(t*real(v), t*imag(v))
	}
}
