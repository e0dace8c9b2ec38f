package app

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"

	"rxd/filterbank"
	"rxd/internal/app/family"
	"rxd/internal/dsp/numeric"
	"rxd/internal/report/progress"
	"rxd/internal/settings"
	"rxd/radio"
	"rxd/radio/iqfile"
)

// openRecording opens a file or standard input. What a recording of rxd's own says about
// its signal fills in for settings that the user did not give, so c may change.
func (a *App) openRecording(ctx context.Context, c *settings.Config) (*input, error) {
	const choices = "must be loopback, rtlsdr[:index or serial], hackrf[:serial], soapy:ARGS, rtl_tcp://host:port, a file's path, or - for standard input"
	name := c.Source.Name
	if name == "" || strings.Contains(name, "://") {
		return nil, c.Refuse(choices, "source.name")
	}
	if name == standardStream && progress.IsTerminal(os.Stdin) {
		return nil, c.Refuse("standard input is a terminal: pipe samples into it, or name a file", "source.name")
	}
	info := stat(name, os.Stdin)
	piped := info != nil && info.Mode()&fs.ModeNamedPipe != 0
	if piped && c.Source.Loop {
		return nil, c.Refuse("a pipe cannot be repeated: save it to a file first", "source.loop")
	}
	options := iqfile.Options{Format: c.Source.Format, RateHz: c.Source.RateHz, Loop: c.Source.Loop, Warn: a.warn}
	in := &input{freqHz: c.Source.FreqHz}
	var hints iqfile.Hints
	if piped && c.Output.HTTP != "" && options.Format != 0 {
		in.Source = &awaitedPipe{path: name, options: options, assumedHz: c.RateHz}
	} else {
		file, err := iqfile.Open(ctx, name, options)
		if _, ok := errors.AsType[*iqfile.FormatError](err); ok {
			return nil, Usagef("%w with --format", err)
		}
		if errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(name, "./") {
			return nil, c.Refuse("there is no such file; "+choices, "source.name")
		}
		if errors.Is(err, fs.ErrNotExist) && info == nil {
			return nil, fmt.Errorf("%w: correct the path after --source", err)
		}
		if err != nil {
			return nil, err
		}
		in.Source, in.file, hints = file, file, file.Hints()
	}
	if err := a.followHints(c, hints); err != nil {
		return nil, firstFailure(err, in.Close())
	}
	if in.file != nil && in.file.Origin().FreqGuessed && family.Of(c).Pcap && in.file.Info().FreqHz < lowestWiFiHz {
		in.Source = untuned{in.Source}
	}
	a.ignored(c, "a recording", anyRadio...)
	in.offsetHz = numeric.ValueOr(c.Source.OffsetHz, hints.OffsetHz)
	if info := in.Info(); info.RateHz == 0 {
		in.rateHz, in.rateAssumed = c.RateHz, true
		a.log.Infof("%s does not state its sample rate: taking the profile's %ssps (--rate gives another)", info.Name, settings.FormatHz(c.RateHz))
	}
	return in, nil
}

// lowestWiFiHz lies below every band of 802.11a, g, n and p, and above their data rates
// and channel widths, which is what 54M or 20M in a file's name then means.
const lowestWiFiHz = 700e6

// An untuned source does not tell its frequency.
type untuned struct{ radio.Source }

func (u untuned) Info() radio.Info {
	info := u.Source.Info()
	info.FreqHz = 0
	return info
}

func (a *App) followHints(c *settings.Config, hints iqfile.Hints) error {
	if hints.Profile != c.Profile && !c.Given("profile") && slices.Contains(settings.Profiles(), hints.Profile) {
		hinted, err := settings.Load(hints.Profile, a.ConfigPath, a.Overrides)
		if err != nil {
			return err
		}
		*c = *hinted
	}
	if kept := c.Restore(hints.Settings); hints.Profile == c.Profile && len(kept) > 0 {
		restored, err := settings.Load(c.Profile, a.ConfigPath, slices.Concat(kept, a.Overrides))
		if err != nil {
			return fmt.Errorf("%w; give another value with --set", err)
		}
		*c = *restored
	}
	if !c.Given("source.swap_iq") {
		c.Source.SwapIQ = hints.SwapIQ
	}
	if !c.Given("payload.mod") && hints.Profile == c.Profile && slices.Contains(family.Of(c).Mods, hints.Mod) {
		c.Payload.Mod = hints.Mod
	}
	return a.followTaps(c, hints)
}

// followTaps gives the bank the prototype that a recording carries, unless the user names a file of taps.
func (a *App) followTaps(c *settings.Config, hints iqfile.Hints) error {
	if hints.Taps == "" || !slices.Contains(settings.Profiles(), hints.Profile) {
		return nil
	}
	if recorded, err := settings.Load(hints.Profile, "", nil); err != nil || recorded.Waveform != c.Waveform {
		return err
	}
	if c.Bank.Taps != "" {
		if own := ownTaps(c); own != "" && own != hints.Taps {
			a.warn("the recording was made with other taps than those of bank.taps: leave that setting out to use the recording's")
		}
		return nil
	}
	taps, err := filterbank.ReadTaps(strings.NewReader(hints.Taps))
	if err != nil {
		return fmt.Errorf("the recording's rxd:taps cannot be used (%w): give the prototype with --set bank.taps=FILE", err)
	}
	c.Bank.CarriedTaps = taps
	return nil
}

// ownTaps returns c's prototype with all its digits, or "" if it is one that rxd makes by itself.
func ownTaps(c *settings.Config) string {
	if c.Bank.Taps == "" && c.Bank.CarriedTaps == nil {
		return ""
	}
	taps, err := family.Of(c).Prototype(c)
	if err != nil {
		return "" // building the waveform tells of it
	}
	words := make([]string, len(taps))
	for i, tap := range taps {
		words[i] = strconv.FormatFloat(tap, 'g', -1, 64)
	}
	return strings.Join(words, " ")
}

// hints is what a recording should keep, so that it replays with no flags.
func hints(c *settings.Config, offsetHz float64, swapIQ bool) iqfile.Hints {
	h := iqfile.Hints{Profile: c.Profile, Settings: c.Kept(), Taps: ownTaps(c), OffsetHz: offsetHz, SwapIQ: swapIQ}
	if len(family.Of(c).Mods) > 0 {
		h.Mod = c.Payload.Mod
	}
	return h
}

// An awaitedPipe is a pipe of raw samples that is opened by its first Read. Opening waits
// for the first bytes, and the page and the health check must answer before those come.
type awaitedPipe struct {
	path    string
	options iqfile.Options
	// assumedHz is the rate at which the samples are taken if options has none.
	assumedHz float64
	file      *iqfile.Source
}

func (p *awaitedPipe) Info() radio.Info {
	info := radio.Info{Name: p.path, Format: p.options.Format, RateHz: p.options.RateHz}
	if p.path == standardStream {
		info.Name = "standard input"
	}
	return info
}

func (p *awaitedPipe) Read(ctx context.Context, buf []byte) (n int, err error) {
	if p.file == nil {
		if p.file, err = iqfile.Open(ctx, p.path, p.options); err != nil {
			return 0, err
		}
		if stated := p.file.Info().Format; stated != p.options.Format {
			return 0, fmt.Errorf("%s states the format %[2]s, too late for --http: give --format %[2]s", p.Info().Name, stated)
		}
		if stated := p.file.Info().RateHz; p.options.RateHz == 0 && stated != 0 && stated != p.assumedHz {
			return 0, fmt.Errorf("%s states a rate of %[2]ssps, too late for --http: give --rate %[2]s", p.Info().Name, settings.FormatHz(stated))
		}
	}
	return p.file.Read(ctx, buf)
}

func (p *awaitedPipe) Close() error {
	if p.file == nil {
		return nil
	}
	return p.file.Close()
}
