//go:build !amd64 || purego

package vec

// These kernels have assembly for x86 alone.

func decodeCS16Head([]complex64, []byte) (n, clipped int)                  { return 0, 0 }
func encodeRailsHead([]byte, []complex64, *railCode, int) (n, clipped int) { return 0, 0 }
func halfBandHead(_, _ []complex64, _ []float32) int                       { return 0 }

func polyphase(dst, src []complex64, table []float32, width int, pos, step uint64) {
	polyphaseGo(dst, src, table, width, pos, step)
}
