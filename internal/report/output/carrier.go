package output

import (
	"maps"

	"rxd/internal/phy/lte/crystal"
)

// A carrier holds the accounts that make sense only while the radio stays on one frequency.
type carrier struct {
	// serial counts the carriers before this one. freqHz is 0 if it is not known.
	serial  int
	freqHz  float64
	samples int64
	// bands has the interferers by their place in the band, and cells the LTE cells by ID.
	bands map[int]occupancy
	cells map[int]cell
	// crystal has the MIBs since the radio was last told to correct correctedPPM.
	crystal      crystal.Estimator
	correctedPPM float64
}

// next returns empty accounts for another frequency.
func (c *carrier) next(freqHz float64) carrier {
	return carrier{serial: c.serial + 1, freqHz: freqHz, bands: map[int]occupancy{}, cells: map[int]cell{}}
}

func (c *carrier) clone() carrier {
	d := *c
	d.bands, d.cells = maps.Clone(c.bands), maps.Clone(c.cells)
	return d
}

// since lists what was heard after earlier accounts, or since the tuning if that is later.
func (c *carrier) since(earlier *carrier) ([]Interferer, []CellStats) {
	if earlier.serial != c.serial {
		earlier = &carrier{}
	}
	return c.interferersSince(earlier), c.cellsSince(earlier)
}
