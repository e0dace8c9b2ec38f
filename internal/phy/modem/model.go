package modem

import (
	"rxd/filterbank"
	"rxd/internal/settings/setting"
	"rxd/sync/joint"
)

// overlapColumns is how many columns of a real bank suffer from unknown ones after them.
const overlapColumns = 3

// The tuning of the joint estimator.
const (
	// residualCFO bounds its search, in subbands: 3.5 times the detector's error at the limit
	// of sensitivity. A narrow user's error is larger, until the coarse estimator has run.
	residualCFO = 0.035
	// leastDrift is how far the slowest clock must drift over the lead, in samples, to be worth
	// estimating there. It leaves an error of -27 dB.
	leastDrift = 0.1
	// tapRidge is the noise-to-signal ratio, -50 dB, for which the taps are the MMSE ones. It
	// keeps them small where empty subbands leave them undetermined.
	tapRidge = 1e-5
	// residualDelay bounds the search over timing, in samples. Acquisition finds the
	// channel's centre to within a sample or two.
	residualDelay = 4
	// mostTimedTaps is the longest model whose timing is searched. The search's time grows
	// with the cube of the taps, and a longer model absorbs any such delay.
	mostTimedTaps = 32
)

// models holds what the joint estimator knows of one user's bursts.
type models struct {
	// leadConfig describes the lead, and model is built from it.
	leadConfig joint.Config
	model      *joint.Model
	// timedModel adds the search over timing, for the estimator "published". groupModel is
	// that of a pilot group within the payload. Each is nil where it has no use.
	timedModel, groupModel *joint.Model
	// coarseModel is there for a narrow or interleaved user, or if the clock drifts during the lead.
	coarseModel *coarseModel
	drifts      bool

	firstTap int
	// reference is the column to which the phase of the model's taps refers.
	reference float64
}

// buildModels prepares the joint estimator of carrier offset and channel.
func (l *layout) buildModels(bank filterbank.Bank, s Settings) (err error) {
	l.drifts = 1e-6*s.Receiver.MaxClockPPM*float64(l.leadColumns*l.shape.Hop) > leastDrift
	if l.narrow || l.Comb() > 1 || l.drifts {
		l.coarseModel = newCoarseModel(l, bank)
	}
	c := joint.Config{Taps: l.Taps(), Real: s.Receiver.Estimator == "published", MaxCFO: residualCFO, Ridge: tapRidge}
	if s.Receiver.Estimator == "flat" {
		c.Taps = 1
	}
	c.FirstTap = -c.Taps / 2

	observed := l.completeColumns()
	if c.Real {
		observed = l.leadColumns
	}
	c.Sent, c.Observed = l.pilotGrid(l.lead, observed)
	for _, at := range c.Observed {
		l.reference += float64(at/l.shape.Subbands) / float64(len(c.Observed))
	}
	c.Reference, l.firstTap = l.Centre(l.reference), c.FirstTap
	l.leadConfig = c
	if l.model, err = newModel(bank, c); err != nil || s.Hooks.Estimator != nil {
		return err
	}

	if timed := c; c.Real && c.Taps <= mostTimedTaps {
		timed.MaxDelay = residualDelay
		if l.timedModel, err = newModel(bank, timed); err != nil {
			return err
		}
	}
	if l.pilots.Groups > 1 {
		// On a real bank the data on both sides fill a group's imaginary parts.
		c.Sent, c.Observed = l.pilotGrid(l.lead[len(l.lead)-len(l.group)*l.Width():], len(l.group))
		c.Real = l.shape.Real
		l.groupModel, err = newModel(bank, c)
	}
	return err
}

// completeColumns returns how many of the lead's columns have outputs that are wholly known.
func (l *layout) completeColumns() int {
	if l.shape.Real {
		return l.leadColumns - overlapColumns
	}
	return l.leadColumns
}

// pilotGrid lays known rows out as a grid, and lists the places of the pilots in its first columns.
func (l *layout) pilotGrid(rows []complex64, columns int) (grid []complex64, places []int) {
	size, width := l.shape.Subbands, l.Width()
	grid = make([]complex64, len(rows)/width*size)
	for n := range len(rows) / width {
		row := rows[n*width:][:width]
		l.Scatter(grid[n*size:][:size], row)
		for i, k := range l.Subbands() {
			if row[i] != 0 && n < columns {
				places = append(places, n*size+l.Index(k))
			}
		}
	}
	return grid, places
}

func newModel(bank filterbank.Bank, c joint.Config) (*joint.Model, error) {
	m, err := joint.NewModel(bank, c)
	if err != nil {
		return nil, &setting.Error{Field: "Receiver.Taps", Reason: err.Error()}
	}
	return m, nil
}
