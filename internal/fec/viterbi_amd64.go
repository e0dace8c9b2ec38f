//go:build !purego

package fec

import "rxd/internal/vec"

func decide(decisions []uint64, pairs []int8) {
	if !vec.AVX2 || len(decisions) == 0 {
		decideGo(decisions, pairs)
		return
	}
	decideAVX2(&decisions[0], &pairs[0], len(decisions))
}

func traceBack(dst []byte, decisions []uint64) {
	if !vec.AVX2 || len(decisions) == 0 {
		traceBackGo(dst, decisions)
		return
	}
	traceBackBMI2(&dst[0], &decisions[0], len(decisions))
}

//go:noescape
func decideAVX2(decisions *uint64, pairs *int8, n int)

//go:noescape
func traceBackBMI2(dst *byte, decisions *uint64, n int)
