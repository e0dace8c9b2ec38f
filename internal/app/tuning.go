package app

import (
	"context"

	"rxd/internal/settings"
	"rxd/internal/settings/setting"
	"rxd/radio"
)

// tuner returns the radio's controls, or nil for a recording or the loopback.
//
// Its frequencies mean what --freq does: those of a radio that tunes clear of the signal
// are the signal's. The stream's gaps, like its Info, give the centre. A refusal is a
// *setting.Error whose Field is FreqHz, GainDB or PPM.
func (in *input) tuner() radio.Tuner {
	t, ok := in.Source.(radio.Tuner)
	switch {
	case !ok:
		return nil
	case in.tunedBelow && in.offsetHz != 0:
		return offsetTuner{t, in.offsetHz}
	}
	return t
}

// An offsetTuner keeps the signal offsetHz above the centre, where the front end expects it.
type offsetTuner struct {
	centre   radio.Tuner
	offsetHz float64
}

func (o offsetTuner) Tuning() radio.Tuning {
	t := o.centre.Tuning()
	t.FreqHz += o.offsetHz
	return t
}

// Reach holds the signals for which both they and the centre are within the radio's reach.
func (o offsetTuner) Reach() (lowHz, highHz float64) {
	lowHz, highHz = o.centre.Reach()
	return lowHz + max(o.offsetHz, 0), highHz + min(o.offsetHz, 0)
}

func (o offsetTuner) Tune(ctx context.Context, t radio.Tuning) error {
	if lowHz, highHz := o.Reach(); !setting.Within(t.FreqHz, lowHz, highHz) {
		return setting.Errorf("FreqHz", "with its offset of %sHz the radio cannot receive at %s MHz: use %s to %s MHz",
			settings.FormatHz(o.offsetHz), setting.Mega(t.FreqHz), setting.Mega(lowHz), setting.Mega(highHz))
	}
	t.FreqHz -= o.offsetHz
	return o.centre.Tune(ctx, t)
}
