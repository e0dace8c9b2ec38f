//go:build !windows

package progress

// enableEscapes reports whether a terminal obeys eraseLine.
func enableEscapes(int) bool { return true }
