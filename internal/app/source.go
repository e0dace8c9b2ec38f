package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"
	"strings"

	"rxd/configs"
	"rxd/internal/frontend"
	"rxd/internal/progress"
	"rxd/pipeline/burst"
	"rxd/radio"
	"rxd/radio/iqfile"
)

// An input is an open source, with what the settings add to its own description.
type input struct {
	radio.Source
	// rateHz and freqHz, if not zero, replace the source's.
	rateHz, freqHz float64
	// rateAssumed means that rateHz is the profile's, for want of any other.
	rateAssumed bool
	offsetHz    float64
	// file is set for a recording, and simulated for the loopback.
	file      *iqfile.Source
	simulated bool
}

func (in *input) Info() radio.Info {
	info := in.Source.Info()
	info.RateHz, info.FreqHz = cmp.Or(in.rateHz, info.RateHz), cmp.Or(in.freqHz, info.FreqHz)
	return info
}

// openDevice opens the source, which is a radio or the loopback.
func (a *App) openDevice(c *configs.Config, w burst.Waveform) (*input, error) {
	if strings.EqualFold(c.Source.Name, loopbackName) {
		a.ignored(c, "the loopback, whose channel is set under [loopback]", slices.Concat(anyRadio, []string{"source.loop"})...)
		return openLoopback(c, w)
	}
	kind, device := radioKind(c.Source.Name)
	a.ignored(c, "a radio", "source.loop", "source.realtime")
	return radioOpeners[kind](a, c, device)
}

var radioOpeners = map[string]func(*App, *configs.Config, string) (*input, error){
	"rtlsdr": (*App).openRTLSDR, "rtl_tcp": (*App).openRTLTCP, "hackrf": (*App).openHackRF,
}

// radioKind splits a name like "hackrf:SERIAL". The kind is empty if it names no radio.
func radioKind(name string) (kind, device string) {
	kind, device, _ = strings.Cut(name, ":")
	if kind = strings.ToLower(kind); radioOpeners[kind] == nil {
		return "", ""
	}
	return kind, device
}

func isRecording(source string) bool {
	kind, _ := radioKind(source)
	return kind == "" && !strings.EqualFold(source, loopbackName)
}

// openRecording opens a file or standard input. What a recording of rxd's own says about
// its signal fills in for settings that the user did not give, so c may change.
func (a *App) openRecording(ctx context.Context, c *configs.Config) (*input, error) {
	name := c.Source.Name
	if name == "" || strings.Contains(name, "://") {
		return nil, c.Refuse("must be "+sourceChoices, "source.name")
	}
	if name == standardStream && progress.IsTerminal(os.Stdin) {
		return nil, c.Refuse("standard input is a terminal: pipe samples into it, or name a file", "source.name")
	}
	file, err := iqfile.OpenContext(ctx, name, iqfile.Options{
		Format: c.Source.Format, RateHz: c.Source.RateHz, Loop: c.Source.Loop, Warn: a.warn,
	})
	if _, ok := errors.AsType[*iqfile.FormatError](err); ok {
		return nil, usageError{err}
	}
	if errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(name, "./") {
		return nil, c.Refuse("there is no such file; must be "+sourceChoices, "source.name")
	}
	if err != nil {
		return nil, err
	}
	hints := file.Hints()
	if err := a.followHints(c, hints); err != nil {
		return nil, firstFailure(err, file.Close())
	}
	a.ignored(c, "a recording", anyRadio...)
	in := &input{Source: file, file: file, freqHz: c.Source.FreqHz, offsetHz: valueOr(c.Source.OffsetHz, hints.OffsetHz)}
	if file.Info().RateHz == 0 {
		in.rateHz, in.rateAssumed = c.RateHz, true
		a.log.Infof("%s does not state its sample rate: taking the profile's %ssps (--rate gives another)", file.Info().Name, configs.FormatHz(c.RateHz))
	}
	return in, nil
}

const sourceChoices = "loopback, rtlsdr[:index or serial], hackrf[:serial], rtl_tcp://host:port, a file's path, or - for standard input"

func (a *App) followHints(c *configs.Config, hints iqfile.Hints) error {
	if hints.Profile != c.Profile && !c.Given("profile") && slices.Contains(configs.Profiles(), hints.Profile) {
		hinted, err := configs.Load(hints.Profile, a.ConfigPath, a.Overrides)
		if err != nil {
			return err
		}
		*c = *hinted
	}
	if !c.Given("source.swap_iq") {
		c.Source.SwapIQ = hints.SwapIQ
	}
	if !c.Given("payload.mod") && hints.Profile == c.Profile && slices.Contains(families[c.Waveform].mods, hints.Mod) {
		c.Payload.Mod = hints.Mod
	}
	return nil
}

// hints is what a recording should keep, so that it replays with no flags.
func hints(c *configs.Config, offsetHz float64, swapIQ bool) iqfile.Hints {
	h := iqfile.Hints{Profile: c.Profile, OffsetHz: offsetHz, SwapIQ: swapIQ}
	if len(families[c.Waveform].mods) > 0 {
		h.Mod = c.Payload.Mod
	}
	return h
}

// checkBand refuses a stream that cannot be converted to or from the profile's rate, and
// warns of one that cuts the signal. Its rate and offset are keys of the given table.
func (a *App) checkBand(c *configs.Config, table string, rateHz, offsetHz float64) error {
	// A waveform leaves the edges of its band empty, and fills about this share.
	const filled = 0.83
	least, most := c.RateHz/frontend.MaxUp, c.RateHz*frontend.MaxUpConversion
	switch {
	case rateHz < least || rateHz > most:
		return c.Refuse(fmt.Sprintf("a stream at %ssps is too far from the profile's %ssps: its rate must be from %s to %s",
			configs.FormatHz(rateHz), configs.FormatHz(c.RateHz), configs.FormatHz(least), configs.FormatHz(most)), table+".rate", "rate")
	case math.Abs(offsetHz) > rateHz/2:
		return c.Refuse(fmt.Sprintf("an offset of %sHz lies outside a stream at %ssps: stay within ±%s",
			configs.FormatHz(offsetHz), configs.FormatHz(rateHz), configs.FormatHz(rateHz/2)), table+".offset")
	case math.Abs(offsetHz)+filled*c.RateHz/2 > rateHz/2:
		a.log.Warnf("the signal of %s, about %sHz wide, does not fit a stream at %ssps with an offset of %sHz: raise --rate",
			c.Profile, configs.FormatHz(math.Round(filled*c.RateHz)), configs.FormatHz(rateHz), configs.FormatHz(offsetHz))
	}
	return nil
}

// describe names a stream in a log line.
func describe(name string, format radio.Format, rateHz, freqHz, offsetHz float64) string {
	text := fmt.Sprintf("%s, %s at %ssps", name, format, configs.FormatHz(rateHz))
	if freqHz != 0 {
		text += fmt.Sprintf(", centre %sHz", configs.FormatHz(freqHz))
	}
	if offsetHz != 0 {
		text += fmt.Sprintf(", signal offset %sHz", configs.FormatHz(offsetHz))
	}
	return text
}
