package app

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"time"

	"rxd/filterbank"
	"rxd/internal/app/family"
	"rxd/internal/phy/modem"
	"rxd/internal/settings"
)

// vetPrototype warns of a taps file that was made for other sizes.
func (a *App) vetPrototype(c *settings.Config) {
	taps, err := family.OPRFBPrototype(c)
	if err != nil {
		return // building the waveform has told of it
	}
	const usable = 0.03 // interference at about -30 dB
	if q, err := filterbank.Measure(c.Bank.Subbands, c.Bank.Upsampling, taps); err == nil && q.Residual > usable {
		a.log.Warn(c.Refuse(fmt.Sprintf("these taps reconstruct poorly with %d subbands and upsampling %d (residual %.2g): were they made for other sizes?",
			c.Bank.Subbands, c.Bank.Upsampling, q.Residual), "bank.taps"))
	}
}

// noteIfSlow logs a message after a second, unless the function that it returns is called first.
func (a *App) noteIfSlow(message string) (done func()) {
	timer := time.AfterFunc(time.Second, func() { a.log.Info(message) })
	return func() { timer.Stop() }
}

// Design writes a prototype to out: a new one if fresh, and otherwise the one in use.
func (a *App) Design(ctx context.Context, out string, fresh bool) error {
	c, err := a.load()
	if err != nil {
		return err
	}
	prototype := family.Of(c).Prototype
	if prototype == nil {
		return Usagef("the profile %s has no prototype filter: choose --profile oprfb or oqam", c.Profile)
	}
	// Only OPRFB has an upsampling, and prototypes that are designed.
	b, designed := c.Bank, c.Bank.Upsampling > 0
	// A bank too small for the air, or odd, can still have a prototype.
	if b.Subbands < 2 || b.Subbands > modem.MaxSubbands {
		return family.CheckSubbands(c)
	}
	// Beyond this, a design would take too long, and the prototype is interpolated.
	const largestDesigned = 1024
	if fresh && designed && b.Subbands <= largestDesigned {
		prototype = func(c *settings.Config) ([]float64, error) {
			taps, err := filterbank.Design(ctx, b.Subbands, b.Upsampling, b.Length)
			if ctx.Err() != nil {
				return nil, ctx.Err()
			}
			return taps, family.BlameBank(c, err)
		}
	}
	if err := a.checkTargets(c, nil, []target{{"--out", out}}); err != nil {
		return err
	}
	done := a.noteIfSlow("designing; a long prototype takes minutes")
	taps, err := untilStopped(ctx, func() ([]float64, error) { return prototype(c) })
	done()
	if err != nil {
		return err
	}
	figures := ""
	if designed {
		q, err := filterbank.Measure(b.Subbands, b.Upsampling, taps)
		if err != nil {
			return family.BlameBank(c, err)
		}
		figures = fmt.Sprintf(", upsampling %d: reconstruction residual %.1e, stop-band energy %.1f dB", b.Upsampling, q.Residual, q.StopBandDB)
	}
	if _, err := untilStopped(ctx, func() (struct{}, error) { return struct{}{}, a.writeTaps(out, taps) }); err != nil {
		return err
	}
	a.log.Infof("wrote %d taps for %d subbands%s", len(taps), b.Subbands, figures)
	return nil
}

func (a *App) writeTaps(path string, taps []float64) error {
	if path == standardStream {
		return filterbank.WriteTaps(a.stdout, taps)
	}
	var text bytes.Buffer
	if err := filterbank.WriteTaps(&text, taps); err != nil {
		return err
	}
	if err := os.WriteFile(path, text.Bytes(), 0o666); err != nil {
		return fmt.Errorf("cannot write the prototype (%w): name a file in a folder that exists and that you may write to", err)
	}
	return nil
}
