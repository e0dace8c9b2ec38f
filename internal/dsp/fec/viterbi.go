package fec

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"unsafe"

	"rxd/internal/dsp/numeric"
)

// A Decoder is a maximum-likelihood decoder: it keeps every decision and traces back once.
// Its memory, 10 bytes a bit, grows to the longest block and is then reused, so each
// goroutine needs its own.
//
// Each step of a trellis has to wait for the one before. So the decoder sweeps from both ends
// at once, which a processor can overlap, and joins the two halves at the best middle state.
type Decoder struct {
	forward, backward metrics
	pairs             []int8
	// Bit s of decisions[t] says that the best path to state s, in the sweep that took
	// step t, came from the upper of its two predecessors.
	decisions []uint64
}

// shortestSplit is the length from which two sweeps repay the cost of joining them.
const shortestSplit = 96

// NewDecoder returns a decoder.
func NewDecoder() *Decoder { return &Decoder{} }

// Decode finds the n bits, tail included, whose code at rate r correlates best with soft, among
// those that end in state 0. It packs them into the first (n+7)/8 bytes of dst, lowest bit first.
// It reads the first r.CodedBits(n) values of soft: positive for a 1, negative for a 0, zero for
// an erasure, at any scale. At rate None it takes their signs.
func (d *Decoder) Decode(dst []byte, soft []int8, n int, r Rate) {
	if len(dst) < (n+7)/8 || len(soft) < r.CodedBits(n) {
		panic("fec: dst or soft is too short")
	}
	dst, soft = dst[:(n+7)/8], soft[:r.CodedBits(n)]
	if r == None {
		packSigns(dst, asBytes(soft))
		return
	}
	if r != Half {
		d.pairs = numeric.Resize(d.pairs, 2*n)
		depuncture(asBytes(d.pairs), asBytes(soft), r)
		soft = d.pairs
	}
	d.decisions = numeric.Resize(d.decisions, n)

	// Two equal halves of whole bytes cover the steps before even. The backward sweep begins with the rest.
	even, state := 0, uint64(0)
	if n >= shortestSplit {
		even = n &^ 15
	}
	d.backward.reset()
	sweep(&d.backward, d.decisions[even:], soft[2*even:], backward)
	if even > 0 {
		d.forward.reset()
		sweepInwards(&d.forward, &d.backward, d.decisions[:even], soft)
		middle := d.join()
		state = traceOutwards(dst, d.decisions[:even], middle, reversed(middle))
	}
	traceLater(dst[even/8:], d.decisions[even:], state)
}

// join returns the state, in the forward sweep's numbering, through which the best path runs.
func (d *Decoder) join() uint64 {
	best := int64(math.MinInt64)
	for s := range uint64(states) {
		best = max(best, (int64(d.forward[s])+int64(d.backward[reversed(s)]))*states+int64(s))
	}
	return uint64(best) % states
}

// reversed turns the number of a state in one sweep into its number in the other.
func reversed(state uint64) uint64 { return uint64(bits.Reverse8(uint8(state)) >> 2) }

// previous returns the state from which the best path came to this one.
func previous(state, decision uint64) uint64 {
	return state>>1 | bits.RotateLeft64(decision, 5-int(state))&butterflies
}

// traceEarlier reads the bits off the forward sweep, given the state in which it ended.
func traceEarlier(dst []byte, decisions []uint64, state uint64) {
	var packed uint64
	for t, decision := range slices.Backward(decisions) {
		packed = packed<<1 | state&1
		dst[t>>3] = byte(packed)
		state = previous(state, decision)
	}
}

// traceLater reads the bits off the backward sweep, given the state in which it ended, and
// returns the state in which it began.
func traceLater(dst []byte, decisions []uint64, state uint64) uint64 {
	var packed uint64
	for t, decision := range decisions {
		state = previous(state, decision)
		packed = packed>>1 | state&butterflies<<2
		dst[t>>3] = byte(packed >> (^t & 7))
	}
	return state
}

func traceOutwardsGo(dst []byte, decisions []uint64, earlier, later uint64) uint64 {
	half := len(decisions) / 2
	traceEarlier(dst, decisions[:half], earlier)
	return traceLater(dst[half/8:], decisions[half:], later)
}

// asBytes lets soft values be moved eight at a time.
func asBytes(soft []int8) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(soft))), len(soft))
}

// packSigns sets a bit for each soft value above zero.
func packSigns(dst, soft []byte) {
	const low, high, gather = 0x7f7f7f7f7f7f7f7f, 0x8080808080808080, 0x0002040810204081
	signs := func(eight []byte) byte {
		v := binary.LittleEndian.Uint64(eight)
		return byte(((v&low + low) &^ v & high) * gather >> 56)
	}
	for ; len(soft) >= 8; dst, soft = dst[1:], soft[8:] {
		dst[0] = signs(soft)
	}
	if len(soft) > 0 {
		var last [8]byte
		copy(last[:], soft)
		dst[0] = signs(last[:])
	}
}
