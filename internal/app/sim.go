package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"rxd/internal/app/family"
	"rxd/internal/settings"
	"rxd/internal/settings/setting"
	"rxd/internal/study/sim"
	"rxd/internal/study/sim/runner"
	"rxd/pipeline/burst"
)

type experimentRow struct {
	Type    string `json:"type"`
	Name    string `json:"name"`
	Trials  int    `json:"trials,omitempty"`
	Summary string `json:"summary"`
}

func (r experimentRow) line() string { return r.Name + "\t" + r.Summary }

type resultRow struct {
	Type  string   `json:"type"`
	Name  string   `json:"name"`
	Files []string `json:"files"`
}

func (r resultRow) line() string {
	return fmt.Sprintf("%-20s %s and %d plot files", r.Name, r.Files[0], len(r.Files)-1)
}

// Experiments returns the names that Simulate takes.
func Experiments() []string {
	names := []string{runner.All}
	for _, e := range sim.Catalog() {
		names = append(names, e.Name)
	}
	return names
}

// Simulate runs the named experiment into a folder, or lists them all if name is empty.
func (a *App) Simulate(ctx context.Context, name, dir string) error {
	c, err := a.load()
	if err != nil {
		return err
	}
	if name == "" {
		var rows []experimentRow
		for _, e := range sim.Catalog() {
			rows = append(rows, experimentRow{"experiment", e.Name, e.Trials, e.Summary})
		}
		return printRows(a, c, rows...)
	}
	o := runner.Options{Trials: c.Sim.Trials, Seed: c.Sim.Seed, Dir: dir, Workers: c.Workers}
	if o.System, err = systemUnderTest(c); err != nil {
		return err
	}
	if o.Profiles, err = profilesUnderTest(c); err != nil {
		return err
	}
	var printErr error
	started := ""
	o.Progress = func(p runner.Progress) {
		label := p.Name
		if p.Count > 1 {
			label = fmt.Sprintf("%s (%d of %d)", p.Name, p.Index+1, p.Count)
		}
		if label != started && a.bar == nil {
			a.log.Infof("running %s: %d trials", label, p.Total)
		}
		started = label
		a.bar.Set(label, float64(p.Done)/float64(max(p.Total, 1)))
		if len(p.Files) > 0 && printErr == nil {
			printErr = printRows(a, c, resultRow{"result", p.Name, p.Files})
		}
	}
	err = runner.Run(ctx, sim.Catalog(), name, o)
	a.bar.Clear()
	if refusal, ok := errors.AsType[*setting.Error](err); ok {
		return blameExperiment(c, refusal)
	}
	if errors.Is(err, context.Canceled) {
		a.log.Warnf("stopped during %s, which leaves no files", started)
	}
	return firstFailure(err, printErr)
}

// likeKeys gives, for a field of runner.System, the profile's setting that stands in for it.
var likeKeys = map[string]string{
	"Subbands": "bank.subbands", "Upsampling": "bank.upsampling", "Length": "bank.length", "Prototype": "bank.taps",
	"Prefix": "bank.prefix", "Overlap": "bank.overlap", "Users": "allocation.users", "Taps": "receiver.taps",
	"PilotSubbands": "pilots.subbands", "PilotScheme": "pilots.scheme", "PilotGroups": "pilots.groups",
	"Mod": "payload.mod", "FEC": "payload.fec", "PayloadBytes": "payload.bytes",
}

// systemUnderTest fills what [sim] leaves open from the user's changes to the profile.
func systemUnderTest(c *settings.Config) (s runner.System, err error) {
	s = runner.System(c.Sim.System)
	adopt(c, "Subbands", &s.Subbands, c.Bank.Subbands)
	adopt(c, "Upsampling", &s.Upsampling, c.Bank.Upsampling)
	adopt(c, "Length", &s.Length, c.Bank.Length)
	adopt(c, "Prefix", &s.Prefix, &c.Bank.Prefix)
	adopt(c, "Overlap", &s.Overlap, c.Bank.Overlap)
	adopt(c, "Users", &s.Users, c.Modem.Allocation.Users)
	adopt(c, "Taps", &s.Taps, c.Modem.Receiver.Taps)
	adopt(c, "PilotSubbands", &s.PilotSubbands, c.Modem.Pilots.Subbands)
	adopt(c, "PilotScheme", &s.PilotScheme, c.Modem.Pilots.Scheme)
	adopt(c, "PilotGroups", &s.PilotGroups, c.Modem.Pilots.Groups)
	adopt(c, "Mod", &s.Mod, c.Payload.Mod)
	adopt(c, "FEC", &s.FEC, c.Payload.FEC)
	adopt(c, "PayloadBytes", &s.PayloadBytes, c.Payload.Bytes)
	if c.Bank.Taps != "" {
		s.Prototype, err = family.OPRFBPrototype(c)
	}
	return s, err
}

func adopt[T comparable](c *settings.Config, field string, open *T, like T) {
	var unset T
	if *open == unset && c.Changed(likeKeys[field]) {
		*open = like
	}
}

// profilesUnderTest returns the user's profile if they named or changed one, and else all.
func profilesUnderTest(c *settings.Config) ([]runner.Profile, error) {
	chosen := []*settings.Config{c}
	own := []string{"profile", "rate", "bank", "allocation", "pilots", "receiver"}
	if !slices.ContainsFunc(own, func(key string) bool { return c.Changed(key, "receiver.workers") }) {
		chosen = nil
		for _, name := range settings.Profiles() {
			profile, err := settings.Load(name, "", nil)
			if err != nil {
				return nil, err
			}
			chosen = append(chosen, profile)
		}
	}
	const gnuradioTones = 64 // Its profile has no bank to set.
	var profiles []runner.Profile
	for _, profile := range chosen {
		open := func(mod string, keepInterference bool) (burst.Waveform, error) {
			if family.Of(profile).Burst == nil {
				return nil, errors.New("it can only be received")
			}
			told := *profile
			told.Payload.Mod, told.Source.KeepInterference = mod, keepInterference
			return family.Of(&told).Burst(&told)
		}
		profiles = append(profiles, runner.Profile{
			Name: profile.Profile, RateHz: profile.RateHz, Subbands: cmp.Or(profile.Bank.Subbands, gnuradioTones),
			KeepInterference: c.Source.KeepInterference, Open: open,
		})
	}
	return profiles, nil
}

func blameExperiment(c *settings.Config, refusal *setting.Error) error {
	field, isKey := strings.CutPrefix(refusal.Field, "System.")
	if !isKey {
		return Usagef("%s", refusal.Reason)
	}
	return c.Refuse(refusal.Reason, "sim."+field, likeKeys[field])
}
