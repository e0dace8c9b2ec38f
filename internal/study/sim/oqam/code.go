package oqam

import (
	"math"
	"math/bits"
)

// A twoThirdsCode is the convolutional code of Baghaki and Champagne: two inputs with
// constraint lengths 5 and 4, three outputs, generators [23 35 0; 0 5 13] in octal.
// The receiver's own code is another, in package fec.
type twoThirdsCode struct {
	// A state holds the first input's last four bits above the second's last three,
	// the newest highest. A branch is a state times 4 plus the two new bits.
	next, output [codeStates * 4]uint8
	// into lists the branches that lead to each state.
	into      [codeStates][4]uint16
	survivors [][codeStates]uint16
}

const (
	codeStates = 128
	// codeTail steps of zeros end in state 0.
	codeTail = 4
)

func newTwoThirdsCode() *twoThirdsCode {
	c := new(twoThirdsCode)
	var count [codeStates]int
	for branch := range c.next {
		state := uint8(branch >> 2)
		first, second := uint8(branch&1)<<4|state>>3, uint8(branch&2)<<2|state&7
		parity := func(a, b uint8) uint8 { return uint8(bits.OnesCount8(first&a)+bits.OnesCount8(second&b)) & 1 }
		next := first>>1<<3 | second>>1
		c.next[branch], c.output[branch] = next, parity(0o23, 0)|parity(0o35, 0o5)<<1|parity(0, 0o13)<<2
		c.into[next][count[next]] = uint16(branch)
		count[next]++
	}
	return c
}

// encode turns each pair of bits in steps, a value from 0 to 3, into three coded bits.
func (c *twoThirdsCode) encode(coded, steps []byte) {
	state := 0
	for i, pair := range steps {
		branch := state<<2 | int(pair)
		for b := range 3 {
			coded[3*i+b] = c.output[branch] >> b & 1
		}
		state = int(c.next[branch])
	}
}

// decode finds the likeliest steps from state 0 to state 0. Positive soft bits mean 1.
func (c *twoThirdsCode) decode(steps []byte, soft []int8) {
	if len(c.survivors) < len(steps) {
		c.survivors = make([][codeStates]uint16, len(steps))
	}
	// A metric carries its branch in its low bits, so that max chooses both.
	const shift = 9
	var metrics, updated [codeStates]int64
	for state := 1; state < codeStates; state++ {
		metrics[state] = math.MinInt64 / 2
	}
	for i := range steps {
		var gains [8]int64
		for b := range 3 {
			for output := range 1 << b {
				gains[output|1<<b] = gains[output] + int64(soft[3*i+b])<<shift
			}
		}
		via := func(branch uint16) int64 {
			return metrics[branch>>2%codeStates] + gains[c.output[branch%(4*codeStates)]%8] + int64(branch)
		}
		for state := range updated {
			from := &c.into[state]
			best := max(via(from[0]), via(from[1]), via(from[2]), via(from[3]))
			updated[state], c.survivors[i][state] = best>>shift<<shift, uint16(best&(1<<shift-1))
		}
		metrics = updated
	}
	state := uint16(0)
	for i := len(steps) - 1; i >= 0; i-- {
		branch := c.survivors[i][state]
		steps[i], state = byte(branch&3), branch>>2
	}
}
