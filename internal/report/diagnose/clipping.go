package diagnose

import (
	"bytes"
	"math"

	"rxd/radio"
)

const (
	// clipping is the share of samples on a flat top from which it is worth a mention.
	clipping = 0.002
	// A component is at the top from topBand of the peak, which takes in both ends of a
	// signed integer, -128 and 127. It is just below from underBand.
	topBand, underBand = 0.99, 0.79
	// faintPeak is six steps of an 8-bit sample. Below it, the top step is common anyway.
	faintPeak = 0.05
	// pileUp is how much denser than just below it the values at a flat top must be.
	pileUp = 3
	// envelopeSpread is the least standard deviation of |x|²/peak² at a flat top. Gaussian
	// noise cut at 3σ has √2/9, and a constant envelope next to none.
	envelopeSpread = 0.06
	// paddingRun equal samples in a row are no signal, but zeros or other fill.
	paddingRun = 32
)

// clippedShare returns the share of x that has I or Q on a flat top, at whatever level a
// converter or a program cut it. Three things prove one: values pile up at the peak, others
// lie just below it, and the other component of those at the peak is free to vary.
func clippedShare(x []complex64) float64 {
	larger := func(z complex64) float64 { return max(math.Abs(float64(real(z))), math.Abs(float64(imag(z)))) }
	var peak float64
	for _, z := range x {
		peak = max(peak, larger(z))
	}
	if peak < faintPeak {
		return 0
	}
	var top, under, sum, squares float64
	for _, z := range x {
		if v := larger(z); v >= topBand*peak {
			p := float64(real(z)*real(z)+imag(z)*imag(z)) / (peak * peak)
			top, sum, squares = top+1, sum+p, squares+p*p
		} else if v >= underBand*peak {
			under++
		}
	}
	const fewest = 8 // some value is always the largest
	variance := squares/top - (sum/top)*(sum/top)
	if top < fewest || under == 0 || top/(1-topBand) < pileUp*under/(topBand-underBand) || variance < envelopeSpread*envelopeSpread {
		return 0
	}
	return top / float64(len(x))
}

// withoutPadding returns raw less its runs of equal samples, and the number of those runs.
func withoutPadding(format radio.Format, raw []byte) (rest []byte, runs int) {
	size := format.Size()
	rest = make([]byte, 0, len(raw))
	for len(raw) >= size {
		end := size
		for end+size <= len(raw) && bytes.Equal(raw[:size], raw[end:end+size]) {
			end += size
		}
		if end < paddingRun*size {
			rest = append(rest, raw[:end]...)
		} else {
			runs++
		}
		raw = raw[end:]
	}
	return rest, runs
}
