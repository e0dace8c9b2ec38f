//go:build !purego

package link

import "rxd/internal/dsp/vec"

// These take eight slots at a time, and return how much of dst they have filled. They stop
// short of a slot that lies outside soft, on which the Go code then panics.

func gatherHead(dst, soft []int8, slots []int32) int {
	if !vec.AVX2 || len(soft) == 0 {
		return 0
	}
	return 8 * gatherAVX2(dst, soft, slots)
}

func sliceHead(dst []byte, soft []int8, slots []int32) int {
	if !vec.AVX2 || len(soft) == 0 {
		return 0
	}
	return sliceAVX2(dst, soft, slots)
}

//go:noescape
func gatherAVX2(dst, soft []int8, slots []int32) (groups int)

//go:noescape
func sliceAVX2(dst []byte, soft []int8, slots []int32) (groups int)
