package link

import (
	"crypto/subtle"
	"encoding/binary"
	"hash/crc32"
	"slices"

	"rxd/internal/dsp/fec"
	"rxd/internal/dsp/ldpc"
	"rxd/internal/dsp/numeric"
)

const crcBytes = 4

// A Codec holds the buffers for coding one burst after another.
type Codec struct {
	decoder     *fec.Decoder
	list        fec.ListDecoder
	ldpcEncoder ldpc.Encoder
	ldpcDecoder ldpc.Decoder
	// undecoded says that bytes is what the LDPC decoder was left with when it gave up.
	undecoded bool
	// bytes holds the whitened payload and its CRC.
	plain, coded, bytes []byte
	soft                []int8
}

// NewCodec returns a codec.
func NewCodec() *Codec { return &Codec{decoder: fec.NewDecoder()} }

// CodedBits returns the bits on the air for a payload of length bytes.
func CodedBits(length int, rate fec.Rate) int {
	if rate.IsLDPC() {
		return ldpc.CodedBits(plainBits(length, rate), ldpcRate(rate))
	}
	return rate.CodedBits(plainBits(length, rate))
}

func ldpcRate(rate fec.Rate) ldpc.Rate { return ldpc.Half + ldpc.Rate(rate-fec.LDPCHalf) }

func plainBits(length int, rate fec.Rate) int {
	if rate == fec.None || rate.IsLDPC() {
		return 8 * (length + crcBytes)
	}
	return 8*(length+crcBytes) + fec.TailBits
}

// EncodePayload writes the payload's coded bits to bits[slot] for each of CodedBits slots.
func (c *Codec) EncodePayload(bits []byte, slots []int32, payload []byte, rate fec.Rate) {
	c.bytes = binary.LittleEndian.AppendUint32(append(c.bytes[:0], payload...), crc32.ChecksumIEEE(payload))
	subtle.XORBytes(c.bytes, c.bytes, whitening())
	c.undecoded = false
	c.Reencode(bits, slots, len(payload), rate)
}

// Reencode is EncodePayload for the payload that the codec holds. After DecodePayload, whether
// or not its CRC held, that is the receiver's best guess at what was sent. If an LDPC code has
// failed, the guess is the decoder's decision on each coded bit, and no codeword.
func (c *Codec) Reencode(bits []byte, slots []int32, length int, rate fec.Rate) {
	coded := c.encode(length, rate)
	for i, slot := range slots {
		bits[slot] = coded[i]
	}
}

func (c *Codec) encode(length int, rate fec.Rate) []byte {
	if c.undecoded {
		c.coded = c.ldpcDecoder.Decisions(c.coded[:0])
		return c.coded
	}
	c.plain = unpackBits(c.plain[:0], c.bytes[:length+crcBytes])
	switch {
	case rate == fec.None:
		return c.plain
	case rate.IsLDPC():
		c.coded = c.ldpcEncoder.Encode(c.coded[:0], c.plain, ldpcRate(rate))
	default:
		c.plain = append(c.plain, make([]byte, fec.TailBits)...)
		c.coded = fec.Encode(c.coded[:0], c.plain, rate)
	}
	return c.coded
}

// DecodePayload is the inverse of EncodePayload. It appends length bytes to dst and
// reports whether their CRC holds. An LDPC code needs soft bits at qam.SoftScale.
func (c *Codec) DecodePayload(dst []byte, soft []int8, slots []int32, length int, rate fec.Rate) ([]byte, bool) {
	bits, start := plainBits(length, rate), len(dst)
	c.bytes, c.undecoded = numeric.Resize(c.bytes, (bits+7)/8), false
	dst = slices.Grow(dst, length+crcBytes)
	deliver := func() bool {
		checked := dst[start : start+length+crcBytes]
		subtle.XORBytes(checked, c.bytes[:len(checked)], whitening())
		return HasCRC(checked)
	}
	switch {
	case rate == fec.None:
		Slice(c.bytes, soft, slots)
	case rate.IsLDPC():
		c.undecoded = !c.ldpcDecoder.Decode(c.bytes, c.gather(soft, slots), ldpcRate(rate), deliver)
		return dst[:start+length], !c.undecoded
	default:
		c.decoder.Decode(c.bytes, c.gather(soft, slots), bits, rate)
	}
	return dst[:start+length], deliver()
}

// gather returns the soft bits in the given slots, in c.soft.
func (c *Codec) gather(soft []int8, slots []int32) []int8 {
	c.soft = numeric.Resize(c.soft, len(slots))
	Gather(c.soft, soft, slots)
	return c.soft
}

// HasCRC reports whether data ends with the CRC-32 of the bytes before it, low byte first.
func HasCRC(data []byte) bool {
	end := len(data) - crcBytes
	return end >= 0 && crc32.ChecksumIEEE(data[:end]) == binary.LittleEndian.Uint32(data[end:])
}
