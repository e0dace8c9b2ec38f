package lte

import "math/bits"

// The broadcast channel's coding (TS 36.212, 5.3.1).
const (
	mibBits, crcBits = 24, 16
	messageBits      = mibBits + crcBits
	codeOutputs      = 3
	codedBits        = codeOutputs * messageBits
	// blockFrames is the number of radio frames over which one MIB is spread.
	blockFrames = 4
	sfnModulus  = 1024
)

// A mib is the 24 bits of a master information block, the first highest (TS 36.331, 6.2.2).
type mib uint32

const (
	bandwidthShift = 21
	sfnShift       = 10
	sfnMask        = (sfnModulus/blockFrames - 1) << sfnShift
)

// resourceBlocks returns the cell's bandwidth, or 0 for a value that the standard lacks.
func (m mib) resourceBlocks() int { return [8]int{6, 15, 25, 50, 75, 100}[m>>bandwidthShift&7] }

// sfn returns the number of the first frame that carries m.
func (m mib) sfn() int { return int(m&sfnMask>>sfnShift) * blockFrames }

// inFrame returns the MIB that the same cell sends in another frame.
func (m mib) inFrame(frame int64) mib { return m&^sfnMask | mib(frame/blockFrames)<<sfnShift&sfnMask }

// change returns the bits in which the MIB differs so many blocks later.
func (m mib) change(blocks int) mib { return m ^ m.inFrame(int64(m.sfn()+blocks*blockFrames)) }

// message returns m followed by its CRC, whose mask tells the number of ports.
func (m mib) message(ports int) uint64 {
	const polynomial = 0x1021
	var crc uint16
	for i := mibBits - 1; i >= 0; i-- {
		crc = crc<<1 ^ polynomial*(crc>>(crcBits-1)^uint16(m>>i&1))
	}
	return uint64(m)<<crcBits | uint64(crc^[...]uint16{1: 0, 2: 0xffff, 4: 0x5555}[ports])
}

// The convolutional code has a register of memory+1 bits, the newest highest.
const (
	memory = 6
	states = 1 << memory
)

// codeOutput returns the three coded bits of a register, the first stream's lowest.
func codeOutput(register uint) (out uint8) {
	for stream, generator := range [codeOutputs]uint{0o133, 0o171, 0o165} {
		out |= uint8(bits.OnesCount(register&generator)&1) << stream
	}
	return out
}

// interleaved[stream][i] is the place of a stream's bit i in the circular buffer that rate
// matching repeats (TS 36.212, 5.1.4.2).
var interleaved = func() (place [codeOutputs][messageBits]uint8) {
	const columns, blanks = 32, 64 - messageBits
	next := uint8(0)
	for stream := range place {
		for c := range uint8(columns) {
			column := int(bits.Reverse8(c)>>3 ^ 1)
			for i := column - blanks; i < messageBits; i += columns {
				if i >= 0 {
					place[stream][i] = next
					next++
				}
			}
		}
	}
	return place
}()

// A codeword is the circular buffer, one bit a byte.
type codeword [codedBits]uint8

// encode applies the tail-biting code: the register starts with the message's last bits.
func encode(message uint64) (code codeword) {
	register := uint(bits.Reverse8(uint8(message)) >> 1)
	for i := range messageBits {
		register = register>>1 | uint(message>>(messageBits-1-i)&1)<<memory
		out := codeOutput(register)
		for stream := range codeOutputs {
			code[interleaved[stream][i]] = out >> stream & 1
		}
	}
	return code
}
