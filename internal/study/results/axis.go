package results

import (
	"math"
	"strconv"
)

// An axis maps values to a side of a plot.
type axis struct {
	from, to    float64
	logarithmic bool
	// names, if set, label the values 0, 1 and so on.
	names []string
}

// A tick marks a value on an axis. Minor ones have no label.
type tick struct {
	value float64
	label string
}

// newAxis returns an axis that includes nothing yet.
func newAxis(logarithmic bool) axis {
	return axis{from: math.Inf(1), to: math.Inf(-1), logarithmic: logarithmic}
}

// shows reports whether the axis has a place for v.
func (a *axis) shows(v float64) bool { return !a.logarithmic || v > 0 }

func (a *axis) include(v float64) { a.from, a.to = min(a.from, v), max(a.to, v) }

// cut leaves out what lies below floor, unless that is 0 or would leave nothing.
func (a *axis) cut(floor float64) {
	if floor != 0 && floor < a.to {
		a.from = max(a.from, floor)
	}
}

// open widens a range that is empty or a single value.
func (a *axis) open() {
	switch {
	case a.from > a.to:
		a.from, a.to = 0.1, 1
	case a.to-a.from > 1e-6*math.Abs(a.to):
	case a.from == 0:
		a.to = 1
	default:
		half := math.Abs(a.to) / 2
		a.from, a.to = a.from-half, a.to+half
	}
}

// round widens the range to end on ticks.
func (a *axis) round() {
	low, high := a.step(), a.step()
	if a.logarithmic {
		low, high = decade(a.from), decade(a.to)
	}
	a.from, a.to = math.Floor(a.from/low+slack)*low, math.Ceil(a.to/high-slack)*high
}

// slack absorbs rounding where a value should lie on a tick.
const slack = 1e-7

// place returns where v lies, from 0 to 1 within the range.
func (a *axis) place(v float64) float64 {
	if a.logarithmic {
		return math.Log(v/a.from) / math.Log(a.to/a.from)
	}
	return (v - a.from) / (a.to - a.from)
}

// decade returns the greatest power of ten that does not exceed x.
func decade(x float64) float64 { return math.Pow10(int(math.Floor(math.Log10(x) + slack))) }

// step returns 1, 2 or 5 times a power of ten that cuts the range into at most ten.
func (a *axis) step() float64 {
	least := (a.to - a.from) / 10
	unit := decade(least)
	for _, m := range []float64{1, 2, 5} {
		if m*unit >= least*(1-slack) {
			return m * unit
		}
	}
	return 10 * unit
}

func (a *axis) ticks() []tick {
	if a.logarithmic {
		return a.logTicks()
	}
	var ticks []tick
	if a.names != nil {
		const mostNames = 12
		every := (len(a.names) + mostNames - 1) / mostNames
		for i := 0; i < len(a.names); i += every {
			ticks = append(ticks, tick{float64(i), a.names[i]})
		}
		return ticks
	}
	step := a.step()
	for i := int64(math.Ceil(a.from/step - slack)); float64(i) <= a.to/step+slack; i++ {
		value := float64(i) * step
		ticks = append(ticks, tick{value, strconv.FormatFloat(value, 'g', 8, 64)})
	}
	return ticks
}

// logTicks labels powers of ten, and values between them if the range is short.
func (a *axis) logTicks() []tick {
	var ticks []tick
	decades := math.Log10(a.to / a.from)
	every := 1 + int(decades/14)
	for exponent := int(math.Floor(math.Log10(a.from))); math.Pow10(exponent) <= a.to*(1+slack); exponent++ {
		for m := 1; m <= 9; m++ {
			t := tick{value: float64(m) * math.Pow10(exponent)}
			if t.value < a.from*(1-slack) || t.value > a.to*(1+slack) || m > 1 && every > 1 {
				continue
			}
			if m == 1 && exponent%every == 0 || decades < 1 || decades < 2.5 && (m == 2 || m == 5) {
				t.label = strconv.Itoa(m) + "e" + strconv.Itoa(exponent)
				if exponent >= -2 && exponent <= 3 {
					t.label = strconv.FormatFloat(t.value, 'g', 4, 64)
				}
			}
			ticks = append(ticks, t)
		}
	}
	return ticks
}
