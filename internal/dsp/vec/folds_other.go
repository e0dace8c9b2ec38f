//go:build !amd64 || purego

package vec

func foldEachVector(_, _ []complex64, _ Window, _, _ int) bool { return false }
