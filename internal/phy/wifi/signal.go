package wifi

import (
	"math/bits"

	"rxd/internal/dsp/fec"
	"rxd/internal/dsp/qam"
	"rxd/internal/phy/wifigrid"
)

const (
	// signalBits is the content of one symbol of SIGNAL or HT-SIG.
	signalBits = 24
	// maxLength and maxHTLength are the longest PSDUs that those fields can announce.
	maxLength, maxHTLength = 1<<12 - 1, 1<<16 - 1
	// maxHTSamples is 10 ms, the longest that an 802.11n frame of any format may last.
	maxHTSamples = 200_000
	// symbolMicroseconds is the length of a legacy symbol at 20 Msps.
	symbolMicroseconds = 4
)

// rates lists the eight legacy rates with SIGNAL's RATE field, first bit lowest.
var rates = [...]struct {
	code uint32
	scheme
}{
	{0b1011, scheme{qam.BPSK, fec.Half, 24}}, {0b1111, scheme{qam.BPSK, fec.ThreeQuarters, 36}},
	{0b1010, scheme{qam.QPSK, fec.Half, 48}}, {0b1110, scheme{qam.QPSK, fec.ThreeQuarters, 72}},
	{0b1001, scheme{qam.QAM16, fec.Half, 96}}, {0b1101, scheme{qam.QAM16, fec.ThreeQuarters, 144}},
	{0b1000, scheme{qam.QAM64, fec.TwoThirds, 192}}, {0b1100, scheme{qam.QAM64, fec.ThreeQuarters, 216}},
}

// parseSignal takes RATE, a reserved zero, LENGTH and even parity, first bit lowest.
func parseSignal(word uint32) (dataField, bool) {
	for _, rate := range rates {
		if d := (dataField{rate.scheme, int(word >> 5 & maxLength)}); word&0x1f == rate.code {
			return d, d.length > 0 && bits.OnesCount32(word&(1<<18-1))%2 == 0
		}
	}
	return dataField{}, false
}

// htSchemes lists the modulation and coding schemes of one stream, by their MCS.
var htSchemes = [...]scheme{
	{qam.BPSK, fec.Half, 26}, {qam.QPSK, fec.Half, 52}, {qam.QPSK, fec.ThreeQuarters, 78},
	{qam.QAM16, fec.Half, 104}, {qam.QAM16, fec.ThreeQuarters, 156},
	{qam.QAM64, fec.TwoThirds, 208}, {qam.QAM64, fec.ThreeQuarters, 234}, {qam.QAM64, fec.FiveSixths, 260},
}

// An htSignal is the content of an HT-SIG field.
type htSignal struct {
	mcs, length                          int
	wide, aggregate, stbc, ldpc, shortGI bool
	// extensions is the number of streams that are sounded, and carry no data.
	extensions int
}

// parseHTSignal takes the field's 48 bits, first bit lowest. It reports whether the CRC holds
// and the MCS exists.
func parseHTSignal(word uint64) (htSignal, bool) {
	const covered, highestMCS = 34, 76
	field := func(first, count int) int { return int(word >> first & (1<<count - 1)) }
	s := htSignal{
		mcs: field(0, 7), wide: field(7, 1) > 0, length: field(8, 16), aggregate: field(27, 1) > 0,
		stbc: field(28, 2) > 0, ldpc: field(30, 1) > 0, shortGI: field(31, 1) > 0, extensions: field(32, 2),
	}
	return s, uint8(field(covered, 8)) == crc8(word, covered) && s.mcs <= highestMCS
}

// foreign names the kind of a frame that cannot be decoded, and is otherwise empty.
func (s htSignal) foreign() string {
	switch {
	case s.wide:
		return "802.11n 40 MHz"
	case s.length == 0:
		return "802.11n sounding"
	case s.mcs >= len(htSchemes):
		return "802.11n MIMO"
	case s.stbc:
		return "802.11n STBC"
	case s.ldpc:
		return "802.11n LDPC"
	case s.samples() > maxHTSamples:
		return "802.11n over 10 ms"
	}
	return ""
}

// hop returns the length of a data symbol in samples.
func (s htSignal) hop() int {
	if s.shortGI {
		return wifigrid.ShortHop
	}
	return wifigrid.Hop
}

// The methods below are for frames of one stream.

func (s htSignal) data() dataField { return dataField{htSchemes[s.mcs], s.length} }

// extensionSamples returns the length of the HT-LTFs that lie between the first and DATA.
func (s htSignal) extensionSamples() int { return [...]int{0, 1, 2, 4}[s.extensions] * wifigrid.Hop }

// samples returns the length of the whole frame.
func (s htSignal) samples() int {
	return (htTrainingColumn+1)*wifigrid.Hop + s.extensionSamples() + s.data().symbols()*s.hop()
}
