package fec

import "math/bits"

// A state is the last six bits that a sweep has passed, the latest lowest. So states i and i+32
// both lead to 2i and 2i+1: butterfly i.
const (
	states      = 64
	butterflies = states / 2
	// unreachable is the first metric of every state but 0: more than a path can make up
	// in the six steps after which it meets one from state 0.
	unreachable = -4096
)

// metrics holds the score of the best path to each state, less that of state 0.
type metrics [states]int16

func (m *metrics) reset() { *m = firstMetrics }

var firstMetrics = func() (m metrics) {
	for s := 1; s < states; s++ {
		m[s] = unreachable
	}
	return m
}()

// A direction is a way through the trellis. Read backwards, the code is one of the same kind
// with its generators reversed.
type direction struct {
	// labels are the two outputs on the branch from state i to 2i. Both generators tap the newest
	// and the oldest bit, so the other branches of the butterfly carry these or their complement.
	labels [butterflies][2]byte
	stride int
}

var forward, backward = newDirection(+1), newDirection(-1)

func newDirection(stride int) *direction {
	d := &direction{stride: stride}
	for i := range d.labels {
		register := uint8(2 * i)
		if stride < 0 {
			register = bits.Reverse8(register) >> 1
		}
		d.labels[i][0], d.labels[i][1] = outputs(register)
	}
	return d
}

// first returns the step with which a sweep over n steps begins.
func (d *direction) first(n int) int {
	if d.stride < 0 {
		return n - 1
	}
	return 0
}

// sweepGo takes m through len(decisions) steps. A branch earns the soft values of those of its
// outputs that are 1. A tie goes to the lower state.
func sweepGo(m *metrics, decisions []uint64, pairs []int8, d *direction) {
	old, next := new([states]int64), new([states]int64)
	for s, v := range m {
		old[s] = int64(v)
	}
	for t := d.first(len(decisions)); t >= 0 && t < len(decisions); t += d.stride {
		a, b := int64(pairs[2*t]), int64(pairs[2*t+1])
		earns := [4]int64{0, a, b, a + b}
		var word uint64
		for i := butterflies - 1; i >= 0; i-- {
			label := d.labels[i][0] + 2*d.labels[i][1]
			same, flipped := earns[label&3], earns[^label&3]
			lower0, upper0 := old[i]+same, old[i+butterflies]+flipped
			lower1, upper1 := old[i]+flipped, old[i+butterflies]+same
			next[2*i], next[2*i+1] = max(lower0, upper0), max(lower1, upper1)
			word = word<<2 | uint64(lower1-upper1)>>63<<1 | uint64(lower0-upper0)>>63
		}
		decisions[t] = word
		old, next = next, old
	}
	for s, v := range old {
		m[s] = int16(v - old[0])
	}
}

// sweepInTurn takes f over the first half of the steps and b, backwards, over the second.
func sweepInTurn(f, b *metrics, decisions []uint64, pairs []int8) {
	half := len(decisions) / 2
	sweep(f, decisions[:half], pairs, forward)
	sweep(b, decisions[half:], pairs[2*half:], backward)
}
