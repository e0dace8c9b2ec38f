//go:build !purego

package vectest

import "rxd/internal/dsp/vec"

// EachPath calls f with the NEON kernels, and then with their Go twins. Tests that use it
// must not run in parallel.
func EachPath(f func()) {
	defer func() { vec.NEON = true }()
	f()
	vec.NEON = false
	f()
}
