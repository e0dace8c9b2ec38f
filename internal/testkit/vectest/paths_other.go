//go:build !(amd64 || arm64) || purego

package vectest

// EachPath calls f once: this build has only the Go kernels.
func EachPath(f func()) { f() }
