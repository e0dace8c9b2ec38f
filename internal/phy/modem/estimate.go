package modem

import (
	"math"
	"math/cmplx"

	"rxd/filterbank"
	"rxd/internal/dsp/vec"
	"rxd/sync/joint"
	"rxd/sync/track"
)

// A header is read only if a model explains this share of the lead's energy. A header needs
// about 0.3. One tap misses the echoes.
const (
	leastExplained         = 0.15
	leastExplainedByOneTap = 0.03
)

// estimators holds one user's estimators of carrier offset and channel.
type estimators struct {
	// chosen is lead, unless a hook replaces it.
	chosen ChannelEstimator
	// These apply the layout's models, and are nil where those are.
	lead, timed, group *joint.Estimator
	coarse             *coarseEstimator
}

func newEstimators(l *layout, bank filterbank.Bank, hooks Hooks) (e estimators, err error) {
	e.lead = l.model.NewEstimator()
	e.chosen = e.lead
	if l.timedModel != nil {
		e.timed = l.timedModel.NewEstimator()
	}
	if l.groupModel != nil {
		e.group = l.groupModel.NewEstimator()
	}
	if l.coarseModel != nil {
		e.coarse = newCoarseEstimator(l)
	}
	if hooks.Estimator != nil {
		e.chosen, err = newHookedEstimator(l, bank, hooks)
	}
	return e, err
}

// estimate runs the chosen estimator on the lead, and again on corrected samples while the
// offset that it finds leaks enough data into the pilots to matter: (31) of Rahimi and
// Champagne's uplink paper. It leaves the lead and the header analysed, and reports whether
// there seems to be a lead at all.
func (r *receiver) estimate(x []complex64, g guess) bool {
	const leakShare = 0.05 // of the noise
	l, size := r.layout, float64(r.modem.shape.Subbands)
	grid := r.analyze(x, g, l.payloadColumn())
	if l.narrow {
		cfo, explained := r.estimators.coarse.estimate(grid)
		if explained == 0 {
			return false
		}
		if math.Abs(cfo*size) > residualCFO/2 {
			g.cfo += cfo
			grid = r.analyze(x, g, l.payloadColumn())
		}
	}
	least := leastExplained
	if r.settings.Estimator == "flat" {
		least = leastExplainedByOneTap
	}
	for pass := 1; ; pass++ {
		r.guess, r.joint = g, r.estimators.chosen.Estimate(grid)
		explained, turn := r.joint.Explained, 2*math.Pi*r.joint.CFO/size
		if !(explained > least) {
			return false
		}
		if pass == r.settings.Passes || turn*turn*l.PulseVariance()*explained < leakShare*(1-explained) {
			break
		}
		g.cfo += r.joint.CFO / size
		grid = r.analyze(x, g, l.payloadColumn())
	}
	if l.drifts {
		r.drift = r.estimators.coarse.drift(grid, 1e-6*r.settings.MaxClockPPM*float64(l.shape.Hop), r.joint.Explained)
	}
	// The search over timing is slow, so it runs once, and only where there is a lead.
	if r.estimators.timed != nil {
		r.joint = r.estimators.timed.Estimate(grid)
	}
	if l.leadConfig.Real { // which sees the I component alone
		r.joint.Noise *= 2
	}
	return true
}

// analyze returns the bank's output for the first columns of a burst.
func (r *receiver) analyze(x []complex64, g guess, columns int) []complex64 {
	r.demod.Tune(x, g.start, g.cfo)
	return r.demod.Analyze(0, columns, track.State{})
}

// carrier returns the state of the model's reference column, by the joint estimate.
func (r *receiver) carrier() track.State {
	state := r.drift
	state.Frequency += 2 * math.Pi * r.joint.CFO * float64(r.modem.shape.Hop) / float64(r.modem.shape.Subbands)
	return state
}

// estimatedCFO returns the whole carrier offset by the joint estimate, in cycles per sample.
func (r *receiver) estimatedCFO() float64 {
	return r.guess.cfo + r.joint.CFO/float64(r.modem.shape.Subbands)
}

// setResponse gives the channel the response of the joint estimate's taps and delay.
func (r *receiver) setResponse() {
	r.responder.Response(r.response, r.joint.Taps, r.layout.firstTap)
	if r.joint.Delay != 0 {
		half, slope := len(r.response)/2, -r.joint.Delay/float64(len(r.response))
		vec.Rotate(r.response[:half], r.response[:half], 0, slope)
		vec.Rotate(r.response[half:], r.response[half:], -slope*float64(half), slope)
	}
	r.layout.Gather(r.channel.Response, r.response)
	r.channel.SetNoise(float32(r.joint.Noise))
	r.delay = r.layout.meanDelay(r.channel.Response)
}

// learnChannel replaces the response by one learnt from the lead, subband by subband.
func (r *receiver) learnChannel() {
	r.setKnown(r.layout.lead)
	clear(r.channel.Response)
	r.demod.Learn(r.channel, 0, r.known, r.carrier().After(-r.layout.reference))
}

// meanDelay returns the delay of a response in samples, from the slope of its phase. That
// is the mean delay of its paths, weighted by their power. Unlike τ and the taps, of which
// either can take up a shift of the other, it is determined by the pilots.
func (l *layout) meanDelay(response []complex64) float64 {
	subbands, last := l.Subbands(), len(response)-1
	spacing := float64(subbands[last]-subbands[0]) / float64(last)
	turn := cmplx.Phase(complex128(vec.DotConj(response[:last], response[1:])))
	return turn / (2 * math.Pi) * float64(l.shape.Subbands) / spacing
}
