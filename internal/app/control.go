package app

import (
	"context"
	"fmt"
	"os"
	"strings"

	"rxd/internal/dsp/numeric"
	"rxd/internal/report/output"
	"rxd/internal/report/web"
	"rxd/internal/settings"
	"rxd/internal/settings/setting"
	"rxd/radio"
)

// The token of live control comes from the environment: a flag would show in the list of
// processes, and a config is saved with results.
const (
	tokenVariable   = "RXD_CONTROL_TOKEN"
	leastTokenBytes = 16
)

// checkControl refuses what can be refused before a radio is opened.
func checkControl(c *settings.Config) error {
	const key = "output.control"
	switch token := os.Getenv(tokenVariable); {
	case !c.Output.Control:
		return nil
	case c.Output.HTTP == "":
		return c.Refuse("the controls are on the live page: add --http 8073", key)
	case isRecording(c.Source.Name) || strings.EqualFold(c.Source.Name, loopbackName):
		return c.Refuse("only a radio can be tuned: give --source one, or leave this out", key)
	case token != "" && (len(token) < leastTokenBytes || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' })):
		return c.Refuse(fmt.Sprintf("%s must be at least %d characters of ASCII, with no spaces", tokenVariable, leastTokenBytes), key)
	}
	return nil
}

// A remoteControl lets the page tune a radio. It reads values as the flags do.
type remoteControl struct {
	c     *settings.Config
	tuner radio.Tuner
}

func (r remoteControl) Tuning() web.Tuning {
	t := r.tuner.Tuning()
	return web.Tuning{FreqHz: t.FreqHz, Gain: output.GainOf(t), PPM: t.PPM}
}

func (r remoteControl) Change(ctx context.Context, change web.Change) error {
	var given []settings.Override
	for _, o := range []settings.Override{
		{Key: "source.freq", Value: change.Freq, Flag: "freq "},
		{Key: "radio.gain", Value: change.Gain, Flag: "gain "},
		{Key: "radio.ppm", Value: change.PPM, Flag: "ppm "},
	} {
		if o.Value != "" {
			given = append(given, o)
		}
	}
	c, err := r.c.With(given...)
	if err != nil {
		return err
	}
	t := r.tuner.Tuning()
	if change.Freq != "" {
		if t.FreqHz = c.Source.FreqHz; t.FreqHz == 0 {
			return setting.Errorf("FreqHz", "a radio needs a frequency to tune to, such as 915M")
		}
	}
	if change.Gain != "" {
		t.GainDB, t.AutoGain = numeric.ValueOr(c.Radio.GainDB, 0), c.Radio.GainDB == nil
	}
	if change.PPM != "" {
		t.PPM = c.Radio.PPM
	}
	return r.tuner.Tune(ctx, t)
}
