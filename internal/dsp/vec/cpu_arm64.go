//go:build !purego

package vec

// These are x86's.
const (
	AVX2   = false
	AVX512 = false
)

// NEON lets assembly run. Every 64-bit ARM has it, and only tests assign to it.
var NEON = true
