//go:build !purego

package vec

// Each Head function does as many samples as fill whole registers, returns their number,
// and leaves the rest to the Go twin.

func momentsHead(x []complex64) (n int, sum complex64, energy float32) {
	if n = quads(len(x)); n > 0 {
		momentsNEON(&sum, &energy, &x[0], n)
	}
	return n, sum, energy
}

func affineHead(dst, src []complex64, m *affineMap) int {
	n := quads(len(dst))
	if n > 0 {
		affineNEON(&dst[0], &src[0], m, n)
	}
	return n
}

func decodeCF32Head(dst []complex64, src []byte) (n, invalid int) {
	if n = quads(len(dst)); n > 0 {
		invalid = decodeCF32NEON(&dst[0], &src[0], n)
	}
	return n, invalid
}

func decodeCU8Head(dst []complex64, src []byte) (n, clipped int) {
	return decodeBytesHead(dst, src, &byteCode{flip: 0, twice: 255, full: 255, scale: 1 / float32(255)})
}

func decodeCS8Head(dst []complex64, src []byte) (n, clipped int) {
	return decodeBytesHead(dst, src, &byteCode{flip: 0x80, twice: 256, full: 254, scale: 1 / float32(254)})
}

// A byteCode makes (2·(v xor flip) - twice)·scale of a byte v. That is clipped from ±full on.
type byteCode struct {
	flip, twice, full uint32
	scale             float32
}

func decodeBytesHead(dst []complex64, src []byte, c *byteCode) (n, clipped int) {
	if n = quads(len(dst)); n > 0 {
		clipped = decodeBytesNEON(&dst[0], &src[0], c, n)
	}
	return n, clipped
}

//go:noescape
func momentsNEON(sum *complex64, energy *float32, x *complex64, n int)

//go:noescape
func affineNEON(dst, src *complex64, m *affineMap, n int)

//go:noescape
func decodeCF32NEON(dst *complex64, src *byte, n int) (invalid int)

//go:noescape
func decodeBytesNEON(dst *complex64, src *byte, c *byteCode, n int) (clipped int)
