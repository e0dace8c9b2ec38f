//go:build !purego

package equalizer

import "rxd/internal/dsp/vec"

// mmseVector sets as many of the first weights as fill whole vectors, and returns how many.
func mmseVector(weights, response []complex64, noise float32) int {
	n := len(weights) &^ 3
	if !vec.AVX2 || n == 0 {
		return 0
	}
	mmseAVX2(&weights[0], &response[0], n, noise, tiny)
	return n
}

//go:noescape
func mmseAVX2(weights, response *complex64, n int, noise, floor float32)
