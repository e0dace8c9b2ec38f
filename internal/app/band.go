package app

import (
	"fmt"
	"math"

	"rxd/configs"
	"rxd/internal/frontend"
	"rxd/radio"
)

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
