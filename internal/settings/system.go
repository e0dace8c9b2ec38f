package settings

// System changes what `rxd sim` tests. A zero or nil field keeps the set-up of each
// experiment's paper, and an experiment ignores a field that it sweeps or has no use for.
type System struct {
	// Subbands is M, or N of OFDM. Upsampling is K of OPRFB, and Length its prototype's.
	Subbands, Upsampling, Length int
	// Prototype replaces the built-in or designed OPRFB prototype, and so sets Length.
	Prototype []float64
	// Prefix is the cyclic prefix of OFDM in samples, and Overlap the factor of OQAM.
	Prefix  *int
	Overlap int

	// Symbols is the length of a burst, and PilotSymbols that of its pilots.
	Symbols, PilotSymbols int
	// PilotSubbands is how many subbands carry pilots: adjacent ones under PilotScheme
	// "A", evenly spaced ones under "B". PilotGroups spreads them over time.
	PilotSubbands int
	PilotScheme   string
	PilotGroups   int
	// Nulls lists the empty subbands that the blind estimators of integer CFO look for.
	Nulls []int
	// Users is the number of transmitters on the uplink.
	Users int

	// Mod is "bpsk", "qpsk", "16qam" or "64qam", and FEC a code as under [payload].
	Mod, FEC     string
	PayloadBytes int

	// Taps is the length in samples of the estimators' channel model.
	Taps int
	// PathDelays, in samples, and PathPowersDB describe a Rayleigh channel of mean
	// total power 1. Without PathDelays, the paths lie at 0, 1, 2 and so on.
	PathDelays   []int
	PathPowersDB []float64
	// SpeedKmh is the speed of the terminal.
	SpeedKmh *float64
	// CFO is the carrier offset in subbands, and MaxCFO the largest that is searched.
	CFO    *float64
	MaxCFO float64
	// Rolloff is that of the filters in the experiments on integer CFO; 0 means flat.
	Rolloff *float64
	// SNRdB gives the points of a sweep over SNR or Eb/N0. An experiment that sweeps
	// something else runs at the first of them.
	SNRdB []float64
}
