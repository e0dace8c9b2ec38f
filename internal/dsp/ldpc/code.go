// Package ldpc is the family of quasi-cyclic LDPC codes of rxd's bursts, with a layered
// decoder. docs/burst-format.md specifies the codes.
//
// A codeword is 26 columns of Z bits, the data first. Each row of a base graph stands for Z
// parity checks. The first two columns are not sent, and the ends of the data and of the parity
// are cut to match any length.
package ldpc

import (
	"crypto/subtle"
	"math/bits"
	"slices"

	"rxd/internal/dsp/numeric"
)

// The data's least and greatest length in bits. It must be whole bytes.
const (
	MinBits = 40
	MaxBits = 32800
)

// A Rate selects a base graph.
type Rate int

// The code rates.
const (
	Half Rate = iota
	TwoThirds
	ThreeQuarters
	FiveSixths
)

const (
	sentColumns      = 24
	puncturedColumns = 2
	columns          = puncturedColumns + sentColumns

	// leastLifting is the smallest Z. Data too short to fill it get a lower rate.
	leastLifting = 8
	// liftingDigits is the number of leading binary digits of Z that can be 1.
	liftingDigits = 5
)

// An entry of a base graph puts bit (i + shift) mod Z of a column in check i of its row.
type entry struct{ column, shift int }

// A graph is a base graph. Each row's entries are in the order of their columns.
//
// The first parity column is the sum of what the data give in the core rows, in which all other
// parity cancels. After it, every row but the last of the core ends with a new column.
type graph struct {
	dataColumns, coreRows int
	rows                  [][]entry
}

// A code is a graph, lifted and cut for one length of data.
type code struct {
	*graph
	lifting, dataBits, parityBits int
}

func newCode(dataBits int, r Rate) code {
	if dataBits < MinBits || dataBits > MaxBits || dataBits%8 != 0 {
		panic("ldpc: no code has that length")
	}
	g := &graphs[r]
	least := max(leastLifting, divideUp(dataBits, g.dataColumns))
	step := 1 << max(0, bits.Len(uint(least))-liftingDigits)
	z, parityColumns := divideUp(least, step)*step, sentColumns-g.dataColumns
	// More parity takes the place of the punctured data.
	parityBits := puncturedColumns*z + max(leastLifting*parityColumns, divideUp(dataBits*parityColumns, g.dataColumns))
	return code{g, z, dataBits, parityBits}
}

func divideUp(a, b int) int { return (a + b - 1) / b }

func (c code) codedBits() int { return c.dataBits - puncturedColumns*c.lifting + c.parityBits }

// sent returns the parts of a whole codeword that go on the air.
func sent[T byte | int16](c code, word []T) (data, parity []T) {
	return word[puncturedColumns*c.lifting : c.dataBits], word[c.dataColumns*c.lifting:][:c.parityBits]
}

// CodedBits returns the number of bits that are sent for so many bits of data.
func CodedBits(dataBits int, r Rate) int { return newCode(dataBits, r).codedBits() }

// An Encoder holds the memory for encoding. Its zero value is ready for use.
type Encoder struct{ word []byte }

// Encode appends the code of data to dst. Both hold one bit a byte.
func (e *Encoder) Encode(dst, data []byte, r Rate) []byte {
	c := newCode(len(data), r)
	z := c.lifting
	e.word = numeric.Resize(e.word, columns*z)
	clear(e.word[copy(e.word, data):])
	add := func(to int, from entry) {
		sum, column, shift := e.word[to*z:][:z], e.word[from.column*z:][:z], from.shift%z
		subtle.XORBytes(sum, sum, column[shift:])
		subtle.XORBytes(sum[z-shift:], sum[z-shift:], column)
	}
	for _, row := range c.rows[:c.coreRows] {
		for _, from := range row {
			if from.column < c.dataColumns {
				add(c.dataColumns, from)
			}
		}
	}
	for i, row := range c.rows {
		if last := len(row) - 1; i != c.coreRows-1 {
			for _, from := range row[:last] {
				add(row[last].column, from)
			}
		}
	}
	data, parity := sent(c, e.word)
	return append(append(slices.Grow(dst, c.codedBits()), data...), parity...)
}
