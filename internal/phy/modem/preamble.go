package modem

import (
	"math"
	"math/cmplx"
	"slices"

	"rxd/filterbank"
	"rxd/internal/dsp/vec"
	"rxd/sync/detect"
)

// The preamble is a steady tone on each subband, so it repeats every M samples whatever
// the bank. All the tones turn together, by a quarter turn a symbol: forwards through the
// first half and back through the second. That puts a step in the lag product, which a
// steady interferer cannot imitate, and marks the middle.

// rotation returns the common phase of the tones, in radians, so many symbols after the middle of
// the preamble's first symbol.
func (l *layout) rotation(symbols float64) float64 {
	middle := float64(l.pilots.Preamble-1) / 2
	return math.Pi / 2 * (middle - math.Abs(symbols-middle))
}

// symbolsAt converts a column to the time that rotation takes.
func (l *layout) symbolsAt(column float64) float64 {
	return (column - float64(l.Fold()-1)/2) / float64(l.Fold())
}

// buildPreamble sets the tones and starts the lead. A symbol's phase is the one that the
// analysis bank reports for its tone.
func (l *layout) buildPreamble(bank filterbank.Bank) {
	size, width, columns := l.shape.Subbands, l.Width(), l.pilots.Preamble*l.Fold()
	l.tones, l.lead = make([]complex64, size), make([]complex64, columns*width)
	ones := slices.Repeat([]complex64{1}, l.shape.Samples(columns))
	tone, grid := make([]complex64, len(ones)), make([]complex64, columns*size)
	for i, k := range l.Subbands() {
		if slices.Contains(l.pilots.Nulls, k) {
			continue
		}
		l.tones[l.Index(k)] = l.value(0, k)
		vec.Rotate(tone, ones, 0, float64(k)/float64(size))
		bank.Analyze(grid, tone, 0)
		for n := range columns {
			turn := cmplx.Phase(complex128(grid[n*size+l.Index(k)])) + l.rotation(l.symbolsAt(float64(n)))
			a := l.tones[l.Index(k)] * complex64(cmplx.Rect(1, turn))
			if l.shape.Real {
				a = complex(real(a), 0)
			}
			l.lead[n*width+i] = a
		}
	}
}

// middle returns the time of the preamble's middle, in samples from the burst's start.
func (l *layout) middle() float64 { return l.Centre(float64(l.pilots.Preamble*l.Fold()-1) / 2) }

// pattern describes the preamble to a detector.
func (l *layout) pattern() detect.Pattern {
	size := l.shape.Subbands
	window := max(size/2, 16, (l.pilots.Preamble-1)/2*l.Fold()*l.shape.Hop)
	return detect.Pattern{Lag: size, First: window, Second: window, Step: int(l.middle()) + size/2, Angle: math.Pi / 2}
}

// envelope returns the weights with which the preamble's periods are added up, and the time
// of the first. Their phase is the rotation of the tones. Their magnitude rises over the first
// period and falls over the last, and the two add up to 1, so the tones stay orthogonal and
// a signal beside them leaks far less than through a rectangular window.
func (l *layout) envelope() (weights []complex64, from int) {
	size, hop := l.shape.Subbands, float64(l.Fold()*l.shape.Hop)
	periods := int(float64(l.pilots.Preamble)*hop/float64(size) + 0.25)
	if l.shape.Span > l.shape.Hop { // else the window would reach into the burst before
		periods++
	}
	weights = make([]complex64, periods*size)
	from = int(l.middle()) - len(weights)/2
	for i := range weights {
		symbols := (float64(from+i)-l.middle())/hop + float64(l.pilots.Preamble-1)/2
		if l.shape.Guard > 0 { // rectangular pulses turn in steps
			symbols = math.Round(symbols)
		}
		inside := (float64(min(i, len(weights)-1-i)) + 0.5) / float64(size)
		weights[i] = complex64(cmplx.Rect(taperEdge(inside), l.rotation(symbols)))
	}
	return weights, from
}

// taperEdge rises from 0 at t = 0 to 1 at t = 1, as the integral of a Hann window does.
func taperEdge(t float64) float64 {
	t = min(t, 1)
	return t - math.Sin(2*math.Pi*t)/(2*math.Pi)
}
