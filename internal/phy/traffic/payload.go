// Package traffic makes the packets that a transmitter sends, and counts the bit errors
// in received test payloads.
//
// # Test payloads
//
// A test payload carries its own seed, so a receiver regenerates it without being told
// anything. Recordings hold such payloads, so the rule below never changes. All
// arithmetic is on unsigned 64-bit words, and words become bytes lowest byte first.
//
//	mix(z):  z = (z ^ z>>30)·0xbf58476d1ce4e5b9
//	         z = (z ^ z>>27)·0x94d049bb133111eb
//	         return z ^ z>>31
//	γ      = 0x9e3779b97f4a7c15
//	place  = (user mod 65536)<<48 | (seq mod 65536)<<32
//	key    = seed ^ (mix(place + γ) mod 2³²)
//	state  = mix(place | key)
//
// The payload is the 4 bytes of key, then the 8 bytes of mix(state + i·γ) for
// i = 1, 2, ..., cut to its length. The mixer is that of SplitMix64 (Steele, Lea and
// Flood 2014, with Stafford's constants).
package traffic

import (
	"encoding/binary"
	"math/bits"
)

// DefaultSeed is the seed of test payloads unless the user gives another.
const DefaultSeed = 1

const (
	gamma      = 0x9e3779b97f4a7c15
	keyBytes   = 4
	seqModulus = 1 << 16
)

func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// A place is a user and a sequence number, packed as the package comment says.
type place uint64

func placeOf(user, seq int) place { return place(uint16(user))<<48 | place(uint16(seq))<<32 }

// mask turns a seed into a key, or a key into a seed.
func (p place) mask(v uint32) uint32 { return v ^ uint32(mix(uint64(p)+gamma)) }

func (p place) state(key uint32) uint64 { return mix(uint64(p) | uint64(key)) }

// Fill writes the test payload of len(dst) bytes that user sends as packet seq.
func Fill(dst []byte, seed uint32, user, seq int) {
	p := placeOf(user, seq)
	key := p.mask(seed)
	var word [8]byte
	binary.LittleEndian.PutUint32(word[:], key)
	dst = dst[copy(dst, word[:keyBytes]):]
	for state := p.state(key); len(dst) > 0; {
		state += gamma
		binary.LittleEndian.PutUint64(word[:], mix(state))
		dst = dst[copy(dst, word[:]):]
	}
}

// distance counts the bits in which payload differs from the test payload with this key.
func (p place) distance(payload []byte, key uint32) int {
	if len(payload) <= keyBytes {
		return wordDistance(payload, uint64(key))
	}
	count, rest := bits.OnesCount32(binary.LittleEndian.Uint32(payload)^key), payload[keyBytes:]
	state := p.state(key) + gamma
	for ; len(rest) >= 8; rest, state = rest[8:], state+gamma {
		count += bits.OnesCount64(binary.LittleEndian.Uint64(rest) ^ mix(state))
	}
	return count + wordDistance(rest, mix(state))
}

// wordDistance counts the bits in which b differs from the low bytes of word.
func wordDistance(b []byte, word uint64) int {
	count := 0
	for i, v := range b {
		count += bits.OnesCount8(v ^ byte(word>>(8*i)))
	}
	return count
}
