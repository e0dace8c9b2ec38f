package demod

import (
	"math"

	"rxd/internal/dsp/numeric"
)

// A noiseMap estimates the noise variance of each resource element from the residuals. It is
// the product of a level for the subband, one for the symbol time and one for the element's
// neighbourhood. Each counts only where it is significant, so white noise gets even weights.
type noiseMap struct {
	floor           float32
	subbands, times []float32
	// ratios has each QAM symbol's residual, and later that over the first two levels.
	ratios     []float32
	line, sums []float32
	high       []uint8 // 1 where that ratio is above medianOutlier
}

// The residuals of Gaussian noise are exponentially distributed, and pass each of these
// thresholds a few times in a thousand.
const (
	significance  = 3   // standard deviations of a mean
	outlier       = 6   // for one residual, over the mean
	medianOutlier = 2.8 // for the median of five
)

// estimate sets the noise of the elements from their evidence. No variance is less than least.
func (m *noiseMap) estimate(e *elements, width, fold int, least float32, dense bool) {
	symbols := len(e.noise) / (width * fold)
	m.subbands, m.times = numeric.Resize(m.subbands, width), numeric.Resize(m.times, symbols)
	m.ratios, m.line = numeric.Resize(m.ratios, symbols*width), numeric.Resize(m.line, max(width, symbols))
	for n := range symbols {
		first, last := e.evidence[n*fold*width:][:width], e.evidence[((n+1)*fold-1)*width:][:width]
		for k := range first {
			m.ratios[n*width+k] = least
			if r := (first[k].residual + last[k].residual) / 2; r > least && r < math.MaxFloat32 {
				m.ratios[n*width+k] = r
			}
		}
	}
	m.levelSubbands()
	m.levelTimes()

	m.high = numeric.Resize(m.high, len(m.ratios))
	for i, r := range m.ratios {
		m.high[i] = uint8((math.Float32bits(medianOutlier) - math.Float32bits(r)) >> 31)
	}

	// The mean over so many symbols either side finds interference that is weak but lasts.
	const reach = 8
	m.sums = numeric.Resize(m.sums, width)
	clear(m.sums)
	slide := func(n int, sign float32) {
		if n >= 0 && n < symbols {
			for k, r := range m.ratios[n*width:][:width] {
				m.sums[k] += sign * lesser(r, outlier)
			}
		}
	}
	for n := range reach {
		slide(n, 1)
	}
	for n, time := range m.times {
		slide(n+reach, 1)
		slide(n-reach-1, -1)
		count := min(n+reach, symbols-1) - max(n-reach, 0) + 1
		limit, perCount, noise := threshold(count), 1/float32(count), e.noise[n*fold*width:][:width]
		for k, subband := range m.subbands {
			local := m.local(n, k, m.sums[k]*perCount, limit)
			noise[k] = greater(time*greater(subband*local, lesser(subband, m.floor)), least)
			if dense {
				noise[k] += e.attenuation(n*fold, k, width, m.floor, noise[k] > 2*m.floor)
			}
		}
		copy(e.noise[((n+1)*fold-1)*width:], noise)
	}
}

// threshold returns the ratio by which a mean of count residuals differs significantly.
func threshold(count int) float32 {
	return 1 + significance/float32(math.Sqrt(float64(count))) + 1/float32(count)
}

func (m *noiseMap) levelSubbands() {
	width, line := len(m.subbands), m.line[:len(m.times)]
	for k := range m.subbands {
		for n := range line {
			line[n] = m.ratios[n*width+k]
		}
		m.subbands[k] = trimmedMean(line)
	}
	m.floor = trimmedMean(m.subbands) * trimmedShare
	limit := threshold(len(line))
	for k, level := range m.subbands {
		if level < m.floor*limit && level*limit > m.floor {
			m.subbands[k] = m.floor
		}
	}
}

func (m *noiseMap) levelTimes() {
	width := len(m.subbands)
	limit := threshold(width)
	for n := range m.times {
		ratios := m.ratios[n*width:][:width]
		for k, level := range m.subbands {
			ratios[k] /= level
		}
		level := trimmedMean(ratios)
		if m.times[n] = 1; level > limit || level*limit*limit < 1 {
			m.times[n] = level
			for k := range ratios {
				ratios[k] /= level
			}
		}
	}
}

// local returns the level of an element's neighbourhood, given the mean over time around it
// and the threshold for that. Medians along time and along frequency keep the edges of an
// interferer sharp, and an outlier on its own is weighed as by Student's distribution.
func (m *noiseMap) local(n, k int, mean, limit float32) float32 {
	const medianToMean = 1.3
	width, level := len(m.subbands), float32(1)
	if mean > limit || mean*limit*limit < 1 {
		level = mean
	}
	const five = 5
	if first := min(max(n-five/2, 0), len(m.times)-five)*width + k; len(m.times) >= five && mostlyHigh(m.high[first:], width) {
		level = greater(level, medianToMean*medianOfFive(m.ratios[first:], width))
	}
	if first := n*width + min(max(k-five/2, 0), width-five); width >= five && mostlyHigh(m.high[first:], 1) {
		level = greater(level, medianToMean*medianOfFive(m.ratios[first:], 1))
	}
	if own := m.ratios[n*width+k]; own > outlier*level {
		level = own * 2 / outlier
	}
	return level
}

// attenuation returns the noise that stands for a loss of signal around an element, as where
// interference has been cut out. An empty element lies close to the inner points of a dense
// constellation, so its residual understates the loss. noisy tells whether the residuals have
// shown anything at all.
func (e *elements) attenuation(column, k, width int, floor float32, noisy bool) float32 {
	// The energy is taken over runs that begin at the element, so that a gap's edge stays sharp.
	// Four symbols of 64-QAM have less than these shares of their mean energy about once in 150,
	// and once in 7000.
	const run, seldom, hardlyEver = 4, 0.3, 0.13
	share, leastShare, at := float32(1), float32(hardlyEver), column*width+k
	if noisy {
		leastShare = seldom
	}
	if numeric.Power(e.received[at]) > leastShare*numeric.Power(e.response[at]) {
		return 0
	}
	for _, along := range [...]struct{ stride, room int }{
		{-1, k}, {1, width - 1 - k}, {-width, column}, {width, len(e.noise)/width - 1 - column},
	} {
		if along.room < run-1 {
			continue
		}
		var received, expected float32
		for i := range run {
			received += numeric.Power(e.received[at+i*along.stride])
			expected += numeric.Power(e.response[at+i*along.stride]) + floor
		}
		share = lesser(share, received/expected)
	}
	if !(share < leastShare) {
		return 0
	}
	// A symbol scaled by a and read at that scale would have the variance (1-a)²/a² too many.
	const leastAmplitude = 0.1
	loss := 1/greater(float32(math.Sqrt(float64(share))), leastAmplitude) - 1
	return numeric.Power(e.response[at]) * loss * loss
}

// trimmedMean leaves out the residuals above trimAt times the mean. The others then have
// trimmedShare of the mean.
const trimAt, trimmedShare = 4, 0.925

// trimmedMean returns the mean of exponentially distributed values, of which some may be far
// greater for another reason. All are positive. It starts from their geometric mean.
func trimmedMean(values []float32) float32 {
	const geometricToMean = 1.78 // exp of Euler's constant
	var bits uint64
	for _, v := range values { // a float's bits are nearly its logarithm
		bits += uint64(math.Float32bits(v))
	}
	mean := math.Float32frombits(uint32(bits/uint64(len(values)))) * geometricToMean
	for range 2 {
		var sum float32
		count, limit := 0, trimAt*mean
		for _, v := range values {
			if v <= limit {
				sum, count = sum+v, count+1
			}
		}
		if mean = sum / (float32(count) * trimmedShare); count == len(values) {
			break
		}
	}
	return mean
}

// mostlyHigh reports whether most of the first five flags that lie stride apart are set.
func mostlyHigh(high []uint8, stride int) bool {
	return high[0]+high[stride]+high[2*stride]+high[3*stride]+high[4*stride] > 2
}

// medianOfFive returns the median of the first five values that lie stride apart.
func medianOfFive(values []float32, stride int) float32 {
	at := func(i int) uint32 { return math.Float32bits(values[i*stride]) }
	a, b, c, d, e := at(0), at(1), at(2), at(3), at(4)
	low, high := max(min(a, b), min(c, d)), min(max(a, b), max(c, d))
	return math.Float32frombits(max(min(low, high), min(max(low, high), e)))
}

// lesser and greater are min and max for values that are not negative, without a branch.
func lesser(a, b float32) float32 {
	return math.Float32frombits(min(math.Float32bits(a), math.Float32bits(b)))
}

func greater(a, b float32) float32 {
	return math.Float32frombits(max(math.Float32bits(a), math.Float32bits(b)))
}
