package app

import (
	"fmt"
	"math"

	"rxd/internal/dsp/frontend"
	"rxd/internal/settings"
	"rxd/radio"
)

// checkBand refuses a stream that cannot be converted to or from the profile's rate, and
// warns of one that cuts the signal. Its rate and offset are keys of the given table.
func (a *App) checkBand(c *settings.Config, table string, rateHz, offsetHz float64) error {
	filled := 53.0 / 64 // the share of its band that a waveform spans, unless its settings say
	if lowest, highest := c.Modem.Allocation.Bounds(c.Bank.Subbands); c.Bank.Subbands > 0 {
		filled = min(1, float64(2*max(-lowest, highest)+1)/float64(c.Bank.Subbands))
	}
	least, most := c.RateHz/frontend.MaxUp, c.RateHz*frontend.MaxUpConversion
	switch {
	case rateHz < least || rateHz > most:
		problem := fmt.Sprintf("a stream at %ssps is too far from the profile's %ssps: its rate must be from %s to %s",
			settings.FormatHz(rateHz), settings.FormatHz(c.RateHz), settings.FormatHz(least), settings.FormatHz(most))
		if !c.Changed(table+".rate") && !c.Changed("rate") { // so it is a recording's own
			return Usagef("%s states its rate, but %s; give the true one with --rate", c.Source.Name, problem)
		}
		return c.Refuse(problem, table+".rate", "rate")
	case math.Abs(offsetHz) > rateHz/2:
		return c.Refuse(fmt.Sprintf("an offset of %sHz lies outside a stream at %ssps: stay within ±%s",
			settings.FormatHz(offsetHz), settings.FormatHz(rateHz), settings.FormatHz(rateHz/2)), table+".offset")
	case math.Abs(offsetHz)+filled*c.RateHz/2 > rateHz/2:
		a.log.Warnf("the signal of %s, about %sHz wide, does not fit a stream at %ssps with an offset of %sHz: raise --rate",
			c.Profile, settings.FormatHz(math.Round(filled*c.RateHz)), settings.FormatHz(rateHz), settings.FormatHz(offsetHz))
	}
	return nil
}

// describe names a stream in a log line.
func describe(name string, format radio.Format, rateHz, freqHz, offsetHz float64) string {
	text := fmt.Sprintf("%s, %s at %ssps", name, format, settings.FormatHz(rateHz))
	if freqHz != 0 {
		text += fmt.Sprintf(", centre %sHz", settings.FormatHz(freqHz))
	}
	if offsetHz != 0 {
		text += fmt.Sprintf(", signal offset %sHz", settings.FormatHz(offsetHz))
	}
	return text
}
