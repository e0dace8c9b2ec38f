package modem

import (
	"fmt"
	"math"
	"slices"

	"rxd/equalizer"
	"rxd/filterbank"
	"rxd/internal/dsp/vec"
	"rxd/sync/icfo"
	"rxd/sync/joint"
)

// Hooks put a program's own code in place of parts of the receiver. Each is nil, or is called
// for every user of every receiver. Package waveform states their contracts.
type Hooks struct {
	IntegerCFO func(icfo.Config) (icfo.Estimator, error)
	Estimator  func(filterbank.Bank, joint.Config) (ChannelEstimator, error)
	Equalizer  func() equalizer.Equalizer
}

// A ChannelEstimator finds carrier offset and channel from the bank's output for the lead.
type ChannelEstimator interface {
	Estimate(grid []complex64) joint.Estimate
}

// A hookedEstimator checks what a program's estimator returns, and completes it.
type hookedEstimator struct {
	own     ChannelEstimator
	builtIn *joint.Estimator
	layout  *layout
}

func newHookedEstimator(l *layout, bank filterbank.Bank, hooks Hooks) (ChannelEstimator, error) {
	c := l.leadConfig
	c.Sent, c.Observed = slices.Clone(c.Sent), slices.Clone(c.Observed)
	own, err := hooks.Estimator(bank.Clone(), c)
	if err != nil {
		return nil, fmt.Errorf("making the estimator of CFO and channel: %w", err)
	}
	return &hookedEstimator{own, l.model.NewEstimator(), l}, nil
}

// Estimate explains nothing if a value is out of range, so that the hypothesis is dropped.
func (h *hookedEstimator) Estimate(grid []complex64) joint.Estimate {
	e, half := h.own.Estimate(grid), float64(h.layout.shape.Subbands/2)
	e.Taps = e.Taps[:min(len(e.Taps), h.layout.leadConfig.Taps)]
	if !(math.Abs(e.CFO) <= half && math.Abs(e.Delay) <= half && vec.Energy(e.Taps) <= math.MaxFloat32 && e.Noise <= math.MaxFloat32) {
		return joint.Estimate{}
	}
	if len(e.Taps) > 0 && e.Noise > 0 && e.Explained > 0 {
		return e
	}
	fit := h.builtIn.Channel(grid, e.CFO)
	if len(e.Taps) == 0 {
		e.Taps, e.Delay = fit.Taps, 0
	}
	if !(e.Noise > 0) {
		e.Noise = fit.Noise
	}
	if !(e.Explained > 0) {
		e.Explained = fit.Explained
	}
	return e
}
