package output

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"rxd/pipeline"
)

const (
	// MaxInterferers is the most that a record lists.
	MaxInterferers = 8
	// interferenceBins is the number of equal steps across the waveform's band by which
	// interferers are summed. It bounds the accounts, not the precision of a frequency.
	interferenceBins = 256
)

// An Interferer is a band in which another transmitter was heard over a stretch of signal.
// docs/records.md defines its fields.
type Interferer struct {
	OffsetHz  Figure `json:"offset_hz"`
	FreqHz    Figure `json:"freq_hz,omitzero"`
	WidthHz   Figure `json:"width_hz"`
	PowerDBFS Figure `json:"power_dbfs"`
	Duty      Figure `json:"duty"`
}

// An occupancy holds means over the samples during which a band was occupied.
type occupancy struct{ offsetHz, widthHz, power mean }

// plus returns b with sign times o added.
func (b occupancy) plus(o occupancy, sign int64) occupancy {
	return occupancy{b.offsetHz.plus(o.offsetHz, sign), b.widthHz.plus(o.widthHz, sign), b.power.plus(o.power, sign)}
}

// overlaps reports whether the middle of either band lies within the other.
func (b occupancy) overlaps(o occupancy) bool {
	return math.Abs(b.offsetHz.value()-o.offsetHz.value()) <= max(b.widthHz.value(), o.widthHz.value())/2
}

// addInterferers adds those of a tick. rateHz is the waveform's.
func (c *carrier) addInterferers(t *pipeline.Tick, rateHz float64) {
	c.samples += t.Samples
	for _, in := range t.Heard() {
		on := in.Duty * float64(t.Samples)
		if !(on > 0 && in.Power > 0 && finite(on+in.Power+in.WidthHz) && math.Abs(in.OffsetHz) <= rateHz) {
			continue
		}
		bin := int(math.Round(in.OffsetHz / rateHz * interferenceBins))
		b := c.bands[bin]
		b.offsetHz.add(in.OffsetHz, on)
		b.widthHz.add(in.WidthHz, on)
		b.power.add(in.Power, on)
		c.bands[bin] = b
	}
}

// interferersSince lists the bands with the most energy, the greatest first. Bands that
// overlap count as one transmitter.
func (c *carrier) interferersSince(earlier *carrier) (list []Interferer) {
	var heard, merged []occupancy
	for _, bin := range slices.Sorted(maps.Keys(c.bands)) {
		if b := c.bands[bin].plus(earlier.bands[bin], -1); b.power.weight > 0 && b.power.sum > 0 {
			heard = append(heard, b)
		}
	}
	byEnergy := func(a, b occupancy) int { return cmp.Compare(b.power.sum, a.power.sum) }
	slices.SortStableFunc(heard, byEnergy)
	for _, b := range heard {
		if i := slices.IndexFunc(merged, b.overlaps); i >= 0 {
			merged[i] = merged[i].plus(b, 1)
		} else {
			merged = append(merged, b)
		}
	}
	slices.SortStableFunc(merged, byEnergy)
	samples := float64(c.samples - earlier.samples)
	for _, b := range merged[:min(len(merged), MaxInterferers)] {
		on := min(b.power.weight, samples) // bands that were on together add their power
		list = append(list, Interferer{
			OffsetHz: rounded(b.offsetHz.value(), 0), FreqHz: known(math.Round(c.freqHz+b.offsetHz.value()), c.freqHz != 0),
			WidthHz: rounded(b.widthHz.value(), 0), PowerDBFS: rounded(10*math.Log10(b.power.sum/on), 2), Duty: significant(on / samples),
		})
	}
	return list
}
