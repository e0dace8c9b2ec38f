package sim

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// fitAxis sets the scale of an axis, and a range that is never empty. With round, the
// range grows to end on ticks.
func fitAxis(a *plot.Axis, logarithmic, round bool) {
	if a.Min > a.Max { // Nothing is drawn.
		a.Min, a.Max = 1, 1
	}
	if !logarithmic {
		if a.Max-a.Min <= 1e-9*math.Abs(a.Max) {
			a.Min, a.Max = a.Min-1, a.Max+1
		}
		if step := tickStep(a.Min, a.Max); round {
			a.Min, a.Max = math.Floor(a.Min/step+1e-6)*step, math.Ceil(a.Max/step-1e-6)*step
		}
		return
	}
	a.Scale, a.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	if a.Max <= a.Min*1.001 {
		a.Min, a.Max = a.Min/2, a.Max*2
	}
	if round {
		low, high := decade(a.Min), decade(a.Max)
		a.Min, a.Max = math.Floor(a.Min/low+1e-9)*low, math.Ceil(a.Max/high-1e-9)*high
	}
}

// decade returns the greatest power of ten that does not exceed x.
func decade(x float64) float64 { return math.Pow10(int(math.Floor(math.Log10(x) + 1e-9))) }

// tickStep returns 1, 2 or 5 times a power of ten that cuts the range into at most ten.
func tickStep(from, to float64) float64 {
	least := (to - from) / 10
	unit := decade(least)
	for _, m := range []float64{1, 2, 5} {
		if m*unit >= least*(1-1e-9) {
			return m * unit
		}
	}
	return 10 * unit
}

func linearTicks(from, to float64) []plot.Tick {
	var ticks []plot.Tick
	step := tickStep(from, to)
	for i := int64(math.Ceil(from/step - 1e-6)); float64(i) <= to/step+1e-6; i++ {
		value := float64(i) * step
		ticks = append(ticks, plot.Tick{Value: min(max(value, from), to), Label: strconv.FormatFloat(value, 'g', 8, 64)})
	}
	return ticks
}

// logTicks labels the powers of ten, and values between them if the range is short.
func logTicks(from, to float64) []plot.Tick {
	var ticks []plot.Tick
	decades := math.Log10(to / from)
	for exponent := int(math.Floor(math.Log10(from))); math.Pow10(exponent) <= to*(1+1e-9); exponent++ {
		for m := 1; m <= 9; m++ {
			value := float64(m) * math.Pow10(exponent)
			if value < from*(1-1e-9) || value > to*(1+1e-9) {
				continue
			}
			tick := plot.Tick{Value: min(max(value, from), to)}
			if m == 1 || decades < 1 || decades < 2.5 && (m == 2 || m == 5) {
				tick.Label = strconv.Itoa(m) + "e" + strconv.Itoa(exponent)
				if exponent >= -1 && exponent <= 3 {
					tick.Label = strconv.FormatFloat(value, 'g', 4, 64)
				}
			}
			ticks = append(ticks, tick)
		}
	}
	return ticks
}
