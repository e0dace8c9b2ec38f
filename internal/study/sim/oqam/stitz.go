package oqam

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"rxd/internal/dsp/numeric"
	"rxd/internal/study/sim/bench"
	"rxd/internal/study/sim/model"
	"rxd/internal/study/sim/runner"
)

// The baseline of Baghaki and Champagne is the method of Stitz, Ihalainen, Viholainen and
// Renfors, 2010: scattered pilots that an auxiliary symbol frees of interference, the CFO
// from their phase through time, the delay from their phase across subbands, and a channel
// estimate for each subband. We had its abstract and their account, not its equations, so
// all of this file is our reading. It is known to differ in two ways. It corrects the
// offsets in the samples, as for the other estimators, where they use an equalizer on each
// subband. And it widens the range of the delay by trying each alias, where they cancel
// interference iteratively.

const (
	// Pilots come again on a subband after pilotPeriod columns, which tells a CFO within a
	// quarter of a subband. They lie on every pilotSpacing-th subband.
	pilotPeriod, pilotSpacing = 4, 4
	clusterSubbands           = 16
)

// withAuxiliaryPilots returns the scenario with the DL-PUSC clusters of WiMAX in every
// symbol. A pilot is the first half of a QAM symbol, and its auxiliary the second.
func (c scenario) withAuxiliaryPilots() *scenario {
	m := c.bank.Shape().Subbands
	c.observed, c.data, c.pilots = nil, nil, make([]complex64, c.columns*m)
	for at := range c.pilots {
		column, k := at/m, at%clusterSubbands
		isPilot := [2]bool{k == 4 || k == 8, k == 0 || k == 12}[column/2%2]
		if !isPilot {
			c.data = append(c.data, at)
		} else if column%2 == 0 {
			c.observed = append(c.observed, at)
		}
	}
	c.setPilots()
	c.auxiliary = true
	return &c
}

// addAuxiliaries sets the symbol after each pilot of sent so that the pilot leaves the
// banks without an imaginary part. Auxiliaries reach other pilots too, by a seventh as
// much as their own at most, so a few rounds settle them.
func (l *link) addAuxiliaries() {
	const rounds = 4
	m := l.Shape.Subbands
	if l.coupling == nil {
		clear(l.scratch)
		for _, at := range l.observed {
			l.scratch[at+m] = 1
		}
		l.backToBack(l.scratch)
		for _, at := range l.observed {
			l.coupling = append(l.coupling, imag(l.Grid[at]))
		}
	}
	for range rounds {
		l.backToBack(l.sent)
		for i, at := range l.observed {
			l.sent[at+m] -= complex(imag(l.Grid[at])/l.coupling[i], 0)
		}
	}
}

// backToBack leaves in Grid what the analysis bank makes of a grid's own signal.
func (l *link) backToBack(grid []complex64) { l.Bank.Analyze(l.Grid, l.Synthesize(grid), 0) }

// A pilotReading is what the pilots show after some offsets were corrected.
type pilotReading struct {
	// cfo, in subbands, and delay, in samples, are what is left of the offsets.
	cfo, delay float64
	// mean is the mean gain at each pilot subband from -M/2 up, where it is 0, and
	// coherence the share of the pilots' energy that those means explain.
	mean      []complex128
	coherence float64
}

func (l *link) readPilots(s bench.State) pilotReading {
	grid, m := l.correct(s), l.Shape.Subbands
	gain := func(at int) complex128 { return complex128(grid[at] / l.pilots[at]) }
	isPilot := func(at int) bool { return at < len(l.pilots) && l.pilots[at] != 0 }
	r, counts := pilotReading{mean: make([]complex128, m/pilotSpacing)}, make([]float64, m/pilotSpacing)
	var overTime, overFrequency complex128
	var energy float64
	for _, at := range l.observed {
		k, h := model.Signed(at%m, m), gain(at)
		if k == -m/2 { // It lies at both edges of the band, which a fractional delay turns apart.
			continue
		}
		if later := at + pilotPeriod*m; isPilot(later) {
			overTime += gain(later) * cmplx.Conj(h)
		}
		if above := at - at%m + (k+pilotSpacing+m)%m; isPilot(above) && k+pilotSpacing != m/2 {
			overFrequency += gain(above) * cmplx.Conj(h)
		}
		r.mean[(k+m/2)/pilotSpacing] += h
		counts[(k+m/2)/pilotSpacing]++
		energy += numeric.Abs2(h)
	}
	for i, count := range counts {
		r.mean[i] /= complex(max(count, 1), 0)
		r.coherence += count * numeric.Abs2(r.mean[i]) / energy
	}
	r.cfo = cmplx.Phase(overTime) / (math.Pi * pilotPeriod)
	r.delay = -cmplx.Phase(overFrequency) / (2 * math.Pi) * float64(m) / pilotSpacing
	return r
}

// stitz estimates offsets and channel from the pilots' phases. Its delay is the channel's
// mean delay, not that of the first path, and its taps are a cyclic response of M.
func (l *link) stitz() bench.State {
	const cfoAlias = 2.0 / pilotPeriod
	delayAlias := float64(l.Shape.Subbands) / pilotSpacing
	first := l.readPilots(bench.State{})
	cfos := []float64{first.cfo}
	if other := first.cfo - math.Copysign(cfoAlias, first.cfo); math.Abs(other) < min(cfoAlias, 1.1*l.maxCFO) {
		cfos = append(cfos, other)
	}
	// A wrong alias leaves the banks out of step, and the pilots full of interference. The
	// first CFO is too rough for a mean over the burst, so each alias is improved once.
	var best bench.State
	highest := math.Inf(-1)
	for _, cfo := range cfos {
		for _, delay := range []float64{first.delay - delayAlias, first.delay, first.delay + delayAlias} {
			r := l.readPilots(bench.State{CFO: cfo, Delay: delay})
			s := bench.State{CFO: cfo + r.cfo, Delay: delay + r.delay}
			if r = l.readPilots(s); r.coherence > highest {
				best, highest = s, r.coherence
				best.Taps = l.interpolate(r.mean)
			}
		}
	}
	return best
}

// interpolate returns the taps of the response that runs straight between the pilot
// subbands' gains, and on beyond the outermost. It leaves out the first gain.
func (l *link) interpolate(gains []complex128) []complex64 {
	m := l.Shape.Subbands
	taps := make([]complex128, m)
	for k := -m / 2; k < m/2; k++ {
		position := float64(k+m/2) / pilotSpacing
		below := min(max(int(position), 1), len(gains)-2)
		term := (gains[below] + numeric.Times(gains[below+1]-gains[below], position-float64(below))) / complex(float64(m), 0)
		turn := numeric.Turn(float64(k) / float64(m))
		for delay := range taps {
			taps[delay] += term
			term *= turn
		}
	}
	single := make([]complex64, m)
	for i, h := range taps {
		single[i] = complex64(h)
	}
	return single
}

// sweepStitz adds trials at each Eb/N0 on the baseline's own bursts.
func (c *scenario) sweepStitz(s *runner.Study, xs []float64, setup func(l *link) runner.Trial) {
	own := c.withAuxiliaryPilots()
	s.Sweep(xs, func(x float64) (runner.Trial, error) {
		l, err := newLink(own, x)
		return setup(l), err
	})
}

// stitzTrial tallies the baseline. It has no taps to compare, nor a first path to slip from.
func stitzTrial(l *link) runner.Trial {
	return func(rng *rand.Rand, t *runner.Tally) {
		l.draw(rng)
		l.tallyResponse(t, "stitz", l.stitz(), l.burstCentre())
	}
}
