//go:build !amd64 || purego

package detect

func screen(marks *[steps / 64]uint64, t *totals, w *windows) { screenGo(marks, t, w) }
