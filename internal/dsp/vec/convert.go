package vec

import (
	"encoding/binary"
	"math"
)

// The range of a floating-point rail. Below MaxRail the squared magnitude of a sum of
// thousands of products still fits a float32; above MinRail no product is denormal.
const (
	MaxRail = 1 << 24
	MinRail = 1.0 / (1 << 40)

	maxRailBits = (127 + 24) << 23
	minRailBits = (127 - 40) << 23
)

// DecodeCU8 sets each rail to (v-127.5)/127.5, and counts the samples with a rail at
// full scale. Like all conversions it takes I first and panics unless the lengths match.
func DecodeCU8(dst []complex64, src []byte) (clipped int) {
	checkEncoded(dst, src, 2)
	n, clipped := decodeCU8Head(dst, src)
	return clipped + decodeCU8Go(dst[n:], src[2*n:])
}

// DecodeCS8 sets each rail to v/127, and counts the samples with a rail at full scale.
func DecodeCS8(dst []complex64, src []byte) (clipped int) {
	checkEncoded(dst, src, 2)
	n, clipped := decodeCS8Head(dst, src)
	return clipped + decodeCS8Go(dst[n:], src[2*n:])
}

// DecodeCS16 sets each rail to v/32767 for a little-endian v, and counts the samples
// with a rail at full scale.
func DecodeCS16(dst []complex64, src []byte) (clipped int) {
	checkEncoded(dst, src, 4)
	n, clipped := decodeCS16Head(dst, src)
	return clipped + decodeCS16Go(dst[n:], src[4*n:])
}

// DecodeCF32 reads little-endian floats. It zeroes and counts the samples with a rail
// that is NaN or beyond ±MaxRail, and zeroes the rails that are smaller than MinRail.
func DecodeCF32(dst []complex64, src []byte) (invalid int) {
	checkEncoded(dst, src, 8)
	n, invalid := decodeCF32Head(dst, src)
	return invalid + decodeCF32Go(dst[n:], src[8*n:])
}

// EncodeCU8 inverts DecodeCU8. Like the other encoders it rounds to even, saturates,
// takes NaN for 0, and counts the samples with a rail beyond ±1.
func EncodeCU8(dst []byte, src []complex64) (clipped int) {
	return encodeRails(dst, src, &railCode{127.5, 127.5, 0, 255}, 1)
}

// EncodeCS8 inverts DecodeCS8.
func EncodeCS8(dst []byte, src []complex64) (clipped int) {
	return encodeRails(dst, src, &railCode{127, 0, -128, 127}, 1)
}

// EncodeCS16 inverts DecodeCS16.
func EncodeCS16(dst []byte, src []complex64) (clipped int) {
	return encodeRails(dst, src, &railCode{32767, 0, -32768, 32767}, 2)
}

// A railCode maps a rail v to the integer nearest v·scale+offset within low..high.
type railCode struct{ scale, offset, low, high float32 }

func encodeRails(dst []byte, src []complex64, c *railCode, width int) int {
	checkEncoded(src, dst, 2*width)
	n, clipped := encodeRailsHead(dst, src, c, width)
	return clipped + encodeRailsGo(dst[2*width*n:], src[n:], c, width)
}

func checkEncoded(samples []complex64, encoded []byte, size int) {
	if len(encoded) != size*len(samples) {
		panic("vec: samples and their encoding differ in length")
	}
}

// scaleRails returns (i+jq)/full, and 1 if a rail reaches ±full.
func scaleRails(i, q, full int32) (v complex64, clipped int) {
	if uint32(i+full-1) > uint32(2*full-2) || uint32(q+full-1) > uint32(2*full-2) {
		clipped = 1
	}
	scale := 1 / float32(full)
	return complex(float32(i)*scale, float32(q)*scale), clipped
}

func decodeCU8Go(dst []complex64, src []byte) (clipped int) {
	for n := range dst {
		v, c := scaleRails(2*int32(src[2*n])-255, 2*int32(src[2*n+1])-255, 255)
		dst[n], clipped = v, clipped+c
	}
	return clipped
}

func decodeCS8Go(dst []complex64, src []byte) (clipped int) {
	for n := range dst {
		v, c := scaleRails(int32(int8(src[2*n])), int32(int8(src[2*n+1])), 127)
		dst[n], clipped = v, clipped+c
	}
	return clipped
}

func decodeCS16Go(dst []complex64, src []byte) (clipped int) {
	for n := range dst {
		pair := binary.LittleEndian.Uint32(src[4*n:])
		v, c := scaleRails(int32(int16(pair)), int32(pair)>>16, 32767)
		dst[n], clipped = v, clipped+c
	}
	return clipped
}

// decodeCF32Go compares bit patterns, which sort like magnitudes with NaN above all,
// so that no floating-point instruction ever meets a denormal.
func decodeCF32Go(dst []complex64, src []byte) (invalid int) {
	const magnitude = 1<<31 - 1
	for n := range dst {
		pair := binary.LittleEndian.Uint64(src[8*n:])
		i, q := uint32(pair), uint32(pair>>32)
		if max(i&magnitude-minRailBits, q&magnitude-minRailBits) <= maxRailBits-minRailBits { // both are in range
			dst[n] = complex(math.Float32frombits(i), math.Float32frombits(q))
			continue
		}
		if i&magnitude > maxRailBits || q&magnitude > maxRailBits {
			i, q = 0, 0
			invalid++
		}
		if i&magnitude < minRailBits {
			i = 0
		}
		if q&magnitude < minRailBits {
			q = 0
		}
		dst[n] = complex(math.Float32frombits(i), math.Float32frombits(q))
	}
	return invalid
}

func encodeRailsGo(dst []byte, src []complex64, c *railCode, width int) (clipped int) {
	for n, v := range src {
		if real(v) > 1 || real(v) < -1 || imag(v) > 1 || imag(v) < -1 {
			clipped++
		}
		i, q := c.quantize(real(v)), c.quantize(imag(v))
		if width == 1 {
			dst[2*n], dst[2*n+1] = byte(i), byte(q)
		} else {
			binary.LittleEndian.PutUint32(dst[4*n:], uint32(uint16(i))|uint32(q)<<16)
		}
	}
	return clipped
}

func (c *railCode) quantize(v float32) int32 {
	if math.IsNaN(float64(v)) {
		v = 0
	}
	v = float32(v*c.scale) + c.offset // the conversion forbids a fused multiply-add
	return int32(math.RoundToEven(float64(min(max(v, c.low), c.high))))
}
