package link

import (
	"crypto/subtle"
	"encoding/binary"
	"hash/crc32"

	"rxd/internal/dsp/fec"
	"rxd/internal/dsp/numeric"
)

const crcBytes = 4

// A Codec holds the buffers for coding one burst after another.
type Codec struct {
	decoder             *fec.Decoder
	plain, coded, bytes []byte
	soft                []int8
}

// NewCodec returns a codec.
func NewCodec() *Codec { return &Codec{decoder: fec.NewDecoder()} }

// CodedBits returns the bits on the air for a payload of length bytes.
func CodedBits(length int, rate fec.Rate) int { return rate.CodedBits(plainBits(length, rate)) }

func plainBits(length int, rate fec.Rate) int {
	if rate == fec.None {
		return 8 * (length + crcBytes)
	}
	return 8*(length+crcBytes) + fec.TailBits
}

// EncodePayload writes the payload's coded bits to bits[slot] for each of CodedBits slots.
func (c *Codec) EncodePayload(bits []byte, slots []int32, payload []byte, rate fec.Rate) {
	c.bytes = binary.LittleEndian.AppendUint32(append(c.bytes[:0], payload...), crc32.ChecksumIEEE(payload))
	subtle.XORBytes(c.bytes, c.bytes, whitening())
	c.Reencode(bits, slots, len(payload), rate)
}

// Reencode is EncodePayload for the payload that the codec holds. After DecodePayload, whether
// or not its CRC held, that is the receiver's best guess at what was sent.
func (c *Codec) Reencode(bits []byte, slots []int32, length int, rate fec.Rate) {
	c.plain = unpackBits(c.plain[:0], c.bytes[:length+crcBytes])
	coded := c.plain
	if rate != fec.None {
		c.plain = append(c.plain, make([]byte, fec.TailBits)...)
		c.coded = fec.Encode(c.coded[:0], c.plain, rate)
		coded = c.coded
	}
	for i, slot := range slots {
		bits[slot] = coded[i]
	}
}

// DecodePayload is the inverse of EncodePayload. It appends length bytes to dst and
// reports whether their CRC holds.
func (c *Codec) DecodePayload(dst []byte, soft []int8, slots []int32, length int, rate fec.Rate) ([]byte, bool) {
	bits := plainBits(length, rate)
	c.bytes = numeric.Resize(c.bytes, (bits+7)/8)
	if rate == fec.None {
		Slice(c.bytes, soft, slots)
	} else {
		c.soft = numeric.Resize(c.soft, len(slots))
		Gather(c.soft, soft, slots)
		c.decoder.Decode(c.bytes, c.soft, bits, rate)
	}
	start := len(dst)
	dst = append(dst, c.bytes[:length+crcBytes]...)
	subtle.XORBytes(dst[start:], dst[start:], whitening())
	return dst[:start+length], HasCRC(dst[start:])
}

// HasCRC reports whether data ends with the CRC-32 of the bytes before it, low byte first.
func HasCRC(data []byte) bool {
	end := len(data) - crcBytes
	return end >= 0 && crc32.ChecksumIEEE(data[:end]) == binary.LittleEndian.Uint32(data[end:])
}
