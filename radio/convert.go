package radio

import (
	"encoding/binary"
	"math"
	"math/bits"

	"rxd/internal/dsp/vec"
)

// Decode converts the samples in src, which must be exactly len(dst) of them.
//
// Integers are scaled to ±1: a signed rail is divided by its largest value (127, 32767),
// and an unsigned one is centred on half its largest value (127.5) and divided by that.
// clipped counts the samples with a rail at full scale.
//
// Floats keep their scale. A sample with a rail that is NaN or beyond ±2^24 becomes zero
// and counts as invalid. A rail smaller than 2^-40 becomes zero and is not counted.
func (f Format) Decode(dst []complex64, src []byte) (clipped, invalid int) {
	switch f {
	case CU8:
		return vec.DecodeCU8(dst, src), 0
	case CS8:
		return vec.DecodeCS8(dst, src), 0
	case CS16:
		return vec.DecodeCS16(dst, src), 0
	case CF32:
		return 0, vec.DecodeCF32(dst, src)
	}
	e := f.checked(dst, src)
	// Rails of 24 bits reach full scale one step short of 1, also inside 32-bit words.
	const full = 1 - 1.0/(1<<23)
	scale, offset := e.scale()
	for n := range dst {
		i := (e.load(src[2*n*e.width:]) - offset) / scale
		q := (e.load(src[(2*n+1)*e.width:]) - offset) / scale
		switch {
		case e.kind != float:
			if math.Abs(i) >= full || math.Abs(q) >= full {
				clipped++
			}
		case !(math.Abs(i) <= vec.MaxRail && math.Abs(q) <= vec.MaxRail):
			i, q = 0, 0
			invalid++
		}
		dst[n] = complex(flush(i), flush(q))
	}
	return clipped, invalid
}

// Encode inverts Decode; dst must hold exactly len(src) samples. Integer formats round
// to even, saturate, take NaN for 0, and count the samples with a rail beyond ±1.
func (f Format) Encode(dst []byte, src []complex64) (clipped int) {
	switch f {
	case CU8:
		return vec.EncodeCU8(dst, src)
	case CS8:
		return vec.EncodeCS8(dst, src)
	case CS16:
		return vec.EncodeCS16(dst, src)
	}
	e := f.checked(src, dst)
	if f == CF32 {
		for n, v := range src {
			pair := uint64(math.Float32bits(real(v))) | uint64(math.Float32bits(imag(v)))<<32
			binary.LittleEndian.PutUint64(dst[8*n:], pair)
		}
		return 0
	}
	scale, offset := e.scale()
	for n, v := range src {
		i, q := float64(real(v)), float64(imag(v))
		if e.kind != float && (math.Abs(i) > 1 || math.Abs(q) > 1) {
			clipped++
		}
		e.store(dst[2*n*e.width:], i*scale+offset)
		e.store(dst[(2*n+1)*e.width:], q*scale+offset)
	}
	return clipped
}

func (f Format) checked(samples []complex64, encoded []byte) *encoding {
	if f.Size() == 0 || len(encoded) != len(samples)*f.Size() {
		panic("radio: unknown format, or samples and their encoding differ in length")
	}
	return f.encoding()
}

func flush(v float64) float32 {
	if math.Abs(v) < vec.MinRail {
		return 0
	}
	return float32(v)
}

// scale returns the map from a rail v to its stored value, v·scale+offset.
func (e *encoding) scale() (scale, offset float64) {
	switch {
	case e.kind == float:
		return 1, 0
	case e.kind == unsigned:
		return e.half() - 0.5, e.half() - 0.5
	case e.width == 3: // as the top of a 32-bit word, so that widening changes no sample
		return math.MaxInt32 / 256.0, 0
	}
	return e.half() - 1, 0
}

// half returns half the number of values of an integer rail.
func (e *encoding) half() float64 { return float64(uint64(1) << (8*e.width - 1)) }

// ordered turns a rail's bits from or to little-endian.
func (e *encoding) ordered(word uint64) uint64 {
	if e.bigEndian {
		return bits.ReverseBytes64(word) >> (64 - 8*e.width)
	}
	return word
}

// load returns the rail at the front of p.
func (e *encoding) load(p []byte) float64 {
	if len(p) < 8 {
		var padded [8]byte
		copy(padded[:], p)
		p = padded[:]
	}
	spare := uint(64-8*e.width) % 64
	word := e.ordered(binary.LittleEndian.Uint64(p) << spare >> spare)
	switch {
	case e.kind == unsigned:
		return float64(int64(word))
	case e.kind == signed:
		return float64(int64(word<<spare) >> spare)
	case e.width == 4:
		return float64(math.Float32frombits(uint32(word)))
	}
	return math.Float64frombits(word)
}

func (e *encoding) store(p []byte, v float64) {
	var word uint64
	switch {
	case e.kind != float:
		if math.IsNaN(v) {
			_, v = e.scale()
		}
		low := 0.0
		if e.kind == signed {
			low = -e.half()
		}
		word = uint64(int64(math.RoundToEven(min(max(v, low), low+2*e.half()-1))))
	case e.width == 4:
		word = uint64(math.Float32bits(float32(v)))
	default:
		word = math.Float64bits(v)
	}
	word = e.ordered(word)
	for i := range e.width {
		p[i] = byte(word >> (8 * i))
	}
}
