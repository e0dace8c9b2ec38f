//go:build !(amd64 || arm64) || purego

package fft

func (t *cooleyTukey) apply(dst, src []complex64) { t.applyGo(dst, src) }
