package loopback

import (
	"cmp"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// VehicularAProfile returns the mean power of the ITU Vehicular A channel at each delay
// from 0 to 7 samples: 0, -1, -9, -10, -15 and -20 dB at 0, 1, 2, 3, 5 and 7, scaled to
// add up to 1.
func VehicularAProfile() []float64 {
	none := math.Inf(-1)
	powers := []float64{0, -1, -9, -10, none, -15, none, -20}
	for d, dB := range powers {
		powers[d] = math.Pow(10, dB/10)
	}
	floats.Scale(1/floats.Sum(powers), powers)
	return powers
}

const (
	// raysPerTap equal rays add up to a gain whose fourth moment is within 2% of Rayleigh's.
	raysPerTap = 32
	// Apply joins exact gains by straight lines, over which no ray turns by more than
	// knotTurn radians. That is right to -70 dB.
	knotTurn    = 0.05
	maxKnotStep = 4096
)

// A Fading is multipath whose taps are independent Rayleigh processes with the
// autocorrelation J₀(2π·doppler·lag) of Jakes's model. It is a function of time with no
// state, and is safe for concurrent use.
type Fading struct {
	taps     []fadingTap
	length   int
	knotStep int64
}

type fadingTap struct {
	delay int
	rays  []ray
}

// A ray is amplitude·exp(j2π(phase + shift·n)).
type ray struct{ amplitude, phase, shift float64 }

// NewFading draws a channel. powers[d] is the mean power at a delay of d samples, and
// doppler, 0 to 0.01, is the greatest Doppler shift in cycles per sample. With no Doppler
// the taps are constant.
func NewFading(powers []float64, doppler float64, seed uint64) (*Fading, error) {
	err := cmp.Or(within("len(powers)", float64(len(powers)), 1, maxTaps), within("doppler", doppler, 0, maxDoppler))
	for _, p := range powers {
		err = cmp.Or(err, within("powers", p, 0, 1e12))
	}
	if err != nil {
		return nil, err
	}
	return drawFading(powers, doppler, newRand(seed, fadingStream, 0)), nil
}

func drawFading(powers []float64, doppler float64, r *rand.Rand) *Fading {
	f := &Fading{length: len(powers), knotStep: int64(max(min(knotTurn/(2*math.Pi*doppler), maxKnotStep), 1))}
	for delay, p := range powers {
		if p == 0 {
			continue
		}
		var rays []ray
		if doppler == 0 {
			rays = []ray{{amplitude: math.Sqrt(p * r.ExpFloat64()), phase: r.Float64()}}
		} else {
			// One ray comes from each equal sector of the half circle, which gives every
			// draw nearly the right spectrum, and the mean over draws exactly.
			rays = make([]ray, raysPerTap)
			for i := range rays {
				angle := math.Pi * (float64(i) + r.Float64()) / raysPerTap
				rays[i] = ray{math.Sqrt(p / raysPerTap), r.Float64(), doppler * math.Cos(angle)}
			}
		}
		f.taps = append(f.taps, fadingTap{delay, rays})
	}
	return f
}

func (t *fadingTap) at(n int64) complex64 {
	var re, im float64
	for _, r := range t.rays {
		_, turn := math.Modf(r.phase + r.shift*float64(n))
		sin, cos := math.Sincos(2 * math.Pi * turn)
		re += r.amplitude * cos
		im += r.amplitude * sin
	}
	return complex(float32(re), float32(im))
}

// Response sets dst[d] to h(d, n), the gain at delay d and time n. It panics unless dst is
// as long as the powers were.
func (f *Fading) Response(dst []complex64, n int64) {
	if len(dst) != f.length {
		panic("loopback: Response length mismatch")
	}
	clear(dst)
	for i := range f.taps {
		dst[f.taps[i].delay] = f.taps[i].at(n)
	}
}

// Apply sets dst[i] = Σ h(d, start+i)·src[i-d], where src is zero outside its bounds. The
// slices may differ in length, and must not overlap.
func (f *Fading) Apply(dst, src []complex64, start int64) {
	clear(dst)
	for _, tap := range f.taps {
		end := min(len(dst), len(src)+tap.delay)
		// Knots lie at multiples of knotStep, so a gain depends on its time alone.
		n := start + int64(tap.delay)
		knot := n - (n%f.knotStep+f.knotStep)%f.knotStep
		from := tap.at(knot)
		for i := tap.delay; i < end; knot += f.knotStep {
			to := tap.at(knot + f.knotStep)
			slope := (to - from) * gain(1/float64(f.knotStep))
			for k := start + int64(i) - knot; k < f.knotStep && i < end; k, i = k+1, i+1 {
				re, im := real(from)+float32(k)*real(slope), imag(from)+float32(k)*imag(slope)
				v := src[i-tap.delay]
				dst[i] += complex(re*real(v)-im*imag(v), re*imag(v)+im*real(v))
			}
			from = to
		}
	}
}
