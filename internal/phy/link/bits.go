package link

import (
	"encoding/binary"
	"sync"
)

// ones has the lowest bit of each byte set.
const ones = 0x0101010101010101

// whitening returns the sequence s[n] = s[n-14] xor s[n-15], packed first bit lowest,
// that follows the 15 bits of whiteningSeed, the lowest of which is the earliest.
var whitening = sync.OnceValue(func() []byte {
	sequence, state := make([]byte, MaxPayload+crcBytes), uint(whiteningSeed)
	for i := range sequence {
		next := (state ^ state>>1) & 0xff
		sequence[i], state = byte(next), state>>8|next<<7
	}
	return sequence
})

// whiteningSeed gives the default preamble a peak only 5 dB over its mean, and little
// likeness to itself under a shift in frequency.
const whiteningSeed = 0x28cf

// whiteningBits is the same sequence, one bit to a byte.
var whiteningBits = sync.OnceValue(func() []byte { return unpackBits(make([]byte, 0, 8*len(whitening())), whitening()) })

// PRBS returns bit n of the whitening sequence, which repeats every 32767 bits.
// Preambles and pilots take their values from it too.
func PRBS(n int) byte { return whiteningBits()[n%(1<<15-1)] }

// unpackBits appends the bits of data, one to a byte, lowest first.
func unpackBits(dst, data []byte) []byte {
	for _, b := range data {
		// The product copies b to every byte, the mask keeps one bit of each, and the sum
		// carries that bit to the top of its byte.
		dst = binary.LittleEndian.AppendUint64(dst, (uint64(b)*ones&0x8040201008040201+0x7f*ones)>>7&ones)
	}
	return dst
}
