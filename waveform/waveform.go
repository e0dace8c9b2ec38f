// Package waveform opens any of rxd's profiles or configs, so that a program can send and
// receive as the rxd command does, with its own estimators or equalizer if it likes.
//
// [Waveform.Transmit] and [Waveform.Decode] work on slices. [Waveform.Receive] and
// [Waveform.WriteRecords] take a stream from a recording, a radio or the loopback, and
// [Waveform.Pipeline] leaves the running of it to the caller.
package waveform

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"rxd/equalizer"
	"rxd/filterbank"
	"rxd/internal/app/family"
	"rxd/internal/phy/modem"
	"rxd/internal/settings"
	"rxd/sync/icfo"
	"rxd/sync/joint"
)

// Config chooses a waveform. The zero value is the profile oprfb as it comes.
//
// The three functions replace parts of the receiver of rxd's own bursts, and may each be nil.
// They are called by Open and again for each worker of each run, from several goroutines, and
// what they return is used by one goroutine. One that fails after Open has succeeded makes
// the run panic.
type Config struct {
	// Profile is one of [Profiles]. If empty, it is the one that File names, or oprfb.
	Profile string
	// File is the path of a config, as for `rxd run --config`, or empty.
	File string
	// Set changes settings, as `--set KEY=VALUE` does: {"payload.mod": "16qam"}.
	Set map[string]string

	// IntegerCFO makes the estimator of the integer carrier offset, for one user's preamble,
	// whose tones are the config's Pilots. The estimator must read one symbol. It is given
	// the sum of the preamble's periods, free of fractional offset, timed so that the channel
	// is centred within the first Taps delays, and with a noise level of 0, for unknown. Its
	// best few candidates are tried in turn until one gives a header. Interleaved users
	// have no such step.
	IntegerCFO func(icfo.Config) (icfo.Estimator, error)
	// Estimator makes the estimator of the remaining carrier offset and of the channel, for
	// one user. The config has the known symbols of the preamble and the first pilot group,
	// the places where they are received, the taps wanted and the range of the offset.
	Estimator func(filterbank.Bank, joint.Config) (Estimator, error)
	// Equalizer makes the equalizer of the payload, such as an [equalizer.OneTap].
	Equalizer func() equalizer.Equalizer
}

// An Estimator finds a burst's carrier offset and channel. A [joint.Estimator] is one.
type Estimator interface {
	// Estimate is given the analysis bank's output from the burst's first column on, laid out
	// as the Sent of its [joint.Config] and at least as long. It must neither change nor keep
	// the grid. It may be called again for the same burst, on samples corrected by its last
	// CFO, and also where the detector was wrong.
	//
	// Only CFO is needed. The receiver fits Taps, Noise and Explained at that CFO wherever
	// they are left zero, and drops an estimate that is not finite. Taps lie at delays from
	// the config's FirstTap, and any beyond its Taps are ignored.
	Estimate(grid []complex64) joint.Estimate
}

// A Waveform is a set of settings, ready to send and receive. It is safe for concurrent use.
type Waveform struct {
	settings *settings.Config
	built    family.Waveform
}

// Profiles returns the names of the built-in profiles, the default first.
func Profiles() []string { return settings.Profiles() }

// Open checks the settings and builds the waveform's tables. That takes milliseconds, or
// seconds for an OPRFB bank whose prototype must be designed. A setting that is not allowed
// gives a *radio.SettingError.
func Open(c Config) (*Waveform, error) {
	var overrides []settings.Override
	for _, key := range slices.Sorted(maps.Keys(c.Set)) {
		overrides = append(overrides, settings.Override{Key: key, Value: c.Set[key]})
	}
	s, err := settings.Load(c.Profile, c.File, overrides)
	if err != nil {
		return nil, err
	}
	if s.Bank.Subbands == 0 && (c.IntegerCFO != nil || c.Estimator != nil || c.Equalizer != nil) {
		return nil, fmt.Errorf("the receiver of %s takes no estimator or equalizer: leave them nil, or choose oprfb, ofdm or oqam", s.Profile)
	}
	s.Modem.Hooks = c.hooks()
	built, err := family.Open(s, 0)
	if err != nil {
		return nil, err
	}
	return &Waveform{s, built}, nil
}

var errNoEstimator = errors.New("the function returned neither an estimator nor an error")

func (c Config) hooks() modem.Hooks {
	hooks := modem.Hooks{Equalizer: c.Equalizer}
	if c.IntegerCFO != nil {
		hooks.IntegerCFO = func(preamble icfo.Config) (icfo.Estimator, error) { return notNil(c.IntegerCFO(preamble)) }
	}
	if c.Estimator != nil {
		hooks.Estimator = func(bank filterbank.Bank, pilots joint.Config) (modem.ChannelEstimator, error) {
			return notNil(c.Estimator(bank, pilots))
		}
	}
	return hooks
}

func notNil[T any](estimator T, err error) (T, error) {
	if err == nil && any(estimator) == nil {
		err = errNoEstimator
	}
	return estimator, err
}

// RateHz returns the sample rate at which Transmit and Decode work.
func (w *Waveform) RateHz() float64 { return w.settings.RateHz }
