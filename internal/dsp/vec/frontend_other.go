//go:build !(amd64 || arm64) || purego

package vec

func momentsHead([]complex64) (n int, sum complex64, energy float32) { return 0, 0, 0 }
func affineHead(_, _ []complex64, _ *affineMap) int                  { return 0 }
func decodeCU8Head([]complex64, []byte) (n, clipped int)             { return 0, 0 }
func decodeCS8Head([]complex64, []byte) (n, clipped int)             { return 0, 0 }
func decodeCF32Head([]complex64, []byte) (n, invalid int)            { return 0, 0 }
