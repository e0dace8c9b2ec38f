package icfo

import (
	"math"
	"math/cmplx"
)

// FilterGain returns G of (31): the joint gain of root-raised-cosine transmit and
// receive filters for what was sent on tone k of n, when the carrier is off by offset
// tones and sampling is late by zeta samples. With k taken between -n/2 and n/2-1,
//
//	G = Σ S(k/n - i)·S((k+offset)/n - i)·exp(j2π·i·zeta)   over i = -1, 0, 1.
//
// A roll-off of 0 stands for a flat response, G = 1.
func FilterGain(n, k int, offset, zeta, rolloff float64) complex128 {
	if rolloff == 0 {
		return 1
	}
	if 2*k >= n {
		k -= n
	}
	response := func(f float64) float64 {
		into := (math.Abs(f) - (1-rolloff)/2) / rolloff
		return math.Sin(math.Pi / 2 * (1 - min(max(into, 0), 1)))
	}
	var g complex128
	for i := -1.0; i <= 1; i++ {
		f := float64(k)/float64(n) - i
		if both := response(f) * response(f+offset/float64(n)); both != 0 {
			g += cmplx.Rect(both, 2*math.Pi*i*zeta)
		}
	}
	return g
}
