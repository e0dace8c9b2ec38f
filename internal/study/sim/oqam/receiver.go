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

// noiseVariance returns that of the complex noise ahead of the equalizer, from what
// equalize has left. Decisions understate it at low SNR, and the pilots, to which the
// channel was fitted, when the estimate is poor; so it is the larger of the two.
func (l *link) noiseVariance() float64 {
	m := l.Shape.Subbands
	meanSquare := func(elements []int, want func(at int) float32) float64 {
		var sum float64
		for _, at := range elements {
			sum += model.Square(float64(real(l.Grid[at])-want(at))) * float64(l.power[at%m])
		}
		return sum / float64(len(elements))
	}
	return 2 * max(
		meanSquare(l.observed, func(at int) float32 { return real(l.pilots[at]) }),
		meanSquare(l.data, func(at int) float32 { return real(l.mod.Nearest(l.Grid[at])) }),
	)
}

// fast correlates the samples with the pilots' waveform.
func (l *link) fast() bench.State {
	pilots := refine.Burst{Received: l.X, At: l.Margin, Rebuilt: l.Synthesize(l.pilots)}
	found := l.fitter.Fit(pilots, l.fitter.Search(pilots, l.maxCFO, l.maxDelay))
	return bench.NewState(found.CFO, found.Delay, found.Taps)
}

// refine improves an estimate with the receiver's refiner. From so rough a start as these
// pilots give, one call leaves slips, and the response 2 to 10 times over its bound. So it
// runs again on its own result, which `rxd run` does not do.
func (l *link) refine(s bench.State) bench.State {
	const rounds = 3
	for range rounds {
		l.equalize(s)
		s = l.refiner.Refine(s, l.noiseVariance())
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
	b, err := bound.New(l.Bank, p)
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
