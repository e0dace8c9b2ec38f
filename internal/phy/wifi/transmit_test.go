package wifi

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"rxd/pipeline/burst"
)

// A transmitter follows the standard bit by bit, and shares no code with the receiver.
type transmitter struct {
	// ht, if set, makes the frames those of 802.11n.
	ht *htFields
	// turned lists the symbols after a legacy SIGNAL that are sent on the Q rail.
	turned []int
}

// htFields are the choices of an 802.11n sender. Whatever HT-SIG says, DATA is one stream
// with the convolutional code, at the packet's constellation and rate.
type htFields struct {
	mcs, stbc, extensions                  int
	wide, aggregate, ldpc, shortGI, badCRC bool
	// legacyShift and shift turn the symbols of the two parts cyclically, in samples.
	legacyShift, shift int
	// steered gives each carrier of the HT part a phase of its own.
	steered bool
}

var (
	rateFields = map[string]string{
		"bpsk 1/2": "1101", "bpsk 3/4": "1111", "qpsk 1/2": "0101", "qpsk 3/4": "0111",
		"16qam 1/2": "1001", "16qam 3/4": "1011", "64qam 2/3": "0001", "64qam 3/4": "0011",
	}
	bitsPerCarrier = map[string]int{"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6}
)

// A symbol holds the value of each carrier.
type symbol map[int]complex128

func trainingFields() (short, long symbol) {
	short, long = symbol{}, symbol{}
	for i, sign := range "+-+--+0--++++" {
		short[4*i-24] = complex(map[rune]float64{'+': 1, '-': -1}[sign]*math.Sqrt(13.0/6), 0) * (1 + 1i)
	}
	for i, sign := range "++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++" {
		long[i-26] = map[rune]complex128{'+': 1, '-': -1}[sign]
	}
	return short, long
}

func (t transmitter) Append(dst []complex64, p burst.Packet) ([]complex64, error) {
	if t.ht != nil {
		return t.ht.append(dst, p), nil
	}
	code, ok := rateFields[p.Mod+" "+p.FEC]
	if !ok {
		return dst, fmt.Errorf("no rate %s %s", p.Mod, p.FEC)
	}
	symbols := dataSymbols(p, 48)
	for _, n := range t.turned {
		symbols[n].scale(1i)
	}
	return appendLegacy(dst, code, len(p.Payload), symbols, 0), nil
}

// appendLegacy appends the training fields, SIGNAL and the symbols that follow it.
func appendLegacy(dst []complex64, code string, length int, symbols []symbol, shift int) []complex64 {
	short, long := trainingFields()
	dst = long.append(short.append(dst, 0, 160, shift), -32, 128, shift)
	var head []byte
	for _, c := range code + "0" {
		head = append(head, byte(c-'0'))
	}
	head = appendBits(head, length, 12)
	parity := byte(0)
	for _, b := range head {
		parity ^= b
	}
	symbols = append(mapSymbols(convolve(append(head, parity, 0, 0, 0, 0, 0, 0), "1/2"), 1, 48), symbols...)
	for n, flip := range scramblerBits(127, len(symbols)) {
		symbols[n].setPilots(0, flip)
		dst = symbols[n].append(dst, -16, 64, shift)
	}
	return dst
}

func (h *htFields) append(dst []complex64, p burst.Packet) []complex64 {
	flag := map[bool]int{true: 1}
	var head []byte
	for _, field := range [][2]int{
		{h.mcs, 7}, {flag[h.wide], 1}, {len(p.Payload), 16}, {flag[!h.steered], 1}, {1, 1}, {1, 1},
		{flag[h.aggregate], 1}, {h.stbc, 2}, {flag[h.ldpc], 1}, {flag[h.shortGI], 1}, {h.extensions, 2},
	} {
		head = appendBits(head, field[0], field[1])
	}
	head = append(head, shiftRegisterCRC(head)...)
	head[40] ^= byte(flag[h.badCRC])
	signal := mapSymbols(convolve(appendBits(head, 0, 6), "1/2"), 1, 48)
	signal[0].scale(1i)
	signal[1].scale(1i)

	data, prefix, trainings := dataSymbols(p, 52), 16>>flag[h.shortGI], 1+[]int{0, 1, 2, 4}[h.extensions]
	legacySymbols := 3 + trainings + (len(data)*(64+prefix)+79)/80
	dst = appendLegacy(dst, rateFields["bpsk 1/2"], min(3*legacySymbols-3, 4095), signal, h.legacyShift)

	short, long := trainingFields()
	long[-28], long[-27], long[27], long[28] = 1, 1, -1, -1
	for n, flip := range scramblerBits(127, 3+len(data))[3:] {
		data[n].setPilots(n, flip)
	}
	for _, s := range append(data, long) {
		s.scale(complex(math.Sqrt(52.0/56), 0))
		for k := range s {
			s[k] *= cmplx.Rect(1, float64(flag[h.steered]*k*k*k))
		}
	}
	dst = long.append(short.append(dst, -16, 64, h.shift), -16, 64, h.shift)
	for range trainings - 1 { // those of other antennas, which come through another channel
		dst = long.append(dst, -16, 64, h.shift-5)
	}
	for _, s := range data {
		dst = s.append(dst, -prefix, 64, h.shift)
	}
	return dst
}

// shiftRegisterCRC divides by x⁸+x²+x+1, and returns the complement of c7 down to c0.
func shiftRegisterCRC(bits []byte) (crc []byte) {
	c := [8]byte{1, 1, 1, 1, 1, 1, 1, 1}
	for _, bit := range bits {
		back := bit ^ c[7]
		c = [8]byte{back, c[0] ^ back, c[1] ^ back, c[2], c[3], c[4], c[5], c[6]}
	}
	for i := range c {
		crc = append(crc, 1^c[7-i])
	}
	return crc
}

// appendSubframe pads an A-MPDU, and appends a delimiter and the MPDU.
func appendSubframe(psdu, mpdu []byte) []byte {
	bits := appendBits(appendBits(nil, 0, 4), len(mpdu), 12)
	bits = appendBits(append(bits, shiftRegisterCRC(bits)...), 0x4e, 8)
	var delimiter [4]byte
	for i, bit := range bits {
		delimiter[i/8] |= bit << (i % 8)
	}
	return slices.Concat(psdu, make([]byte, -len(psdu)&3), delimiter[:], mpdu)
}

// dataSymbols returns DATA on so many carriers, without pilots.
func dataSymbols(p burst.Packet, carriers int) []symbol {
	b := bitsPerCarrier[p.Mod]
	perSymbol := carriers * b * int(p.FEC[0]-'0') / int(p.FEC[2]-'0')
	data := make([]byte, 16)
	for _, b := range p.Payload {
		data = appendBits(data, int(b), 8)
	}
	tail := len(data)
	data = append(data, make([]byte, 6+(perSymbol-(tail+6)%perSymbol)%perSymbol)...)
	for i, s := range scramblerBits(1+p.Seq*37%127, len(data)) {
		data[i] ^= s
	}
	clear(data[tail : tail+6])
	return mapSymbols(convolve(data, p.FEC), b, carriers)
}

func (s symbol) scale(by complex128) {
	for k := range s {
		s[k] *= by
	}
}

func (s symbol) setPilots(rotation int, flip byte) {
	for i, k := range []int{-21, -7, 7, 21} {
		s[k] = complex([]float64{1, 1, 1, -1}[(i+rotation)%4]*(1-2*float64(flip)), 0)
	}
}

// append adds the samples from..to-1 of the symbol's periodic signal, delayed by shift.
func (s symbol) append(dst []complex64, from, to, shift int) []complex64 {
	var turns, period [64]complex128
	for n := range turns {
		turns[n] = cmplx.Rect(0.02, 2*math.Pi*float64(n)/64)
	}
	for k := -28; k <= 28; k++ {
		value := s[k]
		for n := range period {
			period[n] += value * turns[k*n&63]
		}
	}
	for n := from; n < to; n++ {
		dst = append(dst, complex64(period[(n-shift)&63]))
	}
	return dst
}

func appendBits(dst []byte, value, count int) []byte {
	for i := range count {
		dst = append(dst, byte(value>>i&1))
	}
	return dst
}

func scramblerBits(seed, count int) []byte {
	s := appendBits(nil, seed, 7)
	for n := 7; n < count+7; n++ {
		s = append(s, s[n-7]^s[n-4])
	}
	return s[7:]
}

func convolve(bits []byte, rate string) (coded []byte) {
	keep := map[string]string{"1/2": "11", "2/3": "1110", "3/4": "111001", "5/6": "1110011001"}[rate]
	for n := range bits {
		for branch, delays := range [2][]int{{0, 2, 3, 5, 6}, {0, 1, 2, 3, 6}} {
			var sum byte
			for _, d := range delays {
				if n >= d {
					sum ^= bits[n-d]
				}
			}
			if keep[(2*n+branch)%len(keep)] == '1' {
				coded = append(coded, sum)
			}
		}
	}
	return coded
}

func mapSymbols(coded []byte, b, carriers int) (symbols []symbol) {
	n, s, columns, edge := carriers*b, max(b/2, 1), map[int]int{48: 16, 52: 13}[carriers], carriers/2+2
	levels := map[int][]float64{1: {-1, 1}, 2: {-3, -1, 3, 1}, 3: {-7, -5, -1, -3, 7, 5, 1, 3}}[s]
	level := func(bits []byte) float64 {
		index := 0
		for _, bit := range bits {
			index = 2*index + int(bit)
		}
		return levels[index] / math.Sqrt(map[int]float64{1: 1, 2: 2, 4: 10, 6: 42}[b])
	}
	for ; len(coded) > 0; coded = coded[n:] {
		sent := make([]byte, n)
		for k, bit := range coded[:n] {
			i := n/columns*(k%columns) + k/columns
			sent[s*(i/s)+(i+n-columns*i/n)%s] = bit
		}
		tones := symbol{}
		for k := -edge; k <= edge; k++ {
			if k == 0 || k == 7 || k == -7 || k == 21 || k == -21 {
				continue
			}
			if tones[k] = complex(level(sent[:s]), 0); b > 1 {
				tones[k] += complex(0, level(sent[s:b]))
			}
			sent = sent[b:]
		}
		symbols = append(symbols, tones)
	}
	return symbols
}
