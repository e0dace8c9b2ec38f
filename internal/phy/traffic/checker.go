package traffic

import (
	"encoding/binary"
	"math"

	"rxd/pipeline/burst"
)

const (
	// sigmas is how far below one half, in standard deviations, the share of wrong bits
	// must lie for a match. Unrelated bytes get that far once in 10⁹.
	sigmas = 6
	// shortBytes is the length under which a damaged payload can hardly prove its seed.
	shortBytes = 16
	// maxEpochs bounds the search over the bits of seq that a header leaves out.
	maxEpochs = 16
	// That search looks at so many bytes of a damaged payload, and of an intact one.
	damagedProbe, intactProbe = 36, 12
)

// A Checker counts the bit errors in test payloads. The zero value is ready for use.
type Checker struct {
	seeds map[int]learnt // by user
}

// learnt is a seed, of which short payloads show only the lowest bytes.
type learnt struct {
	seed  uint32
	bytes int
}

// Check returns the number of wrong bits among the 8·len(f.Payload) of f. Known is false
// if f is no test payload, or is so damaged that it fits no seed: neither the one learnt
// from this user's earlier frames, nor DefaultSeed, nor that in its own first bytes.
// A short frame with the Test flag is taken to have the learnt seed.
//
// A frame without the flag counts if its content proves it a test payload, which takes
// 4 bytes with a known seed, and otherwise 8.
func (c *Checker) Check(f *burst.Frame) (bitErrors int, known bool) {
	if len(f.Payload) == 0 {
		return 0, false
	}
	head := min(keyBytes, len(f.Payload))
	var first [keyBytes]byte
	copy(first[:], f.Payload)
	key := binary.LittleEndian.Uint32(first[:])

	// The frame's own key goes first: if it fits, it is right whatever was learnt.
	p, wrong := closest(f, func(place) uint32 { return key })
	vouched := f.OK && f.Test && wrong == 0 && epochs(f) == 1
	if vouched || fits(f, wrong, len(f.Payload)-head) {
		c.learn(f.User, learnt{p.mask(key), head})
		return wrong, true
	}
	if last := c.seeds[f.User]; last.bytes >= head {
		_, wrong = closest(f, func(p place) uint32 { return p.mask(last.seed) })
		trusted := !f.OK && f.Test && len(f.Payload) < shortBytes && epochs(f) == 1
		if trusted || fits(f, wrong, len(f.Payload)) {
			return wrong, true
		}
	}
	_, wrong = closest(f, func(p place) uint32 { return p.mask(DefaultSeed) })
	if fits(f, wrong, len(f.Payload)) {
		return wrong, true
	}
	return 0, false
}

func (c *Checker) learn(user int, l learnt) {
	if c.seeds == nil {
		c.seeds = make(map[int]learnt)
	}
	c.seeds[user] = l
}

// epochs returns how many values of seq mod 65536 to try for f.Seq.
func epochs(f *burst.Frame) int {
	if f.SeqModulus <= 0 {
		return 1
	}
	return min(max(seqModulus/f.SeqModulus, 1), maxEpochs)
}

// closest returns the place whose test payload is nearest to f's, and its distance.
func closest(f *burst.Frame, keyAt func(place) uint32) (place, int) {
	best := placeOf(f.User, f.Seq)
	if n := epochs(f); n > 1 {
		size := damagedProbe
		if f.OK {
			size = intactProbe
		}
		probe, least := f.Payload[:min(size, len(f.Payload))], math.MaxInt
		for epoch := range n {
			p := placeOf(f.User, f.Seq+epoch*f.SeqModulus)
			if d := p.distance(probe, keyAt(p)); d < least {
				best, least = p, d
			}
		}
	}
	return best, best.distance(f.Payload, keyAt(best))
}

// fits reports whether so few wrong bits in so many bytes are beyond chance.
func fits(f *burst.Frame, wrong, bytes int) bool {
	if bytes < keyBytes || f.OK && wrong > 0 {
		return false
	}
	n := float64(8 * bytes)
	return wrong == 0 || float64(wrong) <= (n-sigmas*math.Sqrt(n))/2
}
