package runner

import (
	"errors"
	"math"
	"slices"
	"strings"

	"rxd/internal/dsp/fec"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/qam"
	"rxd/internal/phy/modem"
	"rxd/internal/settings"
	"rxd/internal/settings/setting"
	"rxd/internal/study/sim/model"
	"rxd/pipeline/burst"
)

// System is the system under test.
type System settings.System

// A Profile is a waveform for the experiments on the whole pipeline. They pass over one
// that cannot transmit.
type Profile struct {
	Name   string
	RateHz float64
	// Subbands is the size of its bank, which sets the unit of the carrier offset.
	Subbands int
	// KeepInterference turns suppression off in the experiments that do not vary it.
	KeepInterference bool
	// Open returns the waveform, set to receive payloads of the given constellation if
	// its header does not name it. It is called only by the experiments that need it.
	Open func(mod string, keepInterference bool) (burst.Waveform, error)
}

// The limits on System that hold for every experiment.
const (
	maxSubbands = modem.MaxSubbands
	maxLength   = 1 << 16
	maxSymbols  = 4096
	maxDelay    = 1023
	maxPoints   = 200
	MaxLevelDB  = 100
)

func (s *System) check() error {
	for _, f := range []struct {
		name            string
		value, from, to int
	}{
		{"Subbands", s.Subbands, 4, maxSubbands},
		{"Upsampling", s.Upsampling, 5, 2 * maxSubbands},
		{"Length", s.Length, 5, maxLength},
		{"Prototype", len(s.Prototype), 5, maxLength},
		{"Prefix", numeric.ValueOr(s.Prefix, 0), 0, maxSubbands},
		{"Overlap", s.Overlap, 1, 16},
		{"Symbols", s.Symbols, 1, maxSymbols},
		{"PilotSymbols", s.PilotSymbols, 1, maxSymbols},
		{"PilotSubbands", s.PilotSubbands, 1, maxSubbands},
		{"PilotGroups", s.PilotGroups, 1, 64},
		{"Users", s.Users, 1, 8},
		{"PayloadBytes", s.PayloadBytes, 1, 4096},
		{"Taps", s.Taps, 1, maxSubbands / 2},
	} {
		if f.value != 0 && (f.value < f.from || f.value > f.to) {
			return setting.Errorf("System."+f.name, "%d is out of range: use %d to %d", f.value, f.from, f.to)
		}
	}
	for _, f := range []struct {
		name     string
		values   []float64
		from, to float64
	}{
		{"SpeedKmh", []float64{numeric.ValueOr(s.SpeedKmh, 0)}, 0, 2000},
		{"CFO", []float64{numeric.ValueOr(s.CFO, 0)}, -maxSubbands / 2, maxSubbands / 2},
		{"MaxCFO", []float64{s.MaxCFO}, 0, maxSubbands / 2},
		{"Rolloff", []float64{numeric.ValueOr(s.Rolloff, 0)}, 0, 1},
		{"SNRdB", s.SNRdB, -MaxLevelDB, MaxLevelDB},
		{"PathPowersDB", s.PathPowersDB, -MaxLevelDB, MaxLevelDB},
	} {
		if len(f.values) > maxPoints {
			return setting.Errorf("System."+f.name, "%d values are too many: give at most %d", len(f.values), maxPoints)
		}
		for _, v := range f.values {
			if !(v >= f.from && v <= f.to) {
				return setting.Errorf("System."+f.name, "%g is out of range: use %g to %g", v, f.from, f.to)
			}
		}
	}
	for _, f := range []struct {
		name, value string
		allowed     []string
	}{
		{"PilotScheme", s.PilotScheme, []string{"A", "B"}},
		{"Mod", s.Mod, []string{"bpsk", "qpsk", "16qam", "64qam"}},
		{"FEC", s.FEC, fec.Names()},
	} {
		if f.value != "" && !slices.Contains(f.allowed, f.value) {
			return setting.Errorf("System."+f.name, "%q is unknown: use one of %s", f.value, strings.Join(f.allowed, ", "))
		}
	}
	if len(s.PathDelays) > 0 && len(s.PathDelays) != len(s.PathPowersDB) {
		return setting.Errorf("System.PathDelays", "%d delays for %d powers: give one power for each delay", len(s.PathDelays), len(s.PathPowersDB))
	}
	for _, d := range s.PathDelays {
		if d < 0 || d > maxDelay {
			return setting.Errorf("System.PathDelays", "%d is out of range: use 0 to %d", d, maxDelay)
		}
	}
	return nil
}

// blame makes an error of the named experiment's plan a *setting.Error.
func blame(name string, err error) error {
	if option, ok := errors.AsType[*setting.Error](err); ok {
		return setting.Errorf(option.Field, "%s (in %s)", option.Reason, name)
	}
	return setting.Errorf("System", "%v (in %s)", err, name)
}

// SNRs returns the points of a sweep over SNR in ascending order: the user's, or else those given.
func (s *System) SNRs(defaults ...float64) []float64 {
	if len(s.SNRdB) == 0 {
		return defaults
	}
	return slices.Compact(slices.Sorted(slices.Values(s.SNRdB)))
}

// SNR returns the SNR of an experiment that sweeps something else.
func (s *System) SNR(fallback float64) float64 {
	if len(s.SNRdB) == 0 {
		return fallback
	}
	return s.SNRdB[0]
}

// ModOr returns the user's constellation, or else the one given.
func (s *System) ModOr(fallback qam.Mod) qam.Mod {
	if mod, err := qam.Parse(s.Mod); err == nil {
		return mod
	}
	return fallback
}

// Channel returns the user's delay profile, or else the one given.
func (s *System) Channel(fallback model.DelayProfile) model.DelayProfile {
	if len(s.PathPowersDB) == 0 {
		return fallback
	}
	return model.NewDelayProfile(s.PathDelays, s.PathPowersDB)
}

// Steps returns from, from+step and so on up to to, rounded so that they print briefly.
func Steps(from, to, step float64) []float64 {
	xs := make([]float64, int((to-from)/step+1e-9)+1)
	for i := range xs {
		xs[i] = math.Round((from+float64(i)*step)*1e9)/1e9 + 0
	}
	return xs
}
