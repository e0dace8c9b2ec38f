//go:build !amd64 || purego

package detect

func advance(s *binSums) { advanceGo(s) }

func sumTails(rows []binBlock, width int) { sumTailsGo(rows, width) }

func sumBins(dst *offsetBlock, shareRe, shareIm []float32, bins []int32, least float32) uint32 {
	return sumBinsGo(dst, shareRe, shareIm, bins, least)
}
