package demod

import (
	"math"
	"math/cmplx"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

// A gainTracker follows, from column to column, the complex gain that all subbands share:
// the oscillators' phase and the receiver's gain. It also follows the noise, to weigh the
// subbands by. Gains are natural logarithms, with the phase as the imaginary part.
type gainTracker struct {
	phase, amplitude trend
	// These are variances of the change in a column. The amplitude changes only by jumps:
	// slower changes are left to the response, as two filters of one thing drift apart.
	phaseWander, leastPhaseWander, frequencyWander float64

	// The noise of subband k is floor·levels[k].
	floor          float32
	levels, ratios []float32
	limit          float32 // the threshold of a row's level

	held bool // see hold
}

func (g *gainTracker) start(d *Demodulator, phase, frequency float64, noise []float32, floor float32) {
	// The known columns come first, and soon correct both.
	const phaseVariance, frequencyDeviation = 0.01, 0.05
	// A carrier that drifts needs a frequency that wanders more.
	const driftAllowance = 3
	w, periods := d.reader.wander, float64(d.shape.Hop)/wanderSamples
	g.leastPhaseWander = square(w.Phase)
	g.phaseWander, g.frequencyWander = g.leastPhaseWander, square(driftAllowance*w.Frequency)
	g.phase = trend{value: complex(phase, 0), slope: complex(frequency, 0), p00: phaseVariance, p11: square(frequencyDeviation * periods)}
	g.amplitude, g.held = trend{}, false
	g.floor, g.limit = floor, threshold(len(noise)/d.fold)
	g.levels, g.ratios = numeric.Resize(g.levels, len(noise)), numeric.Resize(g.ratios, len(noise))
	for k, n := range noise {
		g.levels[k] = greater(1, n/floor)
	}
}

// hold makes the gain turn at the given frequency, whatever the rows say.
func (g *gainTracker) hold(frequency float64) {
	g.phase, g.held = trend{value: g.phase.value, slope: complex(frequency, 0)}, true
	g.phaseWander, g.leastPhaseWander, g.frequencyWander = 0, 0, 0
}

func square(x float64) float64 { return x * x }

// predicted returns the gain expected of the next column.
func (g *gainTracker) predicted() complex128 {
	return complex(real(g.amplitude.value), real(g.phase.value))
}

// A gainFit is a row's gain, relative to the predicted one.
type gainFit struct {
	// at is the gain at which the evidence was taken.
	at complex128
	// measured is the best gain by this row alone, and info the information in each part.
	measured complex128
	info     float64
	// level is the typical ratio of the row's residuals to the noise that was expected, and
	// pilotLevel the least ratio among its pilots.
	level, pilotLevel float32
}

// misfit is about 1 if the gain is right. Decisions hide a wrong one, but all pilots show it.
func (f *gainFit) misfit() float32 { return greater(f.level, f.pilotLevel/outlier) }

// step takes the gain out of a row, from which the predicted one has been taken already, and
// leaves its evidence and noise. It returns the whole gain, the part of it that the evidence
// does not allow for, and whether the gain has jumped.
func (g *gainTracker) step(d *decider, r *row) (gain complex128, removed complex64, jumped bool) {
	fit, jumped := g.search(d, r, g.fit(d, r, 0, complex(g.amplitude.p00, g.phase.p00)))
	if jumped {
		g.amplitude.p00, g.phase.p00 = g.amplitude.p00+jumpVariance, g.phase.p00+jumpVariance
	}
	before := g.predicted()
	g.amplitude.update(g.amplitude.value+complex(real(fit.measured), 0), 1/fit.info)
	g.phase.update(g.phase.value+complex(imag(fit.measured), 0), 1/fit.info)
	gain = g.predicted()
	change := gain - before
	vec.Scale(r.received, r.received, complex64(cmplx.Exp(-change)))

	// A filter that is right about the wander moves by as much, on average.
	const wanderRate = 0.1
	moved := min(square(imag(change)), outlier*g.phaseWander)
	g.phaseWander = max(g.leastPhaseWander, g.phaseWander+wanderRate*(moved-g.phaseWander))
	g.phase.predict(g.phaseWander, g.frequencyWander)
	g.learnNoise(r, fit.level)
	return gain, complex64(change - fit.at), jumped
}

// jumpVariance is that of a jump in either part of the gain.
const jumpVariance = 0.25

// fit climbs from a gain to the nearest peak of the posterior, whose prior has the given
// variances. It leaves the row's evidence, and as its noise what that is to be weighed by.
func (g *gainTracker) fit(d *decider, r *row, from, prior complex128) gainFit {
	// A step under this share of the way to the nearest boundary changes few decisions.
	const iterations, smallStep = 4, 0.2
	fit := gainFit{at: from}
	for i := 1; ; i++ {
		// Decisions that expect much noise leave large residuals, and a subband's level would
		// stay high long after its interferer has gone.
		for k, level := range g.levels {
			r.noise[k] = lesser(g.floor*level, greater(g.floor, float32(d.unit*d.unit)*numeric.Power(r.response[k])))
		}
		d.weigh(r, cmplx.Exp(-fit.at))
		fit.level, fit.pilotLevel = g.discount(r)
		miss, info := r.commonGain()
		fit.measured, fit.info = fit.at+miss, info
		if !(numeric.Abs2(fit.measured) < math.MaxFloat32 && info < math.MaxFloat32) { // after an overflow
			return gainFit{info: tinyPower, level: 1}
		}
		// A larger step than this is beyond what the linear model tells.
		const longestStep = 0.5
		shrink := func(x, variance float64) float64 { return x * variance * info / (1 + variance*info) }
		step := complex(shrink(real(fit.measured), real(prior)), shrink(imag(fit.measured), imag(prior))) - fit.at
		if size := math.Sqrt(numeric.Abs2(step)); size > longestStep {
			step = numeric.Times(step, longestStep/size)
			fit.measured = fit.at + step
		} else if size < smallStep*d.unit {
			return fit
		}
		if i == iterations {
			return fit
		}
		fit.at += step
	}
}

// discount raises the row's noise where its residuals are too great for it: everywhere if
// their level is, and on single outliers. It returns the levels of a gainFit.
func (g *gainTracker) discount(r *row) (level, pilotLevel float32) {
	for k := range g.ratios {
		r.noise[k] = g.floor * g.levels[k]
		g.ratios[k] = greater(r.evidence[k].residual/r.noise[k], 1.0/16)
	}
	level, pilotLevel = trimmedMean(g.ratios), math.MaxFloat32
	pilots := 0
	for k, known := range r.known {
		if known != 0 && known != Silent {
			pilots, pilotLevel = pilots+1, lesser(pilotLevel, g.ratios[k])
		}
	}
	if pilots < 2 { // one may have met an interferer
		pilotLevel = 0
	}
	common := float32(1)
	if level > g.limit {
		common = level
	}
	for k, ratio := range g.ratios {
		r.noise[k] *= greater(common, ratio*2/outlier)
	}
	return level, pilotLevel
}

// search looks for a jump in the gain that explains a row far better than fit does. Blanked
// samples and pulses fit no gain, and so leave it as it was. The row's evidence is that of the
// fit that search returns.
func (g *gainTracker) search(d *decider, r *row, fit gainFit) (best gainFit, jumped bool) {
	var room [8]complex128
	starts := g.starts(room[:0], d, r, fit)
	if len(starts) == 0 || g.held {
		return fit, false
	}
	wide, least := complex(jumpVariance, jumpVariance), float32(math.MaxFloat32)
	for _, start := range starts {
		if other := g.fit(d, r, start, wide); other.misfit() < least {
			if best, least = other, other.misfit(); least < 1 {
				break
			}
		}
	}
	// The noise may have changed with the gain, so a fit also counts if its decisions are clear.
	// On noise alone, the residuals are at least twice this share of the unit squared.
	const clearShare, muchBetter, better = 0.33, 1.0 / 3, 0.75
	distinct := least*g.floor < clearShare*float32(d.unit*d.unit)*vec.Energy(r.response)/float32(len(r.response))
	if distinct && least < muchBetter*fit.misfit() || least < g.limit && least < better*fit.misfit() {
		return g.fit(d, r, best.at, wide), true
	}
	return g.fit(d, r, fit.at, complex(g.amplitude.p00, g.phase.p00)), false
}

// starts appends the gains from which to search, if anything is amiss with fit.
func (g *gainTracker) starts(dst []complex128, d *decider, r *row, fit gainFit) []complex128 {
	// The row's energy tells of a jump in amplitude if it is off by more than this ratio.
	const energyRatio = 1.8
	// No gain control takes larger steps than 15 dB, and a blanked row would seem to.
	const largestJump = 1.73
	var pilots complex64
	for k, y := range r.received {
		h, noise := r.response[k], g.floor*g.levels[k]
		g.ratios[k] = greater(numeric.Power(y)/(numeric.Power(h)+noise), 1.0/1024)
		if r.known != nil && r.known[k] != 0 {
			h *= r.known[k]
			pilots += scale(y*complex(real(h), -imag(h)), 1/noise)
		}
	}
	energy := trimmedMean(g.ratios) * trimmedShare
	var amplitude float64
	if energy > energyRatio || energy*energyRatio < 1 {
		amplitude = math.Log(float64(energy)) / 2
	}
	if !(amplitude != 0 || fit.misfit() > g.limit) || math.Abs(amplitude) > largestJump {
		return dst
	}
	if pilots != 0 && (r.lead || !d.real) {
		dst = append(dst, complex(amplitude, cmplx.Phase(complex128(pilots))))
	}
	dst = append(dst, complex(amplitude, 0))
	if d.dense { // its likelihood has peaks about a unit wide
		for _, turn := range [...]float64{1, -1, 2, -2} {
			dst = append(dst, complex(amplitude, turn*d.unit))
		}
	}
	return dst
}

// learnNoise moves the floor slowly, and each subband's level quickly, towards a row's.
func (g *gainTracker) learnNoise(r *row, level float32) {
	// A subband's level settles at bias times its noise, so that a clean one mostly has 1.
	const floorRate, levelRate, bias, largestLevel = 0.05, 0.2, 0.7, 3
	common := g.floor
	if level > g.limit {
		common *= level
	}
	for k := range g.levels {
		if ratio := r.evidence[k].residual / common; ratio < math.MaxFloat32 {
			g.levels[k] = greater(1, g.levels[k]+levelRate*(bias*ratio-g.levels[k]))
		}
	}
	g.floor *= 1 + floorRate*(lesser(level, largestLevel)-1)
}

// smoothWalk replaces a series by its smoothed estimate as a random walk, whose variance for
// each step is least times the power of 4 that is likeliest. It returns that variance.
func smoothWalk(s *series, start trend, least, slopeWander float64) (wander float64) {
	const choices = 7
	best := math.Inf(1)
	wander = least
	for i, tried := 0, least; i < choices; i, tried = i+1, 4*tried {
		if misfit := s.filter(start, tried, slopeWander); misfit < best {
			best, wander = misfit, tried
		}
	}
	s.filter(start, wander, slopeWander)
	s.smooth()
	return wander
}
