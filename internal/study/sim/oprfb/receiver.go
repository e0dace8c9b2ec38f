package oprfb

import (
	"math"
	"slices"

	"rxd/equalizer"
	"rxd/internal/dsp/vec"
	"rxd/internal/study/sim/bench"
	"rxd/internal/study/sim/model"
	"rxd/internal/study/sim/runner"
	"rxd/sync/bound"
	"rxd/sync/joint"
)

// correct takes a CFO out of x, and returns the first columns of the bank's output.
func (l *link) correct(cfo float64, elements int) []complex64 {
	n := l.Margin + l.Shape.Samples(elements/l.Shape.Subbands)
	l.ShiftFrequency(l.Corrected[:n], l.X[:n], -cfo)
	l.Bank.Analyze(l.Grid[:elements], l.Corrected[l.Margin:], 0)
	return l.Grid[:elements]
}

// estimate runs an estimator on samples corrected by an earlier CFO, or by 0. It also
// returns the noise that the estimator finds.
func (l *link) estimate(e *joint.Estimator, earlier float64) (bench.State, float64) {
	found := e.Estimate(l.correct(earlier, len(l.pilots)))
	return bench.NewState(earlier+found.CFO, 0, found.Taps), found.Noise
}

// passes tallies one and two passes of the joint estimator, and returns the second.
func (l *link) passes(t *runner.Tally, series string, tally func(*runner.Tally, string, bench.State)) (bench.State, float64) {
	first, _ := l.estimate(l.estimator, 0)
	tally(t, series, first)
	second, noise := l.estimate(l.estimator, first.CFO)
	tally(t, series+"-2pass", second)
	return second, noise
}

func (l *link) tallyCFO(t *runner.Tally, series string, cfo float64) {
	t.RMS(series, "cfo_rmse", model.Square(cfo-l.cfo))
}

func (l *link) tallyTaps(t *runner.Tally, series string, s bench.State) {
	mean := 0.0
	for g := range l.groups {
		mean += bench.TapError(l.group(s, g).Taps, l.group(l.Truth, g).Taps) / float64(l.groups)
	}
	t.RMS(series, "cir_rmse", mean)
}

// tally adds the errors of CFO and taps.
func (l *link) tally(t *runner.Tally, series string, s bench.State) {
	l.tallyCFO(t, series, s.CFO)
	l.tallyTaps(t, series, s)
}

// tallyResponse is tally for a user whose few subbands leave the taps undetermined.
func (l *link) tallyResponse(t *runner.Tally, series string, s bench.State) {
	l.tallyCFO(t, series, s.CFO)
	mean := 0.0
	for g := range l.groups {
		mean += l.ResponseError(l.group(s, g), l.group(l.Truth, g), l.users[0], 0) / float64(l.groups)
	}
	t.RMS(series, "response_rmse", mean)
}

func (l *link) centreOf(column int) float64 {
	return joint.Centre(l.Shape, []int{column * l.Shape.Subbands})
}

// interpolateTaps returns the taps at a column: on the straight line between the groups either
// side, and the nearest group's beyond them.
func (l *link) interpolateTaps(dst []complex64, s bench.State, column int) []complex64 {
	sample := l.centreOf(column)
	next, _ := slices.BinarySearch(l.centres, sample)
	dst = append(dst[:0], l.group(s, min(next, l.groups-1)).Taps...)
	if next > 0 && next < l.groups {
		back := float32((l.centres[next] - sample) / (l.centres[next] - l.centres[next-1]))
		vec.Scale(dst, dst, complex(1-back, 0))
		vec.AddScaled(dst, l.group(s, next-1).Taps, complex(back, 0))
	}
	return dst
}

// tallyTracking adds the error of the response that the equalizer uses, through the burst.
func (l *link) tallyTracking(t *runner.Tally, series string, s bench.State) {
	const every = 4 // symbols
	var taps []complex64
	var sum, count float64
	for n := every / 2 % l.symbols; n < l.symbols; n += every {
		taps = l.interpolateTaps(taps, s, n)
		sample := l.centreOf(n)
		sum += l.ResponseError(bench.State{CFO: s.CFO, Taps: taps}, bench.State{CFO: l.cfo, Taps: l.path.at(sample)}, l.users[0], sample)
		count++
	}
	t.RMS(series, "burst_rmse", sum/count)
}

// oneTap adds the BER of the papers' receiver: zero forcing, with no tracking.
func (l *link) oneTap(t *runner.Tally, series string, s bench.State) {
	grid, m, column := l.correct(s.CFO, len(l.Grid)), l.Shape.Subbands, -1
	var taps []complex64
	for i, at := range l.data {
		if column < 0 || at/m != column && l.groups > 1 {
			column = at / m
			taps = l.interpolateTaps(taps, s, column)
			l.Responder.Response(l.Gain, taps, 0)
			equalizer.ZF(l.Gain, l.Gain)
		}
		l.equalized[i] = grid[at] * l.Gain[at%m]
	}
	l.alphabet.CountErrors(t, series, l.equalized, l.payload)
}

// bounds returns the bounds for the pilots, or for the samples of a burst all known.
func (l *link) bounds(allKnown bool) (*bound.Bound, bool) {
	p := bound.Problem{Sent: l.pilots, Observed: l.observed, Noise: l.noise(), CFO: l.cfo, Taps: l.knownTaps(l.taps)}
	if allKnown {
		p.Sent, p.Observed = l.sent, nil
	}
	// They hold for one channel that stands still, and that the model can describe.
	if l.groups > 1 || l.speedKmh > 0 || l.taps < len(l.channel) {
		return nil, false
	}
	b, err := bound.New(l.Bank, p)
	return b, err == nil
}

// knownTaps returns each group's true taps, cut or filled up to the given number.
func (l *link) knownTaps(n int) []complex64 {
	taps := make([]complex64, l.groups*n)
	for g := range l.groups {
		copy(taps[g*n:][:n], l.group(l.Truth, g).Taps)
	}
	return taps
}

// tallyBounds adds the pilots' bounds: their mean, and the extremes over the channels.
func (l *link) tallyBounds(t *runner.Tally) {
	b, ok := l.bounds(false)
	if !ok {
		return
	}
	for _, metric := range []struct {
		name     string
		variance float64
	}{{"cfo_rmse", b.CFO()}, {"cir_rmse", b.Taps()}} {
		t.RMS("crb", metric.name, metric.variance)
		t.Least("crb-least", metric.name, math.Sqrt(metric.variance))
		t.Greatest("crb-greatest", metric.name, math.Sqrt(metric.variance))
	}
	t.RMS("crb-known-channel", "cfo_rmse", b.CFOAlone())
	t.RMS("crb-known-cfo", "cir_rmse", b.TapsAlone())
}

// idealBlock adds the BER behind a block equalizer that is given the true channel.
func (l *link) idealBlock(t *runner.Tally, block *equalizer.Block) {
	block.Set(l.group(l.Truth, 0).Taps, 0, float32(l.noise()))
	l.ShiftFrequency(l.received, l.X, -l.Truth.CFO)
	block.Apply(l.Corrected, l.received)
	grid, gain := l.Analyze(l.Corrected), block.Gain()
	for i, at := range l.data {
		g := gain[at%len(gain)]
		l.equalized[i] = complex(real(grid[at])/g, imag(grid[at])/g)
	}
	l.alphabet.CountErrors(t, "ideal-block", l.equalized, l.payload)
}
