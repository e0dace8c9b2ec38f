package frontend

import (
	"math"
	"math/cmplx"

	"rxd/internal/vec"
	"rxd/radio"
)

// A radio with IQ imbalance delivers y = x + β·conj(x). If x is circular, as noise and
// any signal off the exact centre are, then
//
//	c(l) = E[y(n)·y(n+l)] / E|y|² = c(0)·Re ρ(l),   c(0) = 2β/(1+|β|²)
//
// where ρ is the normalised autocorrelation of y. So c(0) gives β. A signal that is not
// circular, such as a repeated preamble with no carrier offset, adds to c(0), but adds
// about as much at other lags, where the equation then fails. How far it fails there
// measures the error of c(0), whether that comes from chance or from the signal.
var iqLags = [...]int{0, 3, 5, 7, 9, 11, 13, 15, 18, 20, 22, 26, 30}

const (
	// The first iqMemory chunks are all examined, and then one in iqStride, which keeps
	// the cost low. The time constant is their product.
	iqMemory = 32
	iqStride = 32
	// c(0) is applied when its square is this many times its variance.
	iqSignificance = 6
	// maxImage bounds |β|, at about 3.5 dB or 23 degrees.
	maxImage = 0.2
	// A block whose own |c(0)| exceeds maxBlockSkew holds a signal that is nearly real.
	maxBlockSkew = 0.7
)

// An iqTracker estimates β blindly.
type iqTracker struct {
	// floor is the least variance of a block that is used. In weaker ones, rounding
	// treats the rails unequally, depending on where their DC lies between two codes.
	floor float64
	// unit is a chunk's usable blocks at zero mean and unit power; mirror is its conjugate.
	unit, mirror []complex64
	iqState
}

type iqState struct {
	examined, wait int
	// Sums with forgetting, for each lag, of y(n)·y(n+l) and Re y(n)·conj(y(n+l)).
	pseudo [len(iqLags)]complex128
	auto   [len(iqLags)]float64
	// squares is the sum of the squared weights of the samples.
	squares float64
	image   complex128
}

func newIQTracker(format radio.Format) iqTracker {
	t := iqTracker{floor: 1e-24, unit: make([]complex64, Chunk), mirror: make([]complex64, Chunk)}
	if format.Size() == 2 {
		t.floor = 1.0 / (127 * 127)
	}
	return t
}

func (t *iqTracker) reset() { t.iqState = iqState{} }

// update takes a chunk and its blocks, and returns β.
func (t *iqTracker) update(x []complex64, blocks []block) complex128 {
	if t.wait > 0 {
		t.wait--
		return t.image
	}
	n, tried := t.normalise(x, blocks)
	if tried {
		if t.examined = min(t.examined+1, iqMemory); t.examined == iqMemory {
			t.wait = iqStride - 1
		}
	}
	if n > 0 {
		t.accumulate(t.unit[:n], t.mirror[:n])
		t.image = t.estimate()
	}
	return t.image
}

// normalise fills the first n samples of unit and mirror, and reports whether any block
// was strong enough to look at.
func (t *iqTracker) normalise(x []complex64, blocks []block) (n int, tried bool) {
	for _, b := range blocks {
		if b.variance < t.floor+1e-10*abs2(b.mean) {
			continue
		}
		tried = true
		unit, mirror := t.unit[n:n+blockLen], t.mirror[n:n+blockLen]
		gain := 1 / math.Sqrt(b.variance)
		vec.Affine(unit, x[b.start:b.start+blockLen], complex(float32(gain), 0), 0, complex64(scaled(b.mean, -gain)))
		vec.Affine(mirror, unit, 0, 1, 0)
		if cmplx.Abs(complex128(vec.DotConj(unit, mirror))) < maxBlockSkew*blockLen {
			n += blockLen
		}
	}
	return n, tried
}

func (t *iqTracker) accumulate(unit, mirror []complex64) {
	n := len(unit) - iqLags[len(iqLags)-1]
	keep := 1 - float64(len(unit))/(iqMemory*Chunk)
	for i, lag := range iqLags {
		later := unit[lag : lag+n]
		t.pseudo[i] = scaled(t.pseudo[i], keep) + complex128(vec.DotConj(later, mirror[:n]))
		t.auto[i] = t.auto[i]*keep + float64(real(vec.DotConj(later, unit[:n])))
	}
	t.squares = t.squares*keep*keep + float64(n)
}

func (t *iqTracker) estimate() complex128 {
	power := t.auto[0]
	if power < 1 {
		return 0
	}
	c := scaled(t.pseudo[0], 1/power)
	misfit := 0.0
	for i := 1; i < len(iqLags); i++ {
		misfit += abs2(t.pseudo[i]-scaled(c, t.auto[i])) / float64(len(iqLags)-1)
	}
	// Lag 0 has twice the variance of the others, and never less than white noise gives.
	c = significant(c, 2*max(misfit, t.squares)/(power*power), iqSignificance)
	image := scaled(c, 1/(1+math.Sqrt(max(1-abs2(c), 0))))
	return scaled(image, min(maxImage/cmplx.Abs(image), 1))
}
