// Package link turns headers and payloads into coded bits and back. It is the part of
// the burst format that does not depend on the waveform; see docs/burst-format.md.
package link

import (
	"crypto/subtle"
	"encoding/binary"
	"slices"

	"rxd/internal/dsp/fec"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/qam"
)

const (
	// Version is the first burst format. See Header.Known.
	Version = 1
	// MaxPayload is the longest payload, in bytes.
	MaxPayload = 4096
	// SeqModulus is where sequence numbers wrap.
	SeqModulus = 1 << 16
	// HeaderSymbols is the least number of QPSK symbols that carry a header. That is 0.4
	// bits a symbol, against 0.5 for the sturdiest payload, BPSK at rate 1/2.
	HeaderSymbols = 156

	fieldBytes  = 5
	headerBits  = 8*(fieldBytes+2) + fec.TailBits
	headerCoded = 2 * headerBits
	// headerList is how many words are tried. Each must also have the 5 bits of version and code
	// right, so together they pass on noise as often as the first does alone.
	headerList = 1 << 5
)

// A Header describes a burst.
type Header struct {
	Version, User int
	Length        int
	Mod           qam.Mod
	FEC           fec.Rate
	Test, Last    bool
	Seq           int
}

// codes lists those of each format version, in the order of their numbers in a header.
var codes = [1 << 3][]fec.Rate{
	1: {fec.None, fec.Half, fec.TwoThirds, fec.ThreeQuarters},
	2: {fec.LDPCHalf, fec.LDPCTwoThirds, fec.LDPCThreeQuarters, fec.LDPCFiveSixths},
}

// VersionFor returns the format version of the bursts that have the given code.
func VersionFor(rate fec.Rate) int {
	return slices.IndexFunc(codes[:], func(rates []fec.Rate) bool { return slices.Contains(rates, rate) })
}

// Known reports whether this package can decode the header's format version.
func (h Header) Known() bool { return codes[h.Version] != nil }

// pack returns the header's fields and their CRC, first bit lowest.
func (h Header) pack() uint64 {
	word := uint64(h.Version) | uint64(h.User)<<3 | uint64(h.Length-1)<<6 | uint64(h.Mod)<<18 | uint64(uint16(h.Seq))<<24
	for number, rate := range codes[h.Version] {
		if rate == h.FEC {
			word |= uint64(number) << 20
		}
	}
	if h.Test {
		word |= 1 << 22
	}
	if h.Last {
		word |= 1 << 23
	}
	return word | uint64(crc16(word))<<(8*fieldBytes)
}

func unpack(word uint64) (Header, bool) {
	h := Header{
		Version: int(word & 7), User: int(word >> 3 & 7), Length: int(word>>6&0xfff) + 1,
		Mod:  qam.Mod(word >> 18 & 3),
		Test: word>>22&1 == 1, Last: word>>23&1 == 1, Seq: int(uint16(word >> 24)),
	}
	if h.Known() {
		h.FEC = codes[h.Version][word>>20&3]
	}
	return h, uint16(word>>(8*fieldBytes)) == crc16(word)
}

// crc16 is CRC-16/X-25 of the word's low five bytes.
func crc16(word uint64) uint16 {
	crc := uint16(0xffff)
	for i := range fieldBytes {
		x := byte(crc) ^ byte(word>>(8*i))
		x ^= x << 4
		crc = crc>>8 ^ uint16(x)<<8 ^ uint16(x)<<3 ^ uint16(x)>>4
	}
	return ^crc
}

// EncodeHeader writes the header's coded bits to bits[slot] for each slot in turn,
// repeating them until the slots run out.
func (c *Codec) EncodeHeader(bits []byte, slots []int32, h Header) {
	var packed [8]byte
	binary.LittleEndian.PutUint64(packed[:], h.pack())
	c.plain = unpackBits(c.plain[:0], packed[:])[:headerBits]
	c.coded = fec.Encode(c.coded[:0], c.plain, fec.Half)
	for len(c.coded) < len(slots) {
		c.coded = append(c.coded, c.coded[:headerCoded]...)
	}
	coded := c.coded[:len(slots)]
	subtle.XORBytes(coded, coded, whiteningBits())
	for i, slot := range slots {
		bits[slot] = coded[i]
	}
}

// DecodeHeader is the inverse of EncodeHeader. It reports whether the CRC holds.
//
// A payload with the LDPC code of rate 1/2 can outlast its header's likeliest word, so for that
// code the next likeliest count too.
func (c *Codec) DecodeHeader(soft []int8, slots []int32) (Header, bool) {
	heard, flips := c.gather(soft, slots), whiteningBits()[:len(slots)]
	var sums [headerCoded]int32
	for at := 0; at < len(heard); at += headerCoded {
		repeat := heard[at:min(at+headerCoded, len(heard))]
		for i, flip := range flips[at:][:len(repeat)] {
			sums[i] += int32(repeat[i]) * (1 - 2*int32(flip))
		}
	}
	for i := range heard[:headerCoded] {
		heard[i] = int8(min(max(sums[i], -127), 127))
	}
	c.bytes = numeric.Resize(c.bytes, 8)
	c.decoder.Decode(c.bytes, heard[:headerCoded], headerBits, fec.Half)
	if h, ok := unpack(binary.LittleEndian.Uint64(c.bytes)); ok {
		return h, true
	}
	for word := range c.list.Words(heard[:headerCoded], headerList) {
		if h, ok := unpack(word); ok && h.FEC == fec.LDPCHalf {
			return h, true
		}
	}
	return Header{}, false
}
