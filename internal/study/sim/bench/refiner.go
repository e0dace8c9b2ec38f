package bench

import (
	"cmp"
	"slices"

	"rxd/internal/dsp/qam"
	"rxd/internal/phy/demod"
	"rxd/internal/phy/modem"
	"rxd/sync/refine"
)

// A Refiner runs the receiver's own refiner on a bench's bursts. They have no code, so soft
// decisions stand in for the decoder's output.
type Refiner struct {
	bench       *Bench
	demodulator *demod.Demodulator
	refiner     *demod.Refiner
	job         demod.Refinement
}

// NewRefiner returns a refiner for bursts on all subbands, with the given grid of pilots,
// which may end early. It has the receiver's default number of passes, and the block
// equalizer unless the fit searches for a delay.
func (b *Bench) NewRefiner(mod qam.Mod, pilots []complex64, fit refine.Config) (*Refiner, error) {
	m := b.Shape.Subbands
	subbands := make([]int, m)
	for i := range subbands {
		subbands[i] = i - m/2
	}
	band := demod.NewBand(b.Bank, subbands, 2*fit.Taps)
	field := demod.Field{Known: make([][]complex64, len(b.Grid)/m), Mod: mod, Keep: true}
	for n := range len(pilots) / m {
		if column := pilots[n*m:][:m]; slices.ContainsFunc(column, func(p complex64) bool { return p != 0 }) {
			field.Known[n] = make([]complex64, m)
			band.Gather(field.Known[n], column)
		}
	}
	for _, p := range pilots {
		if p != 0 {
			field.PilotShare += 1 / float64(len(b.Grid))
		}
	}
	fitter, fitterErr := refine.New(fit)
	refiner, err := demod.NewRefiner(b.Bank, fit.DelayReach == 0)
	return &Refiner{
		bench: b, demodulator: demod.New(band), refiner: refiner,
		job: demod.Refinement{Field: field, Fitter: fitter, Passes: modem.Defaults().Receiver.Refinements},
	}, cmp.Or(fitterErr, err)
}

// Refine improves an estimate of the burst in X, given the variance of the noise.
func (r *Refiner) Refine(s State, noise float64) State {
	r.job.Start = refine.Estimate{Offsets: refine.Offsets{CFO: s.CFO, Delay: s.Delay}, Taps: s.Taps, Noise: noise}
	fit := r.refiner.RefineUncoded(r.demodulator, r.bench.X, r.bench.Margin, r.job)
	return NewState(fit.CFO, fit.Delay, fit.Taps)
}

// Symbols returns the equalized data of the last pass, in order of time and then frequency.
func (r *Refiner) Symbols() []complex64 { return r.demodulator.Symbols() }
