package family

import (
	"slices"

	"rxd/internal/phy/gnuradio"
	"rxd/internal/settings"
	"rxd/pipeline/burst"
)

var gnuradioMods = []string{"bpsk", "qpsk", "8psk"}

func newGNURadio(c *settings.Config) (burst.Waveform, error) {
	w, err := gnuradio.New(gnuradio.Settings{Mod: c.Payload.Mod, Scramble: c.Scramble, MaxCFO: c.Modem.Receiver.MaxCFO})
	if !slices.Contains(gnuradioMods, c.Payload.Mod) {
		return nil, c.Blame(err, "payload.mod")
	}
	return w, c.Blame(err, "receiver.max_cfo")
}
