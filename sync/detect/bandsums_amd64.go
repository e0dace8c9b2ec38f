//go:build amd64 && !purego

package detect

import "rxd/internal/dsp/vec"

func advance(s *binSums) {
	if vec.AVX2 {
		advanceAVX2(s)
	} else {
		advanceGo(s)
	}
}

func sumTails(rows []binBlock, width int) {
	if vec.AVX2 {
		sumTailsAVX2(rows, width)
	} else {
		sumTailsGo(rows, width)
	}
}

func sumBins(dst *offsetBlock, shareRe, shareIm []float32, bins []int32, least float32) uint32 {
	if vec.AVX2 {
		return sumBinsAVX2(dst, &shareRe[0], &shareIm[0], bins, least)
	}
	return sumBinsGo(dst, shareRe, shareIm, bins, least)
}

//go:noescape
func advanceAVX2(s *binSums)

//go:noescape
func sumTailsAVX2(rows []binBlock, width int)

//go:noescape
func sumBinsAVX2(dst *offsetBlock, shareRe, shareIm *float32, bins []int32, least float32) uint32
