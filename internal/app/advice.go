package app

import (
	"context"
	"fmt"
	"strings"
	"time"

	"rxd/internal/app/family"
	"rxd/internal/report/diagnose"
	"rxd/internal/settings"
)

// giveVerdict says what looks wrong with a run that decoded little or nothing. After a
// signal, it takes no more than a moment.
func (r *run) giveVerdict(ctx context.Context) {
	trying, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, stop) })()
	if invalid := r.watcher.Invalid(); invalid != "" {
		r.warn(invalid)
	}
	if why := r.watcher.Verdict(trying, r.alternatives()); why != "" {
		r.warn(why)
	}
	if r.tapsUnknown() && r.watcher.Distorted() {
		r.warn("the bursts are more distorted than the noise explains, and this recording is from a version of rxd that did not keep taps: " +
			"if it was made with its own prototype, give that with --set bank.taps=FILE")
	}
}

// tapsUnknown reports whether the recording may have been made with another prototype than it is played with.
func (r *run) tapsUnknown() bool {
	return r.in.file != nil && r.in.file.Origin().TapsUnknown && r.c.Bank.Upsampling > 0 && r.c.Bank.Taps == ""
}

// alternatives lists the profiles and settings that the user might have meant.
func (r *run) alternatives() diagnose.Setup {
	setup := diagnose.Setup{
		Receiver: r.receiver(), Recording: isRecording(r.c.Source.Name), RateAssumed: r.in.rateAssumed,
		SignsFlipped: r.in.file != nil && r.in.file.Origin().SignsFlipped, Shared: r.sharedSettings(),
	}
	setup.Others = func() (others []diagnose.Other) {
		for _, name := range settings.Profiles() {
			// A continuous profile has no variants, and would only repeat the search.
			if name != r.c.Profile || r.w.Continuous == nil {
				others = append(others, variants(name, r.c.Changes()...)...)
			}
		}
		return append(others, otherBanks(*r.c)...)
	}
	return setup
}

// sharedSettings names what a transmitter and the receiver must agree on.
func (r *run) sharedSettings() string {
	const modem = "the profile, its rate and the settings under [bank], [allocation] and [pilots]"
	switch {
	case r.tapsUnknown():
		return modem + ", with any bank.taps, which a recording of this age does not keep"
	case r.c.Bank.Subbands > 0:
		return modem
	case len(family.Of(r.c).Mods) > 0:
		return "the profile, its rate, --mod and --scramble"
	}
	return "the profile and its rate"
}

func other(c settings.Config, flags, proviso string) diagnose.Other {
	return diagnose.Other{
		Flags: flags, Proviso: proviso, RateHz: c.RateHz, FixedRate: family.Of(&c).Continuous != nil,
		Waveform: func() (diagnose.Waveform, error) {
			w, err := family.Open(&c, 0)
			return diagnose.Waveform{Burst: w.Burst, Continuous: w.Continuous}, err
		},
	}
}

// variants lists the receivers of a built-in profile: one, or one for each constellation
// and scrambler setting if it must be told those. They have none of the user's changes.
func variants(profile string, changes ...string) []diagnose.Other {
	c, err := settings.Load(profile, "", nil)
	if err != nil {
		panic(err) // the profiles are built in
	}
	flags, proviso := "--profile "+profile, ""
	if len(changes) > 0 {
		proviso = ", with that profile's own " + strings.Join(changes, ", ")
	}
	mods := family.Of(c).Mods
	if len(mods) == 0 {
		return []diagnose.Other{other(*c, flags, proviso)}
	}
	var all []diagnose.Other
	for _, scramble := range []string{"", " --scramble"} {
		for _, mod := range mods {
			c.Payload.Mod, c.Scramble = mod, scramble != ""
			all = append(all, other(*c, flags+" --mod "+mod+scramble, proviso))
		}
	}
	return all
}

// otherBanks lists the receivers that differ from c in one usual size of a bank that needs no design.
func otherBanks(c settings.Config) (all []diagnose.Other) {
	vary := func(key string, field *int, values ...int) {
		given := *field
		for _, *field = range values {
			if *field != given {
				all = append(all, other(c, fmt.Sprintf("--set bank.%s=%d", key, *field), ""))
			}
		}
		*field = given
	}
	switch m := c.Bank.Subbands; c.Waveform {
	case "ofdm":
		vary("prefix", &c.Bank.Prefix, m/4, m/8, m/16, m/32, 3*m/16, m/2, 0)
	case "oqam":
		vary("overlap", &c.Bank.Overlap, 2, 3, 4)
	}
	return all
}
