package app

import (
	"context"
	"time"

	"rxd/internal/app/family"
	"rxd/internal/report/diagnose"
	"rxd/internal/settings"
	"rxd/pipeline/burst"
)

// giveVerdict says what looks wrong with a run that decoded little or nothing. After a
// signal, it takes no more than a moment.
func (r *run) giveVerdict(ctx context.Context) {
	trying, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, stop) })()
	if why := r.watcher.Verdict(trying, r.alternatives()); why != "" {
		r.warn(why)
	}
}

// alternatives lists the profiles, and constellations, that the user might have meant.
func (r *run) alternatives() diagnose.Setup {
	setup := diagnose.Setup{Receiver: r.receiver(), Recording: isRecording(r.c.Source.Name), RateAssumed: r.in.rateAssumed}
	setup.Others = func() (others []diagnose.Other) {
		for _, name := range settings.Profiles() {
			others = append(others, variants(name)...)
		}
		return others
	}
	return setup
}

// variants lists the receivers of a built-in profile: one, or one for each constellation
// and scrambler setting if it must be told those.
func variants(profile string) []diagnose.Other {
	c, err := settings.Load(profile, "", nil)
	if err != nil {
		panic(err) // the profiles are built in
	}
	f := family.Of(c)
	if f.Burst == nil {
		return nil
	}
	other := func(c settings.Config, flags string) diagnose.Other {
		return diagnose.Other{
			Flags: "--profile " + profile + flags, RateHz: c.RateHz,
			Waveform: func() (burst.Waveform, error) { return f.Burst(&c) },
		}
	}
	if len(f.Mods) == 0 {
		return []diagnose.Other{other(*c, "")}
	}
	var all []diagnose.Other
	for _, scramble := range []string{"", " --scramble"} {
		for _, mod := range f.Mods {
			c.Payload.Mod, c.Scramble = mod, scramble != ""
			all = append(all, other(*c, " --mod "+mod+scramble))
		}
	}
	return all
}
