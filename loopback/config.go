// Package loopback simulates what lies between transmitters and a receiver. A Channel
// impairs the bursts that it is given, a Source sends test payloads through such
// channels, and a Fading is the moving multipath on its own.
//
// Everything random follows from a seed, and each stage has its own stream, so one seed
// gives the same fading and the same noise whatever the other settings are.
package loopback

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"

	"rxd/internal/settings/setting"
	"rxd/radio"
)

// A Path leads from one transmitter to the receiver's antenna. The zero value changes
// nothing. Its stages are, in order: multipath, clock, carrier.
type Path struct {
	// Taps is a fixed impulse response, of at most 1024 taps one sample apart.
	Taps []complex64
	// VehicularA, instead of Taps, draws Rayleigh taps with the powers of
	// VehicularAProfile anew for each burst.
	VehicularA bool
	// DopplerHz, up to 1% of the rate, makes every tap fade as Jakes's model says, on
	// through bursts and gaps. The mean powers are those of Vehicular A or of Taps; with
	// neither, there is one tap.
	DopplerHz float64
	// GainDB, within ±100, is the level over the reference power.
	GainDB float64

	// ClockPPM, within ±10000, and Delay, 0 to 2³⁰ samples, give
	// out[n] = in(n·(1+ClockPPM/10⁶) - Delay). They do not move the carrier.
	ClockPPM, Delay float64

	// CFOHz, within half the rate, moves the signal up. It grows by DriftHzPerS.
	CFOHz, DriftHzPerS float64
	// LinewidthHz is the two-sided 3 dB width of Wiener phase noise.
	LinewidthHz float64
}

// A Receiver holds what is added at and after the antenna. Its stages are, in order:
// tone, interferers, noise, IQ imbalance, DC, level, format. Powers are relative to the
// reference power, the mean while a burst is on, after multipath: measured for fixed taps, and the
// average over all draws for fading ones.
type Receiver struct {
	// Tone, if set, is an interferer that is always on.
	Tone *Tone
	// Interferers are the other transmitters. Those without a Kind are absent.
	Interferers [MaxInterferers]Interferer
	// SNRdB is the reference power over that of white noise in the whole sample rate.
	// It is at least -100; +Inf means no noise.
	SNRdB float64
	// IQGainDB, within ±20, and IQPhaseDeg, within ±45, turn Q into g·(Q·cos φ + I·sin φ).
	IQGainDB, IQPhaseDeg float64
	// DC is added, times the root of the reference power.
	DC complex128
	// LevelDBFS, -200 to 60, is the reference power at the output; 0 is a complex tone of
	// amplitude 1. Integer formats need about -15 to keep clear of clipping.
	LevelDBFS float64
	// Format rounds and clips the samples. The zero value means radio.CF32.
	Format radio.Format
}

// A Tone is a steady carrier.
type Tone struct {
	// PowerDB, within ±100, is its level over the reference power.
	PowerDB float64
	FreqHz  float64
}

// A SettingError reports an impossible setting.
type SettingError struct {
	// Field is the name of the setting in its struct, such as "CFOHz".
	Field string
	// Problem gives the value and what is allowed.
	Problem string
}

func (e *SettingError) Error() string { return e.Field + " " + e.Problem }

// Unwrap gives the refusal in the form that the radios' packages call SettingError.
func (e *SettingError) Unwrap() error {
	return &setting.Error{Field: e.Field, Reason: "it " + e.Problem}
}

const (
	maxTaps    = 1024
	maxDoppler = 0.01 // cycles per sample
)

func within(field string, value, least, most float64) error {
	if value >= least && value <= most {
		return nil
	}
	return &SettingError{field, fmt.Sprintf("is %.10g: it must be from %.10g to %.10g", value, least, most)}
}

func (p *Path) check(rateHz float64) error {
	if len(p.Taps) > 0 {
		energy := 0.0
		for _, tap := range p.Taps {
			energy += power(tap)
		}
		switch {
		case p.VehicularA:
			return &SettingError{"Taps", "cannot be combined with Vehicular A: choose one"}
		case len(p.Taps) > maxTaps:
			return &SettingError{"Taps", fmt.Sprintf("has %d values: at most %d are allowed", len(p.Taps), maxTaps)}
		case !(energy >= 1e-12 && energy <= 1e12):
			return &SettingError{"Taps", fmt.Sprintf("has a total power of %g: it must be from 1e-12 to 1e12", energy)}
		}
	}
	return cmp.Or(
		within("DopplerHz", p.DopplerHz, 0, maxDoppler*rateHz),
		within("GainDB", p.GainDB, -100, 100),
		within("ClockPPM", p.ClockPPM, -1e4, 1e4),
		within("Delay", p.Delay, 0, 1<<30),
		within("CFOHz", p.CFOHz, -rateHz/2, rateHz/2),
		within("DriftHzPerS", p.DriftHzPerS, -1e-6*rateHz*rateHz, 1e-6*rateHz*rateHz),
		within("LinewidthHz", p.LinewidthHz, 0, rateHz/2),
	)
}

func (r *Receiver) check(rateHz float64) error {
	if r.Format != 0 && r.Format.Size() == 0 {
		return &SettingError{"Format", "is not a sample format: use one of package radio's constants"}
	}
	tone := cmp.Or(r.Tone, &Tone{})
	err := within("RateHz", rateHz, 1e-3, 1e12)
	for i := range r.Interferers {
		err = cmp.Or(err, r.Interferers[i].check(rateHz))
	}
	return cmp.Or(
		err,
		within("Tone.PowerDB", tone.PowerDB, -100, 100),
		within("Tone.FreqHz", tone.FreqHz, -rateHz/2, rateHz/2),
		within("SNRdB", r.SNRdB, -100, math.Inf(1)),
		within("IQGainDB", r.IQGainDB, -20, 20),
		within("IQPhaseDeg", r.IQPhaseDeg, -45, 45),
		within("DC", cmplx.Abs(r.DC), 0, 1e5),
		within("LevelDBFS", r.LevelDBFS, -200, 60),
	)
}
