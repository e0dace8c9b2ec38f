package family

import (
	"slices"

	"rxd/internal/phy/gnuradio"
	"rxd/internal/phy/modem"
	"rxd/internal/settings"
	"rxd/pipeline/burst"
)

var gnuradioMods = []string{"bpsk", "qpsk", "8psk"}

// gnuradioMaxCFO is what "auto" means for receiver.max_cfo, in carriers.
const gnuradioMaxCFO = 5

func newGNURadio(c *settings.Config) (burst.Waveform, error) {
	maxCFO := c.Modem.Receiver.MaxCFO
	if maxCFO == modem.AutoCFO {
		maxCFO = gnuradioMaxCFO
	}
	w, err := gnuradio.New(gnuradio.Settings{Mod: c.Payload.Mod, Scramble: c.Scramble, MaxCFO: maxCFO})
	if !slices.Contains(gnuradioMods, c.Payload.Mod) {
		return nil, c.Blame(err, "payload.mod")
	}
	return w, c.Blame(err, "receiver.max_cfo")
}
