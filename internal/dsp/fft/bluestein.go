package fft

import (
	"math/bits"
	"sync"

	"rxd/internal/dsp/vec"
)

// bluestein turns a transform of any length into a convolution with a chirp, by
// ik = (i² + k² - (k-i)²)/2, and convolves with transforms of a power of two.
type bluestein struct {
	chirp    []complex64 // exp(sign·jπi²/n)
	response []complex64 // spectrum of the chirp, over the inner length
	inner    *cooleyTukey
	scratch  sync.Pool
}

func newBluestein(n int, sign float64) *bluestein {
	size := 1 << bits.Len(uint(2*n-2))
	b := &bluestein{chirp: make([]complex64, n), response: make([]complex64, size), inner: newCooleyTukey(size, -1)}
	b.scratch.New = func() any { return new(make([]complex64, 2*size)) }
	kernel := make([]complex64, size)
	for i := range n {
		c := root(int(int64(i)*int64(i)%int64(2*n)), 2*n, sign)
		b.chirp[i], kernel[i], kernel[(size-i)%size] = c, c, c
	}
	b.inner.apply(b.response, kernel)
	vec.Scale(b.response, b.response, complex(1/float32(size), 0))
	return b
}

// apply gets the inverse inner transform from the forward one, as conj(F(conj(x))).
func (b *bluestein) apply(dst, src []complex64) {
	buffers := b.scratch.Get().(*[]complex64)
	signal, spectrum, n := (*buffers)[:len(b.response)], (*buffers)[len(b.response):], len(src)
	vec.Mul(signal[:n], src, b.chirp)
	clear(signal[n:])
	b.inner.apply(spectrum, signal)
	vec.MulConj(spectrum, b.response, spectrum)
	b.inner.apply(signal, spectrum)
	vec.MulConj(dst, b.chirp, signal[:n])
	b.scratch.Put(buffers)
}
