package sim

import (
	"math"

	"rxd/equalizer"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/sync/bound"
	"rxd/sync/joint"
	"rxd/sync/refine"
)

// correct takes CFO and delay out of x, and returns the bank's output.
func (l *oqamLink) correct(s state) []complex64 {
	l.spin(l.corrected, l.x, -s.cfo)
	l.delayer.Load(l.corrected, 0, len(l.corrected))
	return l.analyze(l.delayer.Delayed(-s.delay))
}

// estimate runs the paper's estimator on samples corrected by an earlier estimate, if any.
func (l *oqamLink) estimate(e *joint.Estimator, earlier state) state {
	found := e.Estimate(l.correct(earlier))
	// The CFO that is found turns from sample 0 of the advanced signal.
	s := keep(earlier.cfo+found.CFO, earlier.delay+found.Delay, found.Taps)
	vec.Scale(s.taps, s.taps, complex64(numeric.Turn(-found.CFO*earlier.delay/float64(l.shape.Subbands))))
	return s
}

// equalize leaves the bank's output in grid and the data in equalized, by one tap, and
// each subband's |H|² in power.
func (l *oqamLink) equalize(s state) {
	grid, m := l.correct(s), l.shape.Subbands
	l.responder.Response(l.response, s.taps, 0)
	vec.Abs2(l.power, l.response)
	equalizer.ZF(l.gain, l.response)
	for at := 0; at < len(grid); at += m {
		vec.Mul(grid[at:at+m], grid[at:at+m], l.gain)
	}
	for i := range l.equalized {
		l.equalized[i] = complex(real(grid[l.data[2*i]]), real(grid[l.data[2*i+1]]))
	}
}

// railNoise returns the variance of a rail ahead of the equalizer, from the first columns
// of what equalize has left. Decisions understate it at low SNR, and the pilots, to which
// the channel was fitted, when the estimate is poor; so it is the larger of the two.
func (l *oqamLink) railNoise(columns int) float64 {
	m := l.shape.Subbands
	meanSquare := func(places []int, want func(at int) float32) float64 {
		var sum, count float64
		for _, at := range places {
			if at < columns*m {
				sum, count = sum+square(float64(real(l.grid[at])-want(at)))*float64(l.power[at%m]), count+1
			}
		}
		return sum / max(1, count)
	}
	return max(
		meanSquare(l.observed, func(at int) float32 { return real(l.pilots[at]) }),
		meanSquare(l.data, func(at int) float32 { return real(l.alphabet.nearest(l.grid[at])) }),
	)
}

func (l *oqamLink) fit(grid []complex64, doubt []float32, guess refine.Offsets) state {
	found := l.fitter.Fit(refine.Burst{Received: l.x, At: l.margin, Rebuilt: l.synthesize(grid), Doubt: doubt}, guess)
	return keep(found.CFO, found.Delay, found.Taps)
}

// fast is the fast form on the pilots alone.
func (l *oqamLink) fast() state {
	return l.fit(l.pilots, nil, l.fitter.Search(refine.Burst{Received: l.x, At: l.margin, Rebuilt: l.synthesize(l.pilots)}, l.maxCFO, l.maxDelay))
}

// horizons returns how many columns each decision pass decides. A preamble gives the CFO
// too roughly to hold the phase for long, so the decisions creep forward from it.
func (l *oqamLink) horizons() []int {
	if l.scattered {
		return []int{l.columns, l.columns, l.columns}
	}
	var columns []int
	preamble := len(l.pilots) / l.shape.Subbands
	for n := preamble + 2; n < l.columns; n = min(2*n-preamble, n*3/2+1) {
		columns = append(columns, n)
	}
	return append(columns, l.columns, l.columns)
}

// refine improves an estimate by passes of soft decisions.
func (l *oqamLink) refine(s state) state {
	m, unit := l.shape.Subbands, float64(l.mod.Unit())
	levels, _ := l.mod.Levels()
	for _, columns := range l.horizons() {
		l.equalize(s)
		noise, means := l.railNoise(columns), l.means[:columns*m]
		clear(l.doubt)
		copy(means, l.pilots)
		for _, at := range l.data {
			if at < len(means) {
				mean, doubt := refine.SoftLevel(float64(real(l.grid[at])), noise/float64(l.power[at%m]), unit, levels)
				means[at] = complex(float32(mean), 0)
				l.doubt[at%m] += float32(doubt)
			}
		}
		s = l.fit(means, l.doubt, refine.Offsets{CFO: s.cfo, Delay: s.delay})
	}
	return s
}

func (l *oqamLink) pilotCentre() float64 { return joint.Centre(l.shape, l.observed) }
func (l *oqamLink) burstCentre() float64 { return float64(len(l.wave)-1) / 2 }

// rate adds the errors of an estimate. A delay that is out by whole samples, with the
// taps moved the other way, is a slip: it ruins sto_rmse and cir_rmse, and hardly changes
// the response, whose phase is taken at the given sample.
func (l *oqamLink) rate(t *tally, series string, s state, sample float64) {
	m, miss := float64(l.shape.Subbands), s.delay-l.truth.delay
	slip, taps := math.Round(miss), tapError(s.taps, l.truth.taps)
	t.rms(series, "cfo_rmse", square(s.cfo-l.truth.cfo))
	t.rms(series, "sto_rmse", square(miss/m))
	t.rms(series, "sto_fraction_rmse", square((miss-slip)/m))
	t.share(series, "slips", slip != 0)
	t.rms(series, "cir_rmse", taps)
	if slip == 0 {
		t.rms(series, "cir_no_slip_rmse", taps)
	}
	t.rms(series, "response_rmse", l.responseError(s, l.truth, l.inner, sample)/float64(len(l.channel)))
	l.rateBits(t, series, s)
}

func (l *oqamLink) rateBits(t *tally, series string, s state) {
	l.equalize(s)
	l.alphabet.countErrors(t, series, l.equalized, l.payload)
}

// rateBounds adds the paper's bound, in which the data are noise, and that for a burst
// whose symbols are all known.
func (l *oqamLink) rateBounds(t *tally) {
	interference := l.interference()
	t.rms("data", "interference_rms", interference)
	if l.taps < len(l.channel) {
		return
	}
	all := bound.Problem{Sent: l.sent, Noise: l.noise, Taps: make([]complex64, l.taps), CFO: l.truth.cfo, Delay: l.truth.delay, FindDelay: true}
	copy(all.Taps, l.truth.taps)
	pilots := all
	pilots.Sent, pilots.Observed, pilots.Real, pilots.Noise = l.pilots, l.observed, true, interference+l.noise/2
	l.rateBound(t, "crb", pilots, l.pilotCentre())
	l.rateBound(t, "crb-all-known", all, l.burstCentre())
}

func (l *oqamLink) rateBound(t *tally, series string, p bound.Problem, sample float64) {
	b, err := bound.New(l.bench.bank, p)
	if err != nil {
		return // The row's count of trials shows it.
	}
	delay := b.Delay() / square(float64(l.shape.Subbands))
	t.rms(series, "cfo_rmse", b.CFO())
	t.rms(series, "sto_rmse", delay)
	t.rms(series, "sto_fraction_rmse", delay)
	t.rms(series, "cir_rmse", b.Taps())
	t.rms(series, "cir_no_slip_rmse", b.Taps())
	t.rms(series, "response_rmse", b.Response(l.inner, sample)/float64(len(l.channel)))
}
