//go:build !(amd64 || arm64) || purego

package qam

func demap(soft []int8, row []complex64, snr []float32, planes int, gain, fold float32) {
	demapGo(soft, row, snr, planes, gain, fold)
}
