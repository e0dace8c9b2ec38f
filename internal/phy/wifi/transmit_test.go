package wifi

import (
	"fmt"
	"math"
	"math/cmplx"

	"rxd/pipeline/burst"
)

// A transmitter follows the standard bit by bit, and shares no code with the receiver.
type transmitter struct {
	// turned lists the symbols after SIGNAL that are sent on the Q rail.
	turned []int
}

var rateFields = map[string]struct {
	code       string
	bits, mbps int
}{
	"bpsk 1/2": {"1101", 1, 6}, "bpsk 3/4": {"1111", 1, 9}, "qpsk 1/2": {"0101", 2, 12}, "qpsk 3/4": {"0111", 2, 18},
	"16qam 1/2": {"1001", 4, 24}, "16qam 3/4": {"1011", 4, 36}, "64qam 2/3": {"0001", 6, 48}, "64qam 3/4": {"0011", 6, 54},
}

func (t transmitter) Append(dst []complex64, p burst.Packet) ([]complex64, error) {
	rate, ok := rateFields[p.Mod+" "+p.FEC]
	if !ok {
		return dst, fmt.Errorf("no rate %s %s", p.Mod, p.FEC)
	}
	short, long := map[int]complex128{}, map[int]complex128{}
	for i, sign := range "+-+--+0--++++" {
		short[4*i-24] = complex(map[rune]float64{'+': 1, '-': -1}[sign]*math.Sqrt(13.0/6), 0) * (1 + 1i)
	}
	for i, sign := range "++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++" {
		long[i-26] = map[rune]complex128{'+': 1, '-': -1}[sign]
	}
	dst = appendTones(appendTones(dst, short, 0, 160), long, -32, 128)

	var head []byte
	for _, c := range rate.code + "0" {
		head = append(head, byte(c-'0'))
	}
	head = appendBits(head, len(p.Payload), 12)
	parity := byte(0)
	for _, b := range head {
		parity ^= b
	}
	symbols := mapSymbols(convolve(append(head, parity, 0, 0, 0, 0, 0, 0), "1/2"), 1)

	data := make([]byte, 16)
	for _, b := range p.Payload {
		data = appendBits(data, int(b), 8)
	}
	tail := len(data)
	data = append(data, make([]byte, 6+(4*rate.mbps-(tail+6)%(4*rate.mbps))%(4*rate.mbps))...)
	for i, s := range scramblerBits(1+p.Seq*37%127, len(data)) {
		data[i] ^= s
	}
	clear(data[tail : tail+6])
	symbols = append(symbols, mapSymbols(convolve(data, p.FEC), rate.bits)...)
	for _, n := range t.turned {
		for k := range symbols[1+n] {
			symbols[1+n][k] *= 1i
		}
	}
	for n, flip := range scramblerBits(127, len(symbols)) {
		sign := complex(1-2*float64(flip), 0)
		symbols[n][-21], symbols[n][-7], symbols[n][7], symbols[n][21] = sign, sign, sign, -sign
		dst = appendTones(dst, symbols[n], -16, 64)
	}
	return dst, nil
}

func appendTones(dst []complex64, tones map[int]complex128, from, to int) []complex64 {
	var turns, period [64]complex128
	for n := range turns {
		turns[n] = cmplx.Rect(0.02, 2*math.Pi*float64(n)/64)
	}
	for k := -26; k <= 26; k++ {
		value := tones[k]
		for n := range period {
			period[n] += value * turns[k*n&63]
		}
	}
	for n := from; n < to; n++ {
		dst = append(dst, complex64(period[n&63]))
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
	keep := map[string]string{"1/2": "11", "2/3": "1110", "3/4": "111001"}[rate]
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

func mapSymbols(coded []byte, b int) (symbols []map[int]complex128) {
	n, s := 48*b, max(b/2, 1)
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
			i := n/16*(k%16) + k/16
			sent[s*(i/s)+(i+n-16*i/n)%s] = bit
		}
		tones := map[int]complex128{}
		for k := -26; k <= 26; k++ {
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
