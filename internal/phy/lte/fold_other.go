//go:build !amd64 || purego

package lte

func maxOfSumsVector(_, _, _, _, _ []float32) int { return 0 }
