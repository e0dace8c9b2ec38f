//go:build !amd64 || purego

package vec

func momentsHead([]complex64) (n int, sum complex64, energy float32) { return 0, 0, 0 }
func affineHead(_, _ []complex64, _ *affineMap) int                  { return 0 }
func halfBandHead(_, _ []complex64, _ []float32) int                 { return 0 }

func polyphase(dst, src []complex64, table []float32, width int, pos, step uint64) {
	polyphaseGo(dst, src, table, width, pos, step)
}
