//go:build !amd64 || purego

package equalizer

func mmseVector(_, _ []complex64, _ float32) int { return 0 }
