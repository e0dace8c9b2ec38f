package app

import (
	"context"

	"rxd/internal/app/family"
	"rxd/internal/settings"
)

// newWaveform builds the waveform of c, which takes long only if it needs a new prototype.
func (a *App) newWaveform(ctx context.Context, c *settings.Config, carrierHz float64) (family.Waveform, error) {
	if c.Changed("bank") {
		defer a.noteIfSlow("designing a prototype for this bank; `rxd design` makes one to keep, for the key bank.taps")()
	}
	w, err := untilStopped(ctx, func() (family.Waveform, error) { return family.Open(c, carrierHz) })
	if err == nil && c.Bank.Taps != "" {
		a.vetPrototype(c)
	}
	if warning := family.UnscaledAllocation(c); err == nil && warning != nil {
		a.log.Warn(warning)
	}
	return w, err
}
