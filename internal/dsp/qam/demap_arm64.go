//go:build !purego

package qam

import "rxd/internal/dsp/vec"

func demap(soft []int8, row []complex64, snr []float32, planes int, gain, fold float32) {
	if !vec.NEON || len(row) < 4 {
		demapGo(soft, row, snr, planes, gain, fold)
		return
	}
	whole := len(row) &^ 3
	demapNEON(&soft[0], &row[0], &snr[0], whole, len(snr), planes, gain, fold)
	if last := len(row) - 4; whole < len(row) { // these four overlap those before
		demapNEON(&soft[2*last], &row[last], &snr[2*last], 4, len(snr), planes, gain, fold)
	}
}

// demapNEON takes n symbols, a positive multiple of 4. The planes lie stride apart.
//
//go:noescape
func demapNEON(soft *int8, row *complex64, snr *float32, n, stride, planes int, gain, fold float32)
