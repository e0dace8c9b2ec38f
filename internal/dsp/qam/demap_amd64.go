//go:build amd64 && !purego

package qam

import "rxd/internal/dsp/vec"

func demap(soft []int8, row []complex64, snr []float32, planes int, gain, fold float32) {
	if vec.AVX2 && len(row) >= 4 {
		demapAVX2(soft, row, snr, planes, gain, fold)
		return
	}
	demapGo(soft, row, snr, planes, gain, fold)
}

// demapAVX2 needs at least 4 symbols.
//
//go:noescape
func demapAVX2(soft []int8, row []complex64, snr []float32, planes int, gain, fold float32)
