package app

import (
	"context"
	"errors"
	"slices"

	"rxd/filterbank"
	"rxd/internal/phy/gnuradio"
	"rxd/internal/phy/modem"
	"rxd/internal/phy/wifi"
	"rxd/internal/report/diagnose"
	"rxd/internal/settings"
	"rxd/internal/settings/setting"
	"rxd/pipeline/burst"
)

// A family is all that the commands need to know of a waveform.
type family struct {
	build func(*settings.Config) (burst.Waveform, error)
	// prototype is set for a waveform whose bank has one.
	prototype func(*settings.Config) ([]float64, error)
	// mods lists the constellations of a waveform whose receiver must be told which.
	mods []string
	// pcap marks frames that a pcap file can hold.
	pcap bool
}

// families maps Config.Waveform to its code. A new waveform needs an entry here, and a
// profile of the same name in configs.
var families = map[string]family{
	"oprfb": {build: modemOn(oprfbBank), prototype: oprfbPrototype},
	"ofdm": {build: modemOn(func(c *settings.Config) (filterbank.Bank, error) {
		bank, err := filterbank.NewOFDM(c.Bank.Subbands, c.Bank.Prefix)
		return bank, blame(c, err, "bank.prefix", "bank.subbands")
	})},
	"oqam": {
		build: modemOn(func(c *settings.Config) (filterbank.Bank, error) {
			bank, err := filterbank.NewOQAM(c.Bank.Subbands, c.Bank.Overlap)
			return bank, blame(c, err, "bank.subbands", "bank.overlap")
		}),
		prototype: func(c *settings.Config) ([]float64, error) {
			taps, err := filterbank.OQAMPrototype(c.Bank.Subbands, c.Bank.Overlap)
			return taps, blame(c, err, "bank.subbands", "bank.overlap")
		},
	},
	"gnuradio": {build: newGNURadio, mods: gnuradioMods},
	"wifi":     {build: func(*settings.Config) (burst.Waveform, error) { return wifi.New() }, pcap: true},
}

var gnuradioMods = []string{"bpsk", "qpsk", "8psk"}

func newGNURadio(c *settings.Config) (burst.Waveform, error) {
	w, err := gnuradio.New(gnuradio.Settings{Mod: c.Payload.Mod, Scramble: c.Scramble, MaxCFO: c.Modem.Receiver.MaxCFO})
	if !slices.Contains(gnuradioMods, c.Payload.Mod) {
		return nil, blame(c, err, "payload.mod")
	}
	return w, blame(c, err, "receiver.max_cfo")
}

// modemOn builds rxd's own modem on a bank.
func modemOn(newBank func(*settings.Config) (filterbank.Bank, error)) func(*settings.Config) (burst.Waveform, error) {
	return func(c *settings.Config) (burst.Waveform, error) {
		bank, err := newBank(c)
		if err != nil {
			return nil, err
		}
		return newModem(c, bank)
	}
}

func newModem(c *settings.Config, bank filterbank.Bank) (burst.Waveform, error) {
	w, err := modem.New(bank, c.Modem)
	if refusal, ok := errors.AsType[*setting.Error](err); ok {
		if refusal.Field == "Bank" {
			return nil, c.Refuse(refusal.Reason, bankKeys...)
		}
		return nil, c.Refuse(refusal.Reason, refusal.Field)
	}
	return w, err
}

// newWaveform builds the waveform of c, which takes long only if it needs a new prototype.
func (a *App) newWaveform(ctx context.Context, c *settings.Config) (burst.Waveform, error) {
	if c.Changed("bank") {
		defer a.noteIfSlow("designing a prototype for this bank; `rxd design` makes one to keep, for the key bank.taps")()
	}
	w, err := untilStopped(ctx, func() (burst.Waveform, error) { return families[c.Waveform].build(c) })
	if err == nil && c.Bank.Taps != "" {
		a.vetPrototype(c)
	}
	return w, err
}

// variants lists the receivers of a built-in profile: one, or one for each constellation
// and scrambler setting if it must be told those.
func variants(profile string) []diagnose.Other {
	c, err := settings.Load(profile, "", nil)
	if err != nil {
		panic(err) // the profiles are built in
	}
	f := families[c.Waveform]
	other := func(c settings.Config, flags string) diagnose.Other {
		return diagnose.Other{
			Flags: "--profile " + profile + flags, RateHz: c.RateHz,
			Waveform: func() (burst.Waveform, error) { return f.build(&c) },
		}
	}
	if len(f.mods) == 0 {
		return []diagnose.Other{other(*c, "")}
	}
	var all []diagnose.Other
	for _, scramble := range []string{"", " --scramble"} {
		for _, mod := range f.mods {
			c.Payload.Mod, c.Scramble = mod, scramble != ""
			all = append(all, other(*c, " --mod "+mod+scramble))
		}
	}
	return all
}
