package icfo

import (
	"math"

	"rxd/internal/dsp/vec"
)

// outlier is how many times stronger than its neighbours a tone must be to count as
// interference.
const outlier = 4

// A limiter turns down tones that stand far above their neighbours, so that a spur
// cannot outweigh the rest of a symbol. The neighbours of a tone are the two on each
// side at the signal's own spacing, and their level is the second strongest of the
// four: it holds at the edge of an allocation, and when a spur straddles two tones.
type limiter struct {
	spacing, reach int // between the signal's tones, and between neighbours
	power          ring[float32]
	tones          []complex64
}

// newLimiter returns a limiter for a signal on the given tones, in ascending order.
func newLimiter(n int, occupied []int) limiter {
	gaps, spacing := make([]int, n), 1
	for i := 1; i < len(occupied); i++ {
		gap := occupied[i] - occupied[i-1]
		if gaps[gap]++; gaps[gap] > gaps[spacing] {
			spacing = gap
		}
	}
	spacing = min(spacing, n/4)
	reach := spacing
	if spacing == 1 && len(occupied) >= 12 {
		reach = 2 // A spur leaks into the tones next to it, and the band has room to look further.
	}
	return limiter{spacing, reach, make(ring[float32], 2*n), make([]complex64, n)}
}

// limit returns the limited symbol, which is valid until the next call.
func (l *limiter) limit(symbol []complex64) []complex64 {
	power := l.power[:len(l.tones)]
	vec.Abs2(power, symbol)
	l.power.load(power)
	copy(l.tones, symbol)
	s := l.reach
	a, b := l.power.sent(-2 * s)[:len(power)], l.power.sent(-s)[:len(power)]
	c, d := l.power.sent(s)[:len(power)], l.power.sent(2 * s)[:len(power)]
	var strongest, total float32 // of the outliers
	for k, p := range power {
		// Powers sort as their bits do, and integers compare without branches.
		a, b, c, d := math.Float32bits(a[k]), math.Float32bits(b[k]), math.Float32bits(c[k]), math.Float32bits(d[k])
		level := math.Float32frombits(max(min(max(a, b), max(c, d)), min(a, b), min(c, d)))
		if p > outlier*level {
			g := float32(math.Sqrt(float64(level / p)))
			l.tones[k] = complex(real(symbol[k])*g, imag(symbol[k])*g)
			strongest, total = max(strongest, p), total+p
		}
	}
	if total > 3*strongest { // many alike are the peaks of a channel with strong echoes
		copy(l.tones, symbol)
	}
	return l.tones
}
