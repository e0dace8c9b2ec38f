package suppress

import (
	"math"
	"slices"

	"rxd/internal/dsp/vec"
)

const (
	// longestPulse bounds the window, in samples.
	longestPulse = 512
	// windowShare is the share of the shortest burst that the window takes.
	windowShare = 0.8
	// A slot is as long as it must be to hold slotFreedom independent samples of the
	// wanted signal, within the bounds.
	slotFreedom = 12
	longestSlot = 4 * vec.EnvelopeBlock
	// With n independent samples in a slot, a noise-like signal passes exp(pulseSpread/√n)
	// times its level, or has a peak of leastPeak·exp(peakSpread/√n) times that, hardly
	// ever. One blanked peak can cost an uncoded burst.
	pulseSpread = 8.5
	peakSpread  = 4
	leastPeak   = 17
	// nearbyOver is how much stronger a pulse must be than any burst near it.
	nearbyOver = 3
	// unscrambledHeadroom allows for a symbol that is both peaky and louder than the preamble.
	unscrambledHeadroom = 8
	// Near a hit, a sample is blanked if the power on both sides of it, taken over
	// sideSamples, is more than blankOver times the level.
	sideSamples = 3
	blankOver   = 4
)

// A blanker zeroes impulses and pulses that are too short to be bursts.
//
// It cuts time into slots. The level of a slot is the greatest minimum of the power in any
// window that holds it: a morphological opening. That follows the edge of a burst exactly,
// however strong, since a window fits inside the burst, and passes under what is shorter.
type blanker struct {
	keep   bool
	survey *survey
	// slot is in samples; window, and the reach of an unscrambled symbol's peak, in slots.
	// past and ahead are how many slots are looked at on either side of those to be finished.
	slot, window, reach, past, ahead int
	leastLevel, pulseOver, peakOver  float32

	blockEnergy, blockPeak []float32
	// These hold the past slots, then those of the samples.
	power, peak, level []float32
	// powers holds |x|² of the samples around a slot, and last that of the Step's last ones.
	powers []float32
	last   [sideSamples - 1]float32
}

func newBlanker(cfg Config, s *survey) *blanker {
	f := cfg.Footprint
	b := &blanker{keep: cfg.KeepImpulses, survey: s, leastLevel: float32(cfg.RoundingNoise), slot: vec.EnvelopeBlock}
	for b.slot < longestSlot && float64(b.slot)*f.Fill < slotFreedom && 2*2*b.slot <= int(windowShare*float64(f.Samples)) {
		b.slot *= 2
	}
	b.window = max(1, min(int(windowShare*float64(f.Samples)), longestPulse-b.slot)/b.slot)
	b.past, b.ahead = 2*b.window+1, b.window+1
	root, headroom := math.Sqrt(max(1, float64(b.slot)*f.Fill)), 1.0
	if f.UnscrambledSymbol > 0 {
		b.reach, headroom = (f.UnscrambledSymbol+b.slot-1)/b.slot-1, unscrambledHeadroom
	}
	b.pulseOver, b.peakOver = float32(headroom*math.Exp(pulseSpread/root)), float32(headroom*leastPeak*math.Exp(peakSpread/root))

	const blocks = (Step + Lookahead + longestPulse) / vec.EnvelopeBlock
	b.blockEnergy, b.blockPeak = make([]float32, blocks), make([]float32, blocks)
	for _, p := range []*[]float32{&b.power, &b.peak, &b.level} {
		*p = make([]float32, b.past+blocks*vec.EnvelopeBlock/b.slot)
	}
	b.powers = make([]float32, Step+Lookahead+2*len(b.last))
	return b
}

func (b *blanker) reset() {
	clear(b.power)
	clear(b.peak)
	clear(b.last[:])
}

// measure takes the envelope of x from a sample on, and returns the energy of each block.
func (b *blanker) measure(x []complex64, from int) []float32 {
	first, whole := from/vec.EnvelopeBlock, len(x)/vec.EnvelopeBlock
	vec.Envelope(b.blockEnergy[first:whole], b.blockPeak[first:whole], x[from:whole*vec.EnvelopeBlock])
	clear(b.blockEnergy[whole:])
	clear(b.blockPeak[whole:])
	return b.blockEnergy
}

// process finishes x[:n], whose envelope has been measured.
func (b *blanker) process(x []complex64, n int) {
	slots := (n + b.slot - 1) / b.slot
	known := b.past + slots + b.ahead
	power, peak := b.power[:known], b.peak[:known]
	b.gather(power, peak)
	var last [len(b.last)]float32
	if n >= len(last) {
		vec.Abs2(last[:], x[n-len(last):n])
	}
	if b.mayBeHit(power, peak) {
		b.blankHits(x, n, power, peak)
	}
	b.last = last
	copy(b.power, power[slots:][:b.past])
	copy(b.peak, peak[slots:][:b.past])
	copy(b.blockEnergy, b.blockEnergy[n/vec.EnvelopeBlock:])
	copy(b.blockPeak, b.blockPeak[n/vec.EnvelopeBlock:])
}

// gather fills in the slots that follow the past ones.
func (b *blanker) gather(power, peak []float32) {
	power, peak = power[b.past:], peak[b.past:]
	per, perSample := b.slot/vec.EnvelopeBlock, 1/float32(b.slot)
	if per == 1 {
		copy(peak, b.blockPeak)
		for i, energy := range b.blockEnergy[:len(power)] {
			power[i] = energy * perSample
		}
		return
	}
	for i := range power {
		var energy float32
		for _, v := range b.blockEnergy[i*per:][:per] {
			energy += v
		}
		power[i], peak[i] = energy*perSample, slices.Max(b.blockPeak[i*per:][:per])
	}
}

// mayBeHit reports whether any slot that blankHits tries might stand out. It is far quicker
// than the opening, as one window in which nothing does clears all its slots.
func (b *blanker) mayBeHit(power, peak []float32) bool {
	perPulse, perPeak := 1/b.pulseOver, 1/b.peakOver
	for first, last := b.past-1, len(power)-b.ahead; first <= last; first += b.window {
		// Powers are in the same order as their bits, and integers compare without a branch.
		least, most, highest := uint32(math.MaxUint32), uint32(0), uint32(0)
		peaks := peak[first:][:b.window]
		for i, p := range power[first:][:len(peaks)] {
			least, most, highest = min(least, math.Float32bits(p)), max(most, math.Float32bits(p)), max(highest, math.Float32bits(peaks[i]))
		}
		floor := math.Float32frombits(least)
		if math.Float32frombits(most)*perPulse <= floor && math.Float32frombits(highest)*perPeak <= floor {
			continue
		}
		for i := first; i < min(first+b.window, last+1); i++ {
			if needed := max(power[i]*perPulse, peak[i]*perPeak); needed > floor && !b.fitsWindow(power, i, needed) {
				return true
			}
		}
	}
	return false
}

// fitsWindow reports whether a window holds slot i and no power under the given one.
func (b *blanker) fitsWindow(power []float32, i int, least float32) bool {
	first, end := i, i
	for end < i+b.window && power[end] >= least {
		end++
	}
	for end > i && end-first < b.window && power[first-1] >= least {
		first--
	}
	return end-first == b.window
}

// blankHits blanks what stands out in and beside each slot that was hit.
func (b *blanker) blankHits(x []complex64, n int, power, peak []float32) {
	level := b.open(power)
	measured, done := false, 0
	for i := b.past - 1; i <= len(power)-b.ahead; i++ {
		if !(power[i] > b.pulseOver*level[i] || peak[i] > b.peakOver*level[i]) || !b.isHit(level, i) {
			continue
		}
		if !measured {
			measured = true
			copy(b.powers, b.last[:])
			powers := b.powers[len(b.last):][:n+len(b.last)]
			clear(powers[n:])
			vec.Abs2(powers[:min(len(powers), len(x))], x[:min(len(powers), len(x))])
		}
		start := (i - b.past) * b.slot
		from, to := max(start-vec.EnvelopeBlock, done), min(start+b.slot+vec.EnvelopeBlock, n)
		for at := from; at < to; at++ {
			b.blank(x, at, blankOver*sideSamples*around(level, b.past+at/b.slot))
		}
		done = max(done, to)
	}
}

// isHit confirms that slot i stands out. The tail of a filter bank's burst has humps, so a
// hit must also be stronger than any burst nearby.
func (b *blanker) isHit(level []float32, i int) bool {
	nearby := slices.Max(level[i-b.window/2 : i+b.window/2+1])
	return b.power[i] > max(b.pulseOver*level[i], nearbyOver*nearby) ||
		b.peak[i] > max(b.peakOver*around(level, i), leastPeak*nearby)
}

// around returns the level against which single samples are held. The slot in which a burst
// begins may have few of its samples, so the neighbours count too.
func around(level []float32, i int) float32 { return max(level[i-1], level[i], level[i+1]) }

func (b *blanker) blank(x []complex64, at int, limit float32) {
	p := (*[2*sideSamples - 1]float32)(b.powers[at:])
	if p[0]+p[1]+p[2] > limit && p[2]+p[3]+p[4] > limit {
		if b.survey.blanked++; !b.keep {
			x[at], b.survey.removed = 0, b.survey.removed+float64(p[sideSamples-1])
		}
	}
}

// open returns the level of each slot that has window-1 others on both sides.
func (b *blanker) open(power []float32) []float32 {
	level := b.level[:len(power)]
	for i, p := range power {
		level[i] = math.Float32frombits(max(math.Float32bits(p), math.Float32bits(b.leastLevel)))
	}
	slideMax(level, b.reach+1)
	slideMin(level, b.window)
	slideMax(level, b.window)
	copy(level[b.window-1:], level)
	return level
}

// slideMax replaces each power by the greatest of the n that begin with it, as far as there
// are any. It doubles the run that is covered with each pass.
func slideMax(powers []float32, n int) {
	for covered := 1; covered < n; covered += min(covered, n-covered) {
		for i, later := range powers[min(covered, n-covered):] {
			powers[i] = math.Float32frombits(max(math.Float32bits(powers[i]), math.Float32bits(later)))
		}
	}
}

// slideMin is slideMax for the least.
func slideMin(powers []float32, n int) {
	for covered := 1; covered < n; covered += min(covered, n-covered) {
		for i, later := range powers[min(covered, n-covered):] {
			powers[i] = math.Float32frombits(min(math.Float32bits(powers[i]), math.Float32bits(later)))
		}
	}
}
