//go:build !purego

package vectest

import "rxd/internal/dsp/vec"

// EachPath calls f once for each set of kernels that this machine can run, with vec.AVX2
// and vec.AVX512 set to select it. Tests that use it must not run in parallel.
func EachPath(f func()) {
	avx2, avx512 := vec.AVX2, vec.AVX512
	defer func() { vec.AVX2, vec.AVX512 = avx2, avx512 }()
	f()
	for _, in := range []*bool{&vec.AVX512, &vec.AVX2} {
		if *in {
			*in = false
			f()
		}
	}
}
