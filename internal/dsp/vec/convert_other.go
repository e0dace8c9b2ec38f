//go:build !amd64 || purego

package vec

func decodeCU8Head([]complex64, []byte) (n, clipped int)                   { return 0, 0 }
func decodeCS8Head([]complex64, []byte) (n, clipped int)                   { return 0, 0 }
func decodeCS16Head([]complex64, []byte) (n, clipped int)                  { return 0, 0 }
func decodeCF32Head([]complex64, []byte) (n, invalid int)                  { return 0, 0 }
func encodeRailsHead([]byte, []complex64, *railCode, int) (n, clipped int) { return 0, 0 }
