package fec

import (
	"iter"
	"slices"
)

// longestListed is the most bits that a ListDecoder takes: a word's.
const longestListed = 64

// A ListDecoder lists the likeliest words of a short block at rate 1/2, so that a CRC can choose
// among them. It is a serial list Viterbi decoder. Its zero value is ready for use.
type ListDecoder struct {
	// margins[t][s] is by how much step t's best path to state s from the upper of its two
	// predecessors beats that from the lower.
	margins [longestListed][states]int16
	// detours holds the best paths not listed yet, the best last.
	detours []detour
}

// A detour is a path that is settled from a step on, and before that is the best.
type detour struct {
	loss  int    // its score's distance from the best path's
	step  int    // the first that is settled
	state uint64 // ahead of that step
	word  uint64 // the bits of the state and of all later steps
}

// Words yields the count best words of len(soft)/2 bits, tail included, that end in state 0,
// the best first. A word's first bit is its lowest. soft is as for Decoder.Decode.
func (l *ListDecoder) Words(soft []int8, count int) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		l.sweep(soft)
		l.detours = append(l.detours[:0], detour{step: len(soft) / 2})
		for left := count - 1; left >= 0 && len(l.detours) > 0; left-- {
			last := len(l.detours) - 1
			best := l.detours[last]
			l.detours = l.detours[:last]
			if !yield(l.trace(best, left)) {
				return
			}
		}
	}
}

// sweep fills in the margins. Branches earn what they do in sweepGo.
func (l *ListDecoder) sweep(soft []int8) {
	old, next := new([states]int32), new([states]int32)
	for s, v := range firstMetrics {
		old[s] = int32(v)
	}
	for t := range len(soft) / 2 {
		a, b, margins := int32(soft[2*t]), int32(soft[2*t+1]), &l.margins[t]
		earns := [4]int32{0, a, b, a + b}
		for i := range butterflies {
			label := forward.labels[i][0] + 2*forward.labels[i][1]
			same, flipped := earns[label&3], earns[^label&3]
			lower0, upper0 := old[i]+same, old[i+butterflies]+flipped
			lower1, upper1 := old[i]+flipped, old[i+butterflies]+same
			next[2*i], next[2*i+1] = max(lower0, upper0), max(lower1, upper1)
			margins[2*i], margins[2*i+1] = int16(upper0-lower0), int16(upper1-lower1)
		}
		old, next = next, old
	}
}

// trace completes a path and returns its word. It notes the detours from it, and keeps the
// best so many of all.
func (l *ListDecoder) trace(path detour, keep int) uint64 {
	for t := path.step - 1; t >= TailBits; t-- {
		margin := int(l.margins[t][path.state])
		lower := detour{path.loss + max(margin, 0), t, path.state >> 1, path.word}
		upper := detour{path.loss + max(-margin, 0), t, path.state>>1 | butterflies, path.word | 1<<(t-TailBits)}
		other := upper
		if path = lower; margin > 0 {
			path, other = upper, lower
		}
		l.note(other, keep)
	}
	return path.word
}

func (l *ListDecoder) note(d detour, keep int) {
	if len(l.detours) >= keep {
		if keep == 0 || d.loss >= l.detours[0].loss {
			return
		}
		l.detours = slices.Delete(l.detours, 0, 1)
	}
	at := 0
	for at < len(l.detours) && l.detours[at].loss > d.loss {
		at++
	}
	l.detours = slices.Insert(l.detours, at, d)
}
