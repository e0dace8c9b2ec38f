package wifi

import (
	"crypto/subtle"
	"math/bits"

	"rxd/internal/dsp/fec"
	"rxd/internal/dsp/qam"
	"rxd/internal/phy/wifigrid"
)

const (
	maxLength    = 4095
	serviceBytes = 2
	signalBits   = 24
)

// A rate is one of the eight data rates.
type rate struct {
	mbps int
	// code is SIGNAL's RATE field, first bit lowest.
	code uint32
	mod  qam.Mod
	fec  fec.Rate
}

var rates = [...]rate{
	{6, 0b1011, qam.BPSK, fec.Half}, {9, 0b1111, qam.BPSK, fec.ThreeQuarters},
	{12, 0b1010, qam.QPSK, fec.Half}, {18, 0b1110, qam.QPSK, fec.ThreeQuarters},
	{24, 0b1001, qam.QAM16, fec.Half}, {36, 0b1101, qam.QAM16, fec.ThreeQuarters},
	{48, 0b1000, qam.QAM64, fec.TwoThirds}, {54, 0b1100, qam.QAM64, fec.ThreeQuarters},
}

// A signal is the content of a SIGNAL field.
type signal struct {
	rate   *rate
	length int // of the PSDU, in bytes
}

// parseSignal takes RATE, a reserved zero, LENGTH and even parity, first bit lowest.
func parseSignal(word uint32) (signal, bool) {
	for i := range rates {
		if s := (signal{&rates[i], int(word >> 5 & maxLength)}); word&0x1f == rates[i].code {
			return s, s.length > 0 && bits.OnesCount32(word&(1<<18-1))%2 == 0
		}
	}
	return signal{}, false
}

// bits returns the length of DATA up to the end of its tail. Padding follows.
func (s signal) bits() int { return 8*(serviceBytes+s.length) + fec.TailBits }

// symbols returns the length of DATA in columns.
func (s signal) symbols() int {
	perSymbol := 4 * s.rate.mbps
	return (s.bits() + perSymbol - 1) / perSymbol
}

// slots gives, for each constellation, where each coded bit of a symbol lies in its row
// of soft bits.
type slots [qam.Count][]int32

func newSlots(grid *wifigrid.Grid) (s slots) {
	for mod := range qam.Mod(qam.Count) {
		n, rail := wifigrid.Data*mod.Bits(), mod.Planes()
		for k := range n {
			i := n/16*(k%16) + k/16
			s[mod] = append(s[mod], grid.Slot(mod, rail*(i/rail)+(i+n-16*i/n)%rail))
		}
	}
	return s
}

// A scrambler holds the scrambling sequence in bytes. As 8 and 127 have no factor in
// common, every seed's sequence begins at one of the first 127.
type scrambler struct {
	sequence []byte
	start    [128]uint8 // by the first 7 bits
}

func newScrambler(period [127]byte) (s scrambler) {
	s.sequence = make([]byte, len(period)+serviceBytes+maxLength)
	for n := range 8 * len(s.sequence) {
		s.sequence[n/8] |= period[n%len(period)] << (n % 8)
	}
	for at := range period {
		s.start[s.sequence[at]&0x7f] = uint8(at)
	}
	return s
}

// undo descrambles SERVICE and the PSDU, whose first 7 bits were zeros.
func (s *scrambler) undo(data []byte) {
	subtle.XORBytes(data, data, s.sequence[s.start[data[0]&0x7f]:])
}
