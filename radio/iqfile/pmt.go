package iqfile

import (
	"encoding/binary"
	"math"
)

var be = binary.BigEndian

// The tags of GNU Radio's serialized polymorphic types (PMT), from pmt_serial_tags.h.
const (
	pmtTrue = iota
	pmtFalse
	pmtSymbol
	pmtInt32
	pmtDouble
	pmtComplex
	pmtNull
	pmtPair
	pmtVector
	pmtDict
	pmtUniformVector
	pmtUint64
	pmtTuple
	pmtInt64
)

// maxPMTDepth bounds the nesting of values.
const maxPMTDepth = 32

// uniformSizes are the bytes in an element of each type of uniform vector.
var uniformSizes = [...]int64{1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16}

// A pmtReader takes the numbers out of serialized values. After a fault it reads zeros.
type pmtReader struct {
	rest   []byte
	broken bool
}

// parsePMTDict returns the numbers under each key of the dictionary that p begins with,
// where true is 1. After a fault, the entries before it are returned.
func parsePMTDict(p []byte) (entries map[string][]float64, ok bool) {
	r, entries := &pmtReader{rest: p}, map[string][]float64{}
	for {
		// A dictionary is a list of pairs, whose links are tagged as pairs before version 3.9.
		link := r.take(1)[0]
		if link != pmtPair && link != pmtDict || string(r.take(2)) != string([]byte{pmtPair, pmtSymbol}) {
			return entries, link == pmtNull
		}
		key := r.symbol()
		numbers := r.value(nil, 0)
		if r.broken {
			return entries, false
		}
		entries[key] = numbers
	}
}

// take returns the next n bytes, or after a fault enough zeros for any number.
func (r *pmtReader) take(n int64) []byte {
	if r.broken = r.broken || n > int64(len(r.rest)); r.broken {
		return make([]byte, 8)
	}
	p := r.rest[:n]
	r.rest = r.rest[n:]
	return p
}

func (r *pmtReader) symbol() string { return string(r.take(int64(be.Uint16(r.take(2))))) }

// value passes one value, and appends the real scalars in it to numbers.
func (r *pmtReader) value(numbers []float64, depth int) []float64 {
	tag := r.take(1)[0]
	r.broken = r.broken || depth > maxPMTDepth
	for ; !r.broken && (tag == pmtPair || tag == pmtDict); tag = r.take(1)[0] {
		numbers = r.value(numbers, depth+1)
	}
	switch tag {
	case pmtTrue:
		return append(numbers, 1)
	case pmtFalse:
		return append(numbers, 0)
	case pmtInt32:
		return append(numbers, float64(int32(be.Uint32(r.take(4)))))
	case pmtInt64:
		return append(numbers, float64(int64(be.Uint64(r.take(8)))))
	case pmtUint64:
		return append(numbers, float64(be.Uint64(r.take(8))))
	case pmtDouble:
		return append(numbers, math.Float64frombits(be.Uint64(r.take(8))))
	case pmtSymbol:
		r.symbol()
	case pmtComplex:
		r.take(16)
	case pmtVector, pmtTuple:
		for n := be.Uint32(r.take(4)); n > 0 && !r.broken; n-- {
			numbers = r.value(numbers, depth+1)
		}
	case pmtUniformVector:
		const typeMask = 0x7f
		kind, count, padding := int(r.take(1)[0]&typeMask), int64(be.Uint32(r.take(4))), int64(r.take(1)[0])
		if r.broken = r.broken || kind >= len(uniformSizes); !r.broken {
			r.take(padding + count*uniformSizes[kind])
		}
	case pmtNull:
	default:
		r.broken = true
	}
	return numbers
}
