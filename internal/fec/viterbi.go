package fec

import (
	"math/bits"
	"slices"
)

// A state is the last six input bits, the newest lowest. So states i and i+32 both lead to
// 2i and 2i+1: butterfly i.
const (
	states      = 64
	butterflies = states / 2
	// unreachable is the first metric of every state but 0: more than a path can make up
	// in the six steps after which it meets one from state 0.
	unreachable = -4096
)

// A Decoder is a maximum-likelihood decoder: it keeps every decision and traces back once,
// from the end. Its memory, 10 bytes a bit, grows to the longest block and is then reused,
// so each goroutine needs its own.
type Decoder struct {
	pairs []int8
	// Bit s of decisions[t] says that the best path to state s after step t came from the upper state.
	decisions []uint64
}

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
		packSigns(dst, soft)
		return
	}
	if r != Half {
		d.pairs = slices.Grow(d.pairs[:0], 2*n)[:2*n]
		depuncture(d.pairs, soft, r)
		soft = d.pairs
	}
	d.decisions = slices.Grow(d.decisions[:0], n)[:n]
	decide(d.decisions, soft)
	traceBack(dst, d.decisions)
}

func packSigns(dst []byte, soft []int8) {
	for i := range dst {
		var b byte
		for j, v := range soft[8*i : min(8*i+8, len(soft))] {
			b |= byte(uint32(-int32(v))>>31) << (j & 7)
		}
		dst[i] = b
	}
}

// decideGo runs the trellis. A branch earns the soft values of those of its outputs that are 1.
// Both generators tap the newest and the oldest bit, so the four branches of a butterfly carry
// one pair of outputs and its complement. A tie goes to the lower state.
func decideGo(decisions []uint64, pairs []int8) {
	var label [butterflies]byte
	for i := range label {
		a, b := outputs(uint8(2 * i))
		label[i] = a | b<<1
	}
	old, next := new([states]int64), new([states]int64)
	for s := 1; s < states; s++ {
		old[s] = unreachable
	}
	for t := range decisions {
		a, b := int64(pairs[2*t]), int64(pairs[2*t+1])
		earns := [4]int64{0, a, b, a + b}
		var word uint64
		for i := butterflies - 1; i >= 0; i-- {
			same, flipped := earns[label[i]&3], earns[^label[i]&3]
			lower0, upper0 := old[i]+same, old[i+butterflies]+flipped
			lower1, upper1 := old[i]+flipped, old[i+butterflies]+same
			next[2*i], next[2*i+1] = max(lower0, upper0), max(lower1, upper1)
			word = word<<2 | uint64(lower1-upper1)>>63<<1 | uint64(lower0-upper0)>>63
		}
		decisions[t] = word
		old, next = next, old
	}
}

func traceBackGo(dst []byte, decisions []uint64) {
	var state, packed uint64
	for t := len(decisions) - 1; t >= 0; t-- {
		packed = packed<<1 | state&1
		dst[t/8] = byte(packed)
		state = state>>1 | bits.RotateLeft64(decisions[t], 5-int(state))&butterflies
	}
}
