package settings

import "rxd/internal/phy/modem"

// modemSetters binds the keys of rxd's own bursts. Packages modem and filterbank check their
// values, so that each limit is stated once.
func (c *Config) modemSetters() map[string]setter {
	wholes := list(maxList, anyWhole())
	a, p, r := &c.Modem.Allocation, &c.Modem.Pilots, &c.Modem.Receiver
	return map[string]setter{
		"bank.subbands":   anyWhole().into(&c.Bank.Subbands),
		"bank.upsampling": anyWhole().into(&c.Bank.Upsampling),
		"bank.length":     anyWhole().into(&c.Bank.Length),
		"bank.taps":       text().into(&c.Bank.Taps),
		"bank.prefix":     anyWhole().into(&c.Bank.Prefix),
		"bank.overlap":    anyWhole().into(&c.Bank.Overlap),

		"allocation.lowest":  anyWhole().into(&a.Lowest),
		"allocation.highest": anyWhole().into(&a.Highest),
		"allocation.fill":    anyNumber().into(&a.Fill),
		"allocation.unused":  wholes.into(&a.Unused),
		"allocation.users":   anyWhole().into(&a.Users),
		"allocation.scheme":  word().into(&a.Scheme),
		"allocation.sizes":   wholes.into(&a.Sizes),

		"pilots.preamble": anyWhole().into(&p.Preamble),
		"pilots.nulls":    wholes.into(&p.Nulls),
		"pilots.groups":   anyWhole().into(&p.Groups),
		"pilots.symbols":  anyWhole().into(&p.Symbols),
		"pilots.subbands": anyWhole().into(&p.Subbands),
		"pilots.scheme":   oneOf("A", "B").into(&p.Scheme),
		"pilots.spacing":  anyWhole().into(&p.Spacing),

		"receiver.max_cfo":        anyNumber().or("auto", modem.AutoCFO).into(&r.MaxCFO),
		"receiver.max_clock_ppm":  anyNumber().into(&r.MaxClockPPM),
		"receiver.integer_cfo":    word().into(&r.IntegerCFO),
		"receiver.filter_rolloff": anyNumber().into(&r.FilterRolloff),
		"receiver.estimator":      word().into(&r.Estimator),
		"receiver.passes":         anyWhole().into(&r.Passes),
		"receiver.taps":           anyWhole().into(&r.Taps),
		"receiver.equalizer":      word().into(&r.Equalizer),
		"receiver.refinements":    anyWhole().into(&r.Refinements),
		"receiver.refine":         word().into(&r.Refine),
	}
}
