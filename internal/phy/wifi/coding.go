package wifi

import (
	"bytes"
	"crypto/subtle"

	"rxd/internal/dsp/fec"
	"rxd/internal/dsp/qam"
	"rxd/internal/phy/wifigrid"
)

const (
	serviceBytes = 2
	fcsBytes     = 4
)

// A scheme is a constellation and a code rate, with the data bits that they put in a symbol.
type scheme struct {
	mod       qam.Mod
	fec       fec.Rate
	perSymbol int
}

// A dataField is the DATA field that a frame's signal fields announce.
type dataField struct {
	scheme
	length int // of the PSDU, in bytes
}

// bits returns the length of DATA up to the end of its tail. Padding follows.
func (d dataField) bits() int { return 8*(serviceBytes+d.length) + fec.TailBits }

// symbols returns the length of DATA in columns.
func (d dataField) symbols() int { return (d.bits() + d.perSymbol - 1) / d.perSymbol }

// slots gives, for each constellation, where each coded bit of a symbol lies in its row
// of soft bits.
type slots [qam.Count][]int32

// The number of columns in the block interleaver.
const legacyInterleaver, htInterleaver = 16, 13

func newSlots(grid *wifigrid.Grid, columns int) (s slots) {
	for mod := range qam.Mod(qam.Count) {
		n, planes := len(grid.Places)*mod.Bits(), mod.Planes()
		for k := range n {
			i := n/columns*(k%columns) + k/columns
			s[mod] = append(s[mod], grid.Slot(mod, planes*(i/planes)+(i+n-columns*i/n)%planes))
		}
	}
	return s
}

// crc8 returns the CRC of HT-SIG and of an A-MPDU's delimiter, over the word's lowest count
// bits: x⁸+x²+x+1 from a register of ones, complemented. The first bit sent is the lowest.
func crc8(word uint64, count int) uint8 {
	const reversedPolynomial = 0xe0
	crc := uint8(0xff)
	for i := range count {
		crc = crc>>1 ^ (crc^uint8(word>>i))&1*reversedPolynomial
	}
	return ^crc
}

// A scrambler holds the scrambling sequence in bytes. As 8 and 127 have no factor in
// common, every seed's sequence begins at one of the first 127.
type scrambler struct {
	sequence []byte
	start    [128]uint8 // by the first 7 bits
}

func newScrambler(period [127]byte) (s scrambler) {
	packed := make([]byte, len(period))
	for n := range 8 * len(packed) {
		packed[n/8] |= period[n%len(period)] << (n % 8)
	}
	s.sequence = bytes.Repeat(packed, 2+(serviceBytes+maxHTLength)/len(packed))
	for at := range period {
		s.start[s.sequence[at]&0x7f] = uint8(at)
	}
	return s
}

// undo descrambles SERVICE and the PSDU, whose first 7 bits were zeros.
func (s *scrambler) undo(data []byte) {
	subtle.XORBytes(data, data, s.sequence[s.start[data[0]&0x7f]:])
}
