package settings

const (
	maxSubbands  = 1024
	maxPrototype = 1 << 16
)

// modemSetters binds the keys of rxd's own bursts. Package modem checks most of their values.
func (c *Config) modemSetters() map[string]setter {
	wholes := list(maxList, anyWhole())
	a, p, r := &c.Modem.Allocation, &c.Modem.Pilots, &c.Modem.Receiver
	return map[string]setter{
		"bank.subbands":   whole(2, maxSubbands).into(&c.Bank.Subbands),
		"bank.upsampling": whole(2, 4*maxSubbands).into(&c.Bank.Upsampling),
		"bank.length":     whole(2, maxPrototype).into(&c.Bank.Length),
		"bank.taps":       text().into(&c.Bank.Taps),
		"bank.prefix":     whole(0, maxSubbands).into(&c.Bank.Prefix),
		"bank.overlap":    whole(2, 4).into(&c.Bank.Overlap),

		"allocation.lowest":  anyWhole().into(&a.Lowest),
		"allocation.highest": anyWhole().into(&a.Highest),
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

		"receiver.max_cfo":        anyNumber().into(&r.MaxCFO),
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
