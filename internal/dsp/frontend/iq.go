package frontend

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/radio"
)

const (
	// The first iqMemory chunks are all examined, and then one in iqStride, which keeps
	// the cost low. The time constant is their product.
	iqMemory = 32
	iqStride = 32
	// c(0) is applied when its square is this many times its variance, and forgotten when
	// that of its distance from one chunk's is.
	iqSignificance = 6
	iqChange       = 25
	// maxImage bounds |β|, at about 3.5 dB or 23 degrees.
	maxImage = 0.2
	// A block whose own |c(0)| exceeds maxBlockSkew holds a signal that is nearly real.
	maxBlockSkew = 0.7
	// A block is quiet if its variance is within quietRange times the lowest of late, which
	// rises by quietRise with each chunk examined.
	quietRange = 2
	quietRise  = 1.05
)

// An iqTracker estimates β blindly. It keeps the quiet blocks apart from the loud ones, so
// that the noise between bursts still tells β when the bursts are not circular.
type iqTracker struct {
	// floor is the least variance of a block that is used. In weaker ones, rounding
	// treats the rails unequally, depending on where their DC lies between two codes.
	floor float64
	// unit is a run of blocks at zero mean and unit power; mirror is its conjugate.
	unit, mirror []complex64
	iqState
}

type iqState struct {
	examined, wait int
	lowest         float64 // 0 until a block is seen
	quiet, loud    circularity
	// believed is the significant part of c(0), and image the β that follows from it.
	believed, image complex128
}

func newIQTracker(format radio.Format) iqTracker {
	t := iqTracker{floor: 1e-24, unit: make([]complex64, Chunk), mirror: make([]complex64, Chunk)}
	if format.Size() == 2 {
		t.floor = 1.0 / (127 * 127)
	}
	return t
}

func (t *iqTracker) reset() { t.iqState = iqState{} }

// update takes a chunk and its blocks, which it overwrites, and returns β.
func (t *iqTracker) update(x []complex64, blocks []block) complex128 {
	if t.wait > 0 {
		t.wait--
		return t.image
	}
	blocks = slices.DeleteFunc(blocks, func(b block) bool { return b.variance < t.floor+1e-10*numeric.Abs2(b.mean) })
	if len(blocks) == 0 {
		return t.image
	}
	t.followLowest(blocks)
	quiet, loud := t.measure(x, blocks, true), t.measure(x, blocks, false)
	if fresh, weight := combine(&quiet, &loud); numeric.Abs2(fresh-t.believed)*weight > iqChange {
		t.iqState = iqState{lowest: t.lowest}
	}
	if t.examined = min(t.examined+1, iqMemory); t.examined == iqMemory {
		t.wait = iqStride - 1
	}
	keep := 1 - float64(len(blocks)*blockLen)/(iqMemory*Chunk)
	t.quiet.add(keep, quiet)
	t.loud.add(keep, loud)
	c, weight := combine(&t.quiet, &t.loud)
	t.believed = significant(c, 1/weight, iqSignificance)
	image := numeric.Times(t.believed, 1/(1+math.Sqrt(max(1-numeric.Abs2(t.believed), 0))))
	t.image = numeric.Times(image, min(maxImage/cmplx.Abs(image), 1))
	return t.image
}

func (t *iqTracker) followLowest(blocks []block) {
	lowest := cmp.Or(t.lowest*quietRise, math.Inf(1))
	for _, b := range blocks {
		lowest = min(lowest, b.variance)
	}
	if quietRange*quietRange*lowest < t.lowest { // what seemed quiet was not
		t.loud.add(1, t.quiet)
		t.quiet = circularity{}
	}
	t.lowest = lowest
}

// measure returns the sums over either the quiet blocks or the loud ones.
func (t *iqTracker) measure(x []complex64, blocks []block, quiet bool) circularity {
	n := 0
	for _, b := range blocks {
		if (b.variance <= quietRange*t.lowest) != quiet {
			continue
		}
		unit, mirror := t.unit[n:n+blockLen], t.mirror[n:n+blockLen]
		gain := 1 / math.Sqrt(b.variance)
		vec.Affine(unit, x[b.start:b.start+blockLen], complex(float32(gain), 0), 0, complex64(numeric.Times(b.mean, -gain)))
		vec.Affine(mirror, unit, 0, 1, 0)
		if cmplx.Abs(complex128(vec.DotConj(unit, mirror))) < maxBlockSkew*blockLen {
			n += blockLen
		}
	}
	return measureCircularity(t.unit[:n], t.mirror[:n])
}
