package family

import (
	"rxd/internal/phy/lte"
	"rxd/internal/settings"
	"rxd/pipeline/continuous"
)

func newLTE(c *settings.Config, carrierHz float64) (continuous.Waveform, error) {
	if c.RateHz != lte.RateHz {
		return nil, c.Refuse("LTE is received at 1.92Msps: give the source's own rate with --rate", "rate")
	}
	return lte.New(lte.Config{CarrierHz: max(carrierHz, 0)})
}
