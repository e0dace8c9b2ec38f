//go:build !purego

package fft

import "rxd/internal/dsp/vec"

func (t *cooleyTukey) apply(dst, src []complex64) {
	n := len(dst)
	if !vec.NEON || n < 32 { // the first pass takes four transforms at once
		t.applyGo(dst, src)
		return
	}
	scatterNEON(&dst[0], &src[0], &t.place[0], n, &t.quarter)
	for i := range t.passes {
		p := &t.passes[i]
		mergeNEON(&dst[0], &p.twiddles[0], n, p.radix, p.span, &t.quarter)
	}
}

// The first pass.
//
//go:noescape
func scatterNEON(dst, src *complex64, place *uint32, n int, quarter *complex64)

// A later pass, of radix 4 or 8.
//
//go:noescape
func mergeNEON(x, twiddles *complex64, n, radix, span int, quarter *complex64)
