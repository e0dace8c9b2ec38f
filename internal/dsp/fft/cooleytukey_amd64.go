//go:build !purego

package fft

import "rxd/internal/dsp/vec"

func (t *cooleyTukey) apply(dst, src []complex64) {
	n := len(dst)
	switch {
	case !vec.AVX2:
		t.applyGo(dst, src)
	case n == 16:
		whole16AVX2(&dst[0], &src[0], &t.passes[0].twiddles[0], &t.quarter)
	case n == 64 && vec.AVX512:
		whole64AVX512(&dst[0], &src[0], &t.passes[0].twiddles[0], &t.quarter)
	case n > 64 && vec.AVX512:
		scatterAVX512(&dst[0], &src[0], &t.place[0], n, &t.quarter)
		for i := range t.passes {
			p := &t.passes[i]
			mergeAVX512(&dst[0], &p.twiddles[0], n, p.radix, p.span, &t.quarter)
		}
	default:
		scatterAVX2(&dst[0], &src[0], &t.place[0], n, &t.quarter)
		for i := range t.passes {
			p := &t.passes[i]
			mergeAVX2(&dst[0], &p.twiddles[0], n, p.radix, p.span, &t.quarter)
		}
	}
}

// These two are whole transforms, done in registers.

//go:noescape
func whole16AVX2(dst, src, twiddles, quarter *complex64)

//go:noescape
func whole64AVX512(dst, src, twiddles, quarter *complex64)

// The first pass.

//go:noescape
func scatterAVX2(dst, src *complex64, place *uint32, n int, quarter *complex64)

//go:noescape
func scatterAVX512(dst, src *complex64, place *uint32, n int, quarter *complex64)

// A later pass, of radix 4 or 8.

//go:noescape
func mergeAVX2(x, twiddles *complex64, n, radix, span int, quarter *complex64)

//go:noescape
func mergeAVX512(x, twiddles *complex64, n, radix, span int, quarter *complex64)
