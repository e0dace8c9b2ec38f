//go:build amd64 && !purego

package detect

import "rxd/internal/dsp/vec"

func screen(marks *[steps / 64]uint64, t *totals, w *windows) {
	if vec.AVX2 {
		screenAVX2(marks, t, w)
	} else {
		screenGo(marks, t, w)
	}
}

//go:noescape
func screenAVX2(marks *[steps / 64]uint64, t *totals, w *windows)
