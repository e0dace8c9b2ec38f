package suppress

import (
	"math"

	"rxd/pipeline/burst"
)

const (
	// leastTooth is the fewest cells over which the greatest is taken.
	leastTooth = 2
	// The median is found among levels a quarter of an octave apart: the exponent of a
	// float32 and two bits more.
	levelShift = 21
	// levelRange is how many of those levels under the strongest are told apart: 96 dB.
	levelRange = 128
	// windowsPerSpan is how many positions of the window lie within its own width.
	windowsPerSpan = 4
)

// A levelFinder gives each cell the power that the wanted signal, or else the noise, has
// there. That is the greatest median of any window as wide as the signal that holds the cell.
// So whatever fills half a window sets the level, wherever a carrier offset has put it, and
// whatever is narrower stands out. The spectrum is first cut into teeth as wide as the
// signal's pitch, of which only the strongest cell counts, so that a comb fills a window too.
type levelFinder struct {
	tooth  int // in cells
	window int // in teeth
	// rank is how many of a window's teeth reach its level.
	rank  int
	teeth []int32
	below []uint8
	// strongest is the greatest power that find has seen.
	strongest float32
}

func newLevelFinder(f burst.Footprint) *levelFinder {
	l := &levelFinder{tooth: min(max(leastTooth, int(math.Ceil(f.Pitch*cells))), cells)}
	l.teeth = make([]int32, (cells+l.tooth-1)/l.tooth)
	l.below = make([]uint8, len(l.teeth))
	l.window = min(max(1, int(f.Span*cells)/l.tooth), len(l.teeth))
	l.rank = (l.window + 1) / 2
	if f.Span > 0.5 { // all windows overlap so much that one will do
		l.window = len(l.teeth)
	}
	return l
}

// find sets level from power. It reports false, and may leave level alone, if no cell is
// more than ratio times over it.
func (l *levelFinder) find(level, power *cellPowers, ratio float32) bool {
	top := l.findTeeth(power)
	l.strongest = max(l.strongest, math.Float32frombits(uint32(top)))
	// Mostly, enough teeth are near the strongest to show that without a median.
	if l.window == len(l.teeth) && l.countOver(math.Float32frombits(uint32(top))/ratio) >= l.rank {
		return false
	}
	for t, v := range l.teeth {
		l.below[t] = uint8(min(top>>levelShift-v, levelRange-1))
	}
	if l.window == len(l.teeth) {
		median := l.median(l.below, top)
		if !(math.Float32frombits(uint32(top)) > ratio*median) {
			return false
		}
		for c := range level {
			level[c] = median
		}
		return true
	}
	clear(level[:])
	for first, last := 0, len(l.teeth)-l.window; ; first = min(first+max(1, l.window/windowsPerSpan), last) {
		median := l.median(l.below[first:][:l.window], top)
		for c, end := first*l.tooth, min((first+l.window)*l.tooth, cells); c < end; c++ {
			if median > level[c] {
				level[c] = median
			}
		}
		if first == last {
			return true
		}
	}
}

// findTeeth sets the level of each tooth, and returns the bits of the greatest power. Powers
// are in the same order as their bits.
func (l *levelFinder) findTeeth(power *cellPowers) (top int32) {
	if l.tooth == leastTooth {
		teeth := (*[cells / leastTooth]int32)(l.teeth)
		for t := range teeth {
			most := max(int32(math.Float32bits(power[2*t])), int32(math.Float32bits(power[2*t+1])))
			teeth[t], top = most>>levelShift, max(top, most)
		}
		return top
	}
	for t := range l.teeth {
		var most int32
		for _, p := range power[t*l.tooth : min((t+1)*l.tooth, cells)] {
			most = max(most, int32(math.Float32bits(p)))
		}
		l.teeth[t], top = most>>levelShift, max(top, most)
	}
	return top
}

// countOver returns how many teeth have a level above that of a power.
func (l *levelFinder) countOver(power float32) (count int) {
	level := int32(math.Float32bits(power) >> levelShift)
	for _, v := range l.teeth {
		count += int(uint32(level-v) >> 31)
	}
	return count
}

// median returns the level of a window whose teeth lie so many levels under top.
func (l *levelFinder) median(below []uint8, top int32) float32 {
	var counts [levelRange]uint8
	for _, b := range below {
		counts[b%levelRange]++
	}
	depth := 0
	for reached := int(counts[0]); reached < l.rank; reached += int(counts[depth]) {
		depth++
	}
	const middle = 1 << (levelShift - 1)
	return math.Float32frombits(uint32(max(top>>levelShift-int32(depth), 1)<<levelShift | middle))
}
