package diagnose

import (
	"math"
	"slices"

	"rxd/internal/dsp/fft"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/radio"
)

// bins is the resolution of a survey's spectrum, and the fewest samples that it needs.
const bins = 128

// A survey describes samples without knowing their waveform.
type survey struct {
	samples int
	// power is the mean power without DC, and dc the power of the mean.
	power, dc float64
	// loud and quiet are the powers of nearly the strongest and the weakest block.
	loud, quiet float64
	// invalid is a share of the samples.
	invalid float64
	// kurtosis is E|x|⁴/(E|x|²)²: 2 for Gaussian noise, and more if it comes in bursts.
	kurtosis float64
	// ripple is the strongest bin of the spectrum over the weakest, beside DC.
	ripple float64
	// centre is the middle of what stands out of the noise, in cycles per sample.
	centre float64
}

// plainNoise reports whether the samples are white and Gaussian, as far as so many can tell.
// No receiver would find a burst in them, however it read them.
func (s survey) plainNoise() bool {
	n := float64(s.samples)
	return s.invalid == 0 && math.Abs(s.kurtosis-2) < 10/math.Sqrt(n) && s.ripple < 1+12/math.Sqrt(n/bins)
}

// So many blocks may hold a click or a dropout, and are neither a burst nor a gap.
const outlierBlocks = 3

// bursty reports whether the level changes by more than that of noise does, which in a
// thousand blocks is a factor of about 1.7.
func (s survey) bursty() bool { return s.loud > 3*s.quiet }

// measure surveys whole blocks of bins samples; raw must hold at least one.
func measure(format radio.Format, raw []byte) survey {
	plan, err := fft.New(bins)
	if err != nil {
		panic(err) // bins is a valid size
	}
	size := bins * format.Size()
	blocks := len(raw) / size
	s := survey{samples: blocks * bins}
	n := float64(s.samples)

	var x, spectrum, sums [bins]complex64
	for b := range blocks {
		_, invalid := format.Decode(x[:], raw[b*size:][:size])
		s.invalid += float64(invalid) / n
		vec.AddScaled(sums[:], x[:], complex(float32(1/n), 0))
	}
	var mean complex64
	for _, z := range sums {
		mean += z
	}
	s.dc = float64(numeric.Power(mean))

	var density [bins]float32
	var fourth float64
	levels := make([]float64, blocks)
	for b := range blocks {
		format.Decode(x[:], raw[b*size:][:size])
		for i := range x {
			x[i] -= mean
			p := float64(real(x[i])*real(x[i]) + imag(x[i])*imag(x[i]))
			s.power += p
			levels[b] += p / bins
			fourth += p * p
		}
		plan.Forward(spectrum[:], x[:])
		vec.AddAbs2(density[:], spectrum[:])
	}
	slices.Sort(levels)
	outliers := min(outlierBlocks, (blocks-1)/2)
	s.quiet, s.loud = levels[outliers], levels[blocks-1-outliers]
	s.kurtosis = n * fourth / (s.power * s.power)
	s.power /= n
	s.ripple = float64(slices.Max(density[1:]) / slices.Min(density[1:]))
	s.centre = centre(density[:])
	return s
}

// centre returns the mean frequency of the bins that lie in the upper half, in decibels,
// between the floor and the top of a spectrum. A tone or two do not count as the top.
func centre(density []float32) float64 {
	sorted := slices.Sorted(slices.Values(density))
	threshold := math.Sqrt(float64(sorted[bins/16]) * float64(sorted[bins-bins/16]))
	var sum, count float64
	for k := 1 - bins/2; k < bins/2; k++ {
		if float64(density[(k+bins)%bins]) > threshold && k != 0 {
			sum, count = sum+float64(k), count+1
		}
	}
	return sum / max(count, 1) / bins
}

// decode returns the whole samples in raw.
func decode(format radio.Format, raw []byte) []complex64 {
	x := make([]complex64, len(raw)/format.Size())
	format.Decode(x, raw[:len(x)*format.Size()])
	return x
}
