//go:build !purego

package vec

// Each Head function converts the first n samples, as many as fill whole vectors, and
// leaves the rest to the Go twin.

func convertible(samples []complex64) int {
	if !AVX2 {
		return 0
	}
	return len(samples) &^ 7
}

func decodeCU8Head(dst []complex64, src []byte) (n, clipped int) {
	if n = convertible(dst); n > 0 {
		clipped = n - decodeCU8AVX2(&dst[0], &src[0], n)
	}
	return n, clipped
}

func decodeCS8Head(dst []complex64, src []byte) (n, clipped int) {
	if n = convertible(dst); n > 0 {
		clipped = n - decodeCS8AVX2(&dst[0], &src[0], n)
	}
	return n, clipped
}

func decodeCS16Head(dst []complex64, src []byte) (n, clipped int) {
	if n = convertible(dst); n > 0 {
		clipped = n - decodeCS16AVX2(&dst[0], &src[0], n)
	}
	return n, clipped
}

func decodeCF32Head(dst []complex64, src []byte) (n, invalid int) {
	if n = convertible(dst); n > 0 {
		invalid = n - decodeCF32AVX2(&dst[0], &src[0], n)
	}
	return n, invalid
}

func encodeRailsHead(dst []byte, src []complex64, c *railCode, width int) (n, clipped int) {
	if n = convertible(src); n > 0 {
		clipped = n - encodeRailsAVX2(&dst[0], &src[0], n, c, width)
	}
	return n, clipped
}

// The kernels take a positive multiple of 8 samples and return how many were in range.

//go:noescape
func decodeCU8AVX2(dst *complex64, src *byte, n int) int

//go:noescape
func decodeCS8AVX2(dst *complex64, src *byte, n int) int

//go:noescape
func decodeCS16AVX2(dst *complex64, src *byte, n int) int

//go:noescape
func decodeCF32AVX2(dst *complex64, src *byte, n int) int

//go:noescape
func encodeRailsAVX2(dst *byte, src *complex64, n int, c *railCode, width int) int
