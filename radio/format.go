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

// spellings are other programs' names for the formats: those of numpy, UHD, GNU Radio
// and SatDump. A name for one component, such as int16, stands for a pair of them.
var spellings = map[string]Format{
	"u8": CU8, "uint8": CU8,
	"s8": CS8, "int8": CS8, "sc8": CS8,
	"u16": CU16, "uint16": CU16,
	"s16": CS16, "int16": CS16, "sc16": CS16, "short": CS16,
	"s32": CS32, "int32": CS32, "sc32": CS32,
	"f32": CF32, "float32": CF32, "fc32": CF32, "float": CF32, "complex64": CF32, "gr_complex": CF32, "cfile": CF32,
	"f64": CF64, "float64": CF64, "fc64": CF64, "double": CF64, "complex128": CF64,
}

// FormatNames returns the name of every format, the commonest first.
func FormatNames() []string {
	var names []string
	for _, e := range encodings[CU8:] {
		names = append(names, e.name)
	}
	return names
}

// ParseFormat returns the format with the given name or SigMF datatype, or another
// program's name for it such as complex64, sc16 or int8, in any letter case. A name that
// gives no byte order is little-endian.
func ParseFormat(name string) (Format, error) {
	key := strings.ToLower(strings.TrimSpace(name))
	if f, ok := spellings[key]; ok {
		return f, nil
	}
	if rest, ok := strings.CutPrefix(key, "ci"); ok {
		key = "cs" + rest
	}
	for f := CU8; int(f) < len(encodings); f++ {
		e := f.encoding()
		if key == e.name || !e.bigEndian && key == e.name+"_le" || e.width == 1 && key == e.name+"_be" {
			return f, nil
		}
	}
	return 0, fmt.Errorf("unknown sample format %.40q: use one of %s", name, strings.Join(FormatNames(), ", "))
}

// String returns the name that ParseFormat takes.
func (f Format) String() string { return f.encoding().name }

// Size returns the bytes in one complex sample.
func (f Format) Size() int { return 2 * f.encoding().width }

// SigMF returns the SigMF datatype, or "" for CS24, which has none.
func (f Format) SigMF() string { return f.encoding().sigmf }
