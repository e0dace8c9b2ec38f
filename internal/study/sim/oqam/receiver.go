package oqam

import (
	"math"

	"rxd/equalizer"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/internal/study/sim/bench"
	"rxd/internal/study/sim/model"
	"rxd/internal/study/sim/runner"
	"rxd/sync/bound"
	"rxd/sync/joint"
	"rxd/sync/refine"
)

// correct takes CFO and delay out of x, and returns the bank's output.
func (l *link) correct(s bench.State) []complex64 {
	l.ShiftFrequency(l.Corrected, l.X, -s.CFO)
	l.delayer.Load(l.Corrected, 0, len(l.Corrected))
	return l.Analyze(l.delayer.Delayed(-s.Delay))
}

// estimate runs the paper's estimator on samples corrected by an earlier estimate, if any.
func (l *link) estimate(e *joint.Estimator, earlier bench.State) bench.State {
	found := e.Estimate(l.correct(earlier))
	// The CFO that is found turns from sample 0 of the advanced signal.
	s := bench.NewState(earlier.CFO+found.CFO, earlier.Delay+found.Delay, found.Taps)
	vec.Scale(s.Taps, s.Taps, complex64(numeric.Turn(-found.CFO*earlier.Delay/float64(l.Shape.Subbands))))
	return s
}

// equalize leaves the bank's output in grid and the data in equalized, by one tap, and
// each subband's |H|² in power.
func (l *link) equalize(s bench.State) {
	grid, m := l.correct(s), l.Shape.Subbands
	l.Responder.Response(l.Response, s.Taps, 0)
	vec.Abs2(l.power, l.Response)
	equalizer.ZF(l.Gain, l.Response)
	for at := 0; at < len(grid); at += m {
		vec.Mul(grid[at:at+m], grid[at:at+m], l.Gain)
	}
	for i := range l.equalized {
		l.equalized[i] = complex(real(grid[l.data[2*i]]), real(grid[l.data[2*i+1]]))
	}
}

// componentNoise returns the variance of a real symbol ahead of the equalizer, from the first columns
// of what equalize has left. Decisions understate it at low SNR, and the pilots, to which
// the channel was fitted, when the estimate is poor; so it is the larger of the two.
func (l *link) componentNoise(columns int) float64 {
	m := l.Shape.Subbands
	meanSquare := func(elements []int, want func(at int) float32) float64 {
		var sum, count float64
		for _, at := range elements {
			if at < columns*m {
				sum, count = sum+model.Square(float64(real(l.Grid[at])-want(at)))*float64(l.power[at%m]), count+1
			}
		}
		return sum / max(1, count)
	}
	return max(
		meanSquare(l.observed, func(at int) float32 { return real(l.pilots[at]) }),
		meanSquare(l.data, func(at int) float32 { return real(l.alphabet.Nearest(l.Grid[at])) }),
	)
}

func (l *link) fit(grid []complex64, doubt []float32, guess refine.Offsets) bench.State {
	found := l.fitter.Fit(refine.Burst{Received: l.X, At: l.Margin, Rebuilt: l.Synthesize(grid), Doubt: doubt}, guess)
	return bench.NewState(found.CFO, found.Delay, found.Taps)
}

// fast is the fast form on the pilots alone.
func (l *link) fast() bench.State {
	return l.fit(l.pilots, nil, l.fitter.Search(refine.Burst{Received: l.X, At: l.Margin, Rebuilt: l.Synthesize(l.pilots)}, l.maxCFO, l.maxDelay))
}

// horizons returns how many columns each decision pass decides. A preamble gives the CFO
// too roughly to hold the phase for long, so the decisions creep forward from it.
func (l *link) horizons() []int {
	if l.scattered {
		return []int{l.columns, l.columns, l.columns}
	}
	var columns []int
	preamble := len(l.pilots) / l.Shape.Subbands
	for n := preamble + 2; n < l.columns; n = min(2*n-preamble, n*3/2+1) {
		columns = append(columns, n)
	}
	return append(columns, l.columns, l.columns)
}

// refine improves an estimate by passes of soft decisions.
func (l *link) refine(s bench.State) bench.State {
	m, unit := l.Shape.Subbands, float64(l.mod.Unit())
	levels, _ := l.mod.Levels()
	for _, columns := range l.horizons() {
		l.equalize(s)
		noise, means := l.componentNoise(columns), l.scratch[:columns*m]
		clear(l.doubt)
		copy(means, l.pilots)
		for _, at := range l.data {
			if at < len(means) {
				mean, doubt := refine.SoftLevel(float64(real(l.Grid[at])), noise/float64(l.power[at%m]), unit, levels)
				means[at] = complex(float32(mean), 0)
				l.doubt[at%m] += float32(doubt)
			}
		}
		s = l.fit(means, l.doubt, refine.Offsets{CFO: s.CFO, Delay: s.Delay})
	}
	return s
}

func (l *link) pilotCentre() float64 { return joint.Centre(l.Shape, l.observed) }
func (l *link) burstCentre() float64 { return float64(len(l.Waveform)-1) / 2 }

// tally adds the errors of an estimate. A delay that is out by whole samples, with the
// taps moved the other way, is a slip: it ruins sto_rmse and cir_rmse, and hardly changes
// the response, whose phase is taken at the given sample.
func (l *link) tally(t *runner.Tally, series string, s bench.State, sample float64) {
	m, miss := float64(l.Shape.Subbands), s.Delay-l.Truth.Delay
	slip, taps := math.Round(miss), bench.TapError(s.Taps, l.Truth.Taps)
	l.tallyResponse(t, series, s, sample)
	t.RMS(series, "sto_fraction_rmse", model.Square((miss-slip)/m))
	t.Share(series, "slips", slip != 0)
	t.RMS(series, "cir_rmse", taps)
	if slip == 0 {
		t.RMS(series, "cir_no_slip_rmse", taps)
	}
}

// tallyResponse adds the errors of the offsets and the response, and the BER.
func (l *link) tallyResponse(t *runner.Tally, series string, s bench.State, sample float64) {
	t.RMS(series, "cfo_rmse", model.Square(s.CFO-l.Truth.CFO))
	t.RMS(series, "sto_rmse", model.Square((s.Delay-l.Truth.Delay)/float64(l.Shape.Subbands)))
	t.RMS(series, "response_rmse", l.ResponseError(s, l.Truth, l.inner, sample)/float64(len(l.channel)))
	l.tallyBits(t, series, s)
}

func (l *link) tallyBits(t *runner.Tally, series string, s bench.State) {
	l.equalize(s)
	l.alphabet.CountErrors(t, series, l.equalized, l.payload)
}

// tallyBounds adds the paper's bound, in which the data are noise, and that for a burst
// whose symbols are all known.
func (l *link) tallyBounds(t *runner.Tally) {
	interference := l.interference()
	t.RMS("data", "interference_rms", interference)
	if l.taps < len(l.channel) {
		return
	}
	all := bound.Problem{Sent: l.sent, Noise: l.noise, Taps: make([]complex64, l.taps), CFO: l.Truth.CFO, Delay: l.Truth.Delay, FindDelay: true}
	copy(all.Taps, l.Truth.Taps)
	pilots := all
	pilots.Sent, pilots.Observed, pilots.Real, pilots.Noise = l.pilots, l.observed, true, interference+l.noise/2
	l.tallyBound(t, "crb", pilots, l.pilotCentre())
	l.tallyBound(t, "crb-all-known", all, l.burstCentre())
}

func (l *link) tallyBound(t *runner.Tally, series string, p bound.Problem, sample float64) {
	b, err := bound.New(l.Bench.Bank, p)
	if err != nil {
		return // The row's count of trials shows it.
	}
	delay := b.Delay() / model.Square(float64(l.Shape.Subbands))
	t.RMS(series, "cfo_rmse", b.CFO())
	t.RMS(series, "sto_rmse", delay)
	t.RMS(series, "sto_fraction_rmse", delay)
	t.RMS(series, "cir_rmse", b.Taps())
	t.RMS(series, "cir_no_slip_rmse", b.Taps())
	t.RMS(series, "response_rmse", b.Response(l.inner, sample)/float64(len(l.channel)))
}
