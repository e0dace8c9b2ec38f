// Package fec is the convolutional code of IEEE 802.11a: constraint length 7, generators
// 133 and 171 (octal), with that standard's puncturing, and its soft Viterbi decoder.
package fec

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// TailBits is the number of zeros that bring the encoder back to state 0.
const TailBits = 6

// The generators, reversed so that bit d taps the input of d steps ago. The 133 output goes first.
const (
	generatorA = 0b1101101
	generatorB = 0b1001111
)

// period returns the number of input bits after which the puncturing repeats. The first of
// them sends both outputs, and the others the 133 and the 171 output in turn.
func (r Rate) period() int {
	return [...]int{Half: 1, TwoThirds: 2, ThreeQuarters: 3, FiveSixths: 5}[r]
}

// CodedBits returns the number of bits that Encode makes of n bits, the tail among them.
func (r Rate) CodedBits(n int) int {
	if r == None {
		return n
	}
	return n + (n+r.period()-1)/r.period()
}

// outputs returns the two coded bits for a register whose newest bit is the lowest.
func outputs(register uint8) (a, b byte) {
	return byte(bits.OnesCount8(register&generatorA) & 1), byte(bits.OnesCount8(register&generatorB) & 1)
}

// Encode appends the code of data to dst, starting in state 0. Both hold one bit a byte.
// The caller ends data with TailBits zeros.
func Encode(dst, data []byte, r Rate) []byte {
	if r == None {
		return append(dst, data...)
	}
	dst = slices.Grow(dst, r.CodedBits(len(data)))
	var register uint8
	phase, period := 0, r.period()
	for _, bit := range data {
		register = register<<1 | bit&1
		a, b := outputs(register)
		switch phase {
		case 0:
			dst = append(dst, a, b)
		case 1, 3:
			dst = append(dst, a)
		default:
			dst = append(dst, b)
		}
		if phase++; phase == period {
			phase = 0
		}
	}
	return dst
}

// depuncture spreads soft over pairs, two values for each input bit, with 0 for those not sent.
func depuncture(pairs, soft []byte, r Rate) {
	le := binary.LittleEndian
	switch r {
	case TwoThirds:
		for ; len(pairs) >= 8 && len(soft) >= 8; pairs, soft = pairs[8:], soft[6:] {
			v := le.Uint64(soft)
			le.PutUint64(pairs, v&0xffffff|v<<8&0xffffff00000000)
		}
		for ; len(pairs) >= 4 && len(soft) >= 3; pairs, soft = pairs[4:], soft[3:] {
			pairs[0], pairs[1], pairs[2], pairs[3] = soft[0], soft[1], soft[2], 0
		}
	case FiveSixths:
		for ; len(pairs) >= 10 && len(soft) >= 6; pairs, soft = pairs[10:], soft[6:] {
			v := uint64(le.Uint32(soft))
			le.PutUint64(pairs, v&0xffffff|v>>24<<40|uint64(soft[4])<<48)
			pairs[8], pairs[9] = 0, soft[5]
		}
	default:
		for ; len(pairs) >= 6 && len(soft) >= 4; pairs, soft = pairs[6:], soft[4:] {
			v := le.Uint32(soft)
			le.PutUint32(pairs, v&0xffffff)
			le.PutUint16(pairs[4:], uint16(v>>24)<<8)
		}
	}
	// An unfinished period is left. These are the places of its outputs.
	clear(pairs)
	for i, v := range soft {
		pairs[[...]int{0, 1, 2, 5, 6}[i]] = v
	}
}
