//go:build !(amd64 || arm64) || purego

package vec

// This build has no assembly.
const (
	AVX2   = false
	AVX512 = false
	NEON   = false
)
