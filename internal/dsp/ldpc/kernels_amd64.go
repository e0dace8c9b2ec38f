//go:build !purego

package ldpc

import "rxd/internal/dsp/vec"

func updateLayer(posteriors, messages []int16, checks []checkGroup, edges []edge, z int) {
	if vec.AVX2 {
		updateLayerAVX2(posteriors, messages, checks, edges, z)
	} else {
		updateLayerGo(posteriors, messages, checks, edges, z)
	}
}

// The heads return how much of dst they have filled.

func widenHead(dst []int16, soft []int8) int {
	n := len(dst) &^ (lanes - 1)
	if !vec.AVX2 || n == 0 {
		return 0
	}
	widenAVX2(dst[:n], soft)
	return n
}

func packSignsHead(dst []byte, llrs []int16) int {
	const step = 2 * lanes / 8
	n := len(dst) &^ (step - 1)
	if !vec.AVX2 || n == 0 {
		return 0
	}
	packSignsAVX2(dst[:n], llrs)
	return n
}

//go:noescape
func updateLayerAVX2(posteriors, messages []int16, checks []checkGroup, edges []edge, z int)

//go:noescape
func widenAVX2(dst []int16, soft []int8)

//go:noescape
func packSignsAVX2(dst []byte, llrs []int16)
