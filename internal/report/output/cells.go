package output

import (
	"cmp"
	"slices"

	"rxd/pipeline/burst"
)

// A CellIdentity is what an LTE cell's signals and MIB say of it.
type CellIdentity struct {
	ID             int    `json:"cell_id"`
	Duplex         string `json:"duplex"`
	Prefix         string `json:"prefix"`
	Ports          int    `json:"ports"`
	ResourceBlocks int    `json:"resource_blocks"`
}

func identify(c burst.Cell) CellIdentity {
	id := CellIdentity{ID: c.ID, Duplex: "fdd", Prefix: "normal", Ports: c.Ports, ResourceBlocks: c.ResourceBlocks}
	if c.TDD {
		id.Duplex = "tdd"
	}
	if c.ExtendedPrefix {
		id.Prefix = "extended"
	}
	return id
}

// CellStats describes what came from one cell over a stretch of signal. docs/records.md
// defines its fields.
type CellStats struct {
	CellIdentity
	Frames    int64  `json:"frames"`
	FramesOK  int64  `json:"frames_ok"`
	PowerDBFS Figure `json:"power_dbfs,omitzero"`
	SNRdB     Figure `json:"snr_db,omitzero"`
	EVMdB     Figure `json:"evm_db,omitzero"`
	CFOHz     Figure `json:"cfo_hz,omitzero"`
	ClockPPM  Figure `json:"clock_ppm,omitzero"`
	// LastTime is the signal time of its latest good MIB.
	LastTime Figure `json:"last_time"`
}

// A cell counts what has come from one cell since its first good MIB.
type cell struct {
	CellIdentity
	link        Link
	power       mean
	lastSeconds float64
}

func (c *carrier) addCellFrame(f *frameRecord) {
	heard, listed := c.cells[f.Cell.ID]
	switch {
	case f.OK:
		heard.CellIdentity, heard.lastSeconds = identify(f.Cell), f.Seconds
		heard.link.add(f)
		heard.power.add(f.PowerDBFS, 1)
		c.crystal.Add(f.Seconds, f.CFOHz, f.ClockPPM, f.SNRdB)
	case listed: // the cell may have gone, so that what was measured is noise
		heard.link.Frames++
	default:
		return
	}
	c.cells[f.Cell.ID] = heard
}

// crystalPPM returns the whole error of the receiver's crystal, corrected or not.
func (c *carrier) crystalPPM() Figure {
	left, ok := c.crystal.Estimate(c.freqHz)
	return rounded(float64(known(c.correctedPPM+left.PPM, ok)), 2)
}

// cellsSince lists the cells that have given a good MIB, the best SNR first.
func (c *carrier) cellsSince(earlier *carrier) (list []CellStats) {
	for id, now := range c.cells {
		before := earlier.cells[id]
		if s := now.link.plus(before.link, -1).stats(0); s.FramesOK > 0 {
			list = append(list, CellStats{
				CellIdentity: now.CellIdentity, Frames: s.Frames, FramesOK: s.FramesOK,
				PowerDBFS: rounded(now.power.plus(before.power, -1).value(), 2),
				SNRdB:     s.SNRdB, EVMdB: s.EVMdB, CFOHz: s.CFOHz, ClockPPM: s.ClockPPM, LastTime: rounded(now.lastSeconds, 7),
			})
		}
	}
	slices.SortFunc(list, func(a, b CellStats) int { return cmp.Or(cmp.Compare(b.SNRdB, a.SNRdB), cmp.Compare(a.ID, b.ID)) })
	return list
}
