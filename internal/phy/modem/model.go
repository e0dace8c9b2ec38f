package modem

import (
	"rxd/filterbank"
	"rxd/internal/settings/setting"
	"rxd/sync/joint"
)

// overlapColumns is how many columns of a real bank suffer from unknown ones after them.
const overlapColumns = 3

// buildModel prepares the joint estimator of carrier offset and channel for the lead.
func (l *layout) buildModel(bank filterbank.Bank, s Settings) error {
	size, columns := l.shape.Subbands, l.leadColumns
	c := joint.Config{
		Sent: make([]complex64, columns*size), Taps: l.Taps(), Real: s.Receiver.Estimator == "published",
		// The detector's error is about 0.01 subband at the limit of sensitivity. On few
		// subbands it is larger, and drawn towards the neighbours' carriers.
		MaxCFO: 0.035, Ridge: 1e-5,
	}
	if l.narrow {
		c.MaxCFO = 0.12
	}
	if s.Receiver.Estimator == "flat" {
		c.Taps = 1
	}
	c.FirstTap = -c.Taps / 2
	for n := range columns {
		row := l.lead[n*l.Width():][:l.Width()]
		l.Scatter(c.Sent[n*size:][:size], row)
		for i, k := range l.Subbands() {
			if row[i] != 0 && (!l.shape.Real || c.Real || n < columns-overlapColumns) {
				c.Observed = append(c.Observed, n*size+l.Index(k))
			}
		}
	}
	for _, at := range c.Observed {
		l.reference += float64(at/size) / float64(len(c.Observed))
	}
	c.Reference, l.firstTap = l.Centre(l.reference), c.FirstTap
	var err error
	if l.model, err = joint.NewModel(bank, c); err != nil {
		return &setting.Error{Field: "Receiver.Taps", Reason: err.Error()}
	}
	return nil
}
