package radio

import (
	"fmt"
	"strings"
)

// A Format is the encoding of one complex sample, I first. The zero Format means
// that the encoding is not known.
type Format uint8

// The sample formats. Those wider than 8 bits are little-endian unless marked BE.
const (
	CU8 Format = iota + 1
	CS8
	CS16
	CF32
	CU16
	CS24
	CS32
	CU32
	CF64
	CS16BE
	CU16BE
	CS32BE
	CU32BE
	CF32BE
	CF64BE
)

type railKind uint8

const (
	signed railKind = iota
	unsigned
	float
)

type encoding struct {
	name, sigmf string
	kind        railKind
	width       int // bytes in a rail
	bigEndian   bool
}

var encodings = [...]encoding{
	0:      {name: "unknown"},
	CU8:    {"cu8", "cu8", unsigned, 1, false},
	CS8:    {"cs8", "ci8", signed, 1, false},
	CS16:   {"cs16", "ci16_le", signed, 2, false},
	CF32:   {"cf32", "cf32_le", float, 4, false},
	CU16:   {"cu16", "cu16_le", unsigned, 2, false},
	CS24:   {"cs24", "", signed, 3, false},
	CS32:   {"cs32", "ci32_le", signed, 4, false},
	CU32:   {"cu32", "cu32_le", unsigned, 4, false},
	CF64:   {"cf64", "cf64_le", float, 8, false},
	CS16BE: {"cs16_be", "ci16_be", signed, 2, true},
	CU16BE: {"cu16_be", "cu16_be", unsigned, 2, true},
	CS32BE: {"cs32_be", "ci32_be", signed, 4, true},
	CU32BE: {"cu32_be", "cu32_be", unsigned, 4, true},
	CF32BE: {"cf32_be", "cf32_be", float, 4, true},
	CF64BE: {"cf64_be", "cf64_be", float, 8, true},
}

func (f Format) encoding() *encoding {
	if int(f) >= len(encodings) {
		f = 0
	}
	return &encodings[f]
}

// ParseFormat returns the format with the given name or SigMF datatype, in any letter
// case. A name that gives no byte order is little-endian.
func ParseFormat(name string) (Format, error) {
	key := strings.ToLower(strings.TrimSpace(name))
	if rest, ok := strings.CutPrefix(key, "ci"); ok {
		key = "cs" + rest
	}
	for f := CU8; int(f) < len(encodings); f++ {
		e := f.encoding()
		if key == e.name || !e.bigEndian && key == e.name+"_le" || e.width == 1 && key == e.name+"_be" {
			return f, nil
		}
	}
	return 0, fmt.Errorf("unknown sample format %q: use cu8, cs8, cs16 or cf32 "+
		"(or cu16, cs24, cs32, cu32, cf64; add _be for big-endian)", name)
}

// String returns the name that ParseFormat takes.
func (f Format) String() string { return f.encoding().name }

// Size returns the bytes in one complex sample.
func (f Format) Size() int { return 2 * f.encoding().width }

// SigMF returns the SigMF datatype, or "" for CS24, which has none.
func (f Format) SigMF() string { return f.encoding().sigmf }
