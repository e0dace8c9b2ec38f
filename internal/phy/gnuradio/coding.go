package gnuradio

import (
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"

	"rxd/internal/phy/wifigrid"
)

const (
	crcBytes = 4
	// maxLength is the most bytes that a header can announce, CRC included.
	maxLength  = 1<<12 - 1
	seqModulus = 1 << 12
)

// A constellation lists its points by the number that their bits make, first bit lowest.
type constellation struct {
	name string
	bits int
	// amplitude is that of the points as ofdm_tx sends them, next to pilots of 1.
	amplitude float32
	// sixteenths gives the angles of the points, in sixteenths of a turn.
	sixteenths []int
}

var constellations = [...]constellation{
	{"bpsk", 1, 1, []int{8, 0}},
	{"qpsk", 2, 2, []int{10, 14, 6, 2}},
	{"8psk", 3, 1, []int{1, 7, 15, 9, 3, 5, 13, 11}},
}

func parseMod(name string) (*constellation, error) {
	for i := range constellations {
		if constellations[i].name == name {
			return &constellations[i], nil
		}
	}
	return nil, fmt.Errorf("GNU Radio's frames have no constellation %q: use bpsk, qpsk or 8psk", name)
}

// points returns the constellation at amplitude 1.
func (c *constellation) points() []complex64 {
	points := make([]complex64, len(c.sixteenths))
	for i, angle := range c.sixteenths {
		points[i] = complex64(cmplx.Rect(1, math.Pi/8*float64(angle)))
	}
	return points
}

// carriers returns how many carry so many bytes, and symbols how many columns they fill.
func (c *constellation) carriers(length int) int { return (8*length + c.bits - 1) / c.bits }
func (c *constellation) symbols(length int) int {
	return (c.carriers(length) + wifigrid.Data - 1) / wifigrid.Data
}

// slice8PSK returns the number of the 8-PSK point nearest to v.
func slice8PSK(v complex64) (number uint) {
	if real(v) < 0 {
		number |= 1
	}
	if imag(v) < 0 {
		number |= 2
	}
	if imag(v)*imag(v) > real(v)*real(v) {
		number |= 4
	}
	return number
}

// packHeader returns a header's 48 bits, the first lowest. The last 16 are zeros.
func packHeader(length, seq int) uint64 {
	seq %= seqModulus
	crc := byte(0xff)
	for _, b := range [...]byte{byte(length), byte(length >> 8), byte(seq), byte(seq >> 8)} {
		crc ^= b
		for range 8 {
			crc = crc<<1 ^ crc>>7*0x07
		}
	}
	return uint64(length) | uint64(seq)<<12 | uint64(crc)<<24
}

// parseHeader is the inverse of packHeader. The zeros carry nothing, so a few may be wrong.
func parseHeader(word uint64) (length, seq int, ok bool) {
	length, seq = int(word&maxLength), int(word>>12%seqModulus)
	return length, seq, length > crcBytes && uint32(word) == uint32(packHeader(length, seq)) && bits.OnesCount64(word>>32) <= 2
}

// masks returns what the scrambler adds to a header and to a payload with its CRC.
func masks(scramble bool) (header uint64, payload []byte) {
	payload = make([]byte, maxLength)
	if !scramble {
		return 0, payload
	}
	// s[n] = s[n-5] xor s[n-6] after seven ones. history holds s[n] in its lowest bit.
	history := byte(0x7f)
	for n := range 8 * len(payload) {
		payload[n/8] |= history & 1 << (n % 8)
		history = history>>1 | (history>>1^history>>2)&1<<6
	}
	return bits.Reverse64(0b111101100110101011111100000100001100010100111101 << 16), payload
}
