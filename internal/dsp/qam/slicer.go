package qam

import "math"

// A Slicer decides one component, I or Q, of a square constellation. The zero value
// decides on 0, as for the Q component of BPSK.
type Slicer struct {
	// The levels are the odd multiples of unit, from -top to top.
	unit, top float64
	perStep   float64 // 1/(2·unit)
	last      float64 // the number of the outermost boundary between levels
}

// NewSlicer returns a slicer for an even number of levels on the odd multiples of unit.
// With fewer than two, it decides on 0.
func NewSlicer(levels int, unit float64) Slicer {
	if levels < 2 {
		return Slicer{}
	}
	return Slicer{unit: unit, top: unit * float64(levels-1), perStep: 1 / (2 * unit), last: float64(levels/2 - 1)}
}

// Slicers returns those of the I and of the Q component.
func (m Mod) Slicers() (i, q Slicer) {
	levelsI, levelsQ := m.Levels()
	return NewSlicer(levelsI, float64(m.Unit())), NewSlicer(levelsQ, float64(m.Unit()))
}

// Nearest returns the point of the constellation that is nearest to v.
func (m Mod) Nearest(v complex64) complex64 {
	i, q := m.Slicers()
	return complex(float32(i.Nearest(float64(real(v)))), float32(q.Nearest(float64(imag(v)))))
}

// Boundary returns the decision boundary that is nearest to x.
func (s *Slicer) Boundary(x float64) float64 {
	if s.last == 0 {
		return 0
	}
	number := math.RoundToEven(x * s.perStep)
	if !(math.Abs(number) <= s.last) {
		number = math.Copysign(s.last, number)
	}
	return 2 * s.unit * number
}

// Nearest returns the level that is nearest to x.
func (s *Slicer) Nearest(x float64) float64 {
	boundary := s.Boundary(x)
	return boundary + math.Copysign(s.unit, x-boundary)
}

// A Prior makes one level more likely than each of the others, by a factor of 1+Odds.
// The zero value leaves all equally likely.
type Prior struct{ Level, Odds float64 }

// negligible is the log-likelihood, below the nearest level's, at which a level no longer
// counts. Its probability is then under 10⁻⁵.
const negligible = 12

// Soft returns the mean and the variance of the level that was sent, given x = level +
// Gaussian noise of variance 1/(2·snr).
func (s *Slicer) Soft(x, snr float64, prior Prior) (mean, variance float64) {
	if s.unit == 0 {
		return 0, 0
	}
	nearest, step := s.Nearest(x), 2*s.unit
	// The sums are of the levels' distances from the nearest.
	miss, total, first, second := x-nearest, 1.0, 0.0, 0.0
	if snr*step*(step-2*math.Abs(miss)) > negligible && (prior.Odds == 0 || math.Abs(prior.Level-nearest) < s.unit) {
		return nearest, 0
	}
	if s.last == 0 && prior.Odds == 0 { // the same for two levels, with fewer branches
		weight := exp(-2 * snr * step * math.Abs(x)) // whose exponent is above -negligible
		mean = nearest * (1 - weight) / (1 + weight)
		return mean, s.unit*s.unit - mean*mean
	}
	for _, direction := range [2]float64{step, -step} {
		for d := direction; math.Abs(nearest+d) < s.top+s.unit; d += direction {
			exponent := snr * d * (2*miss - d)
			if !(exponent > -negligible) {
				break
			}
			weight := exp(exponent)
			total, first, second = total+weight, first+weight*d, second+weight*d*d
		}
	}
	if d := prior.Level - nearest; prior.Odds > 0 && math.Abs(d) < s.unit {
		total += prior.Odds
	} else if exponent := snr * d * (2*miss - d); prior.Odds > 0 && exponent > -2*negligible {
		weight := prior.Odds * exp(exponent)
		total, first, second = total+weight, first+weight*d, second+weight*d*d
	}
	scale := 1 / total
	first *= scale
	return nearest + first, second*scale - first*first
}

// exp returns e to the power x, for -700 < x ≤ 0, to within 10⁻¹² of itself. It has no
// special cases, and so is several times as fast as math.Exp.
func exp(x float64) float64 {
	const shift, bias, mantissaBits = 3 << 51, 1023, 52 // adding shift rounds to a whole number
	x *= math.Log2E
	whole := x + shift
	r := (x - (whole - shift)) * math.Ln2
	r2 := r * r
	r4 := r2 * r2
	taylor := 1 + r + r2*(1.0/2+r*(1.0/6)) + r4*(1.0/24+r*(1.0/120)+r2*(1.0/720+r*(1.0/5040))+r4*(1.0/40320+r*(1.0/362880)+r2*(1.0/3628800)))
	return taylor * math.Float64frombits((math.Float64bits(whole)+bias)<<mantissaBits)
}
