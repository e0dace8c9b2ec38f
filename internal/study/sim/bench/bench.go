// Package bench holds what the experiments on OPRFB and OQAM bursts have in common.
package bench

import (
	"math/bits"
	"math/rand/v2"
	"slices"

	"rxd/equalizer"
	"rxd/filterbank"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/qam"
	"rxd/internal/dsp/vec"
	"rxd/internal/study/sim/model"
	"rxd/internal/study/sim/runner"
)

// The labels of the axes.
const (
	CFOLabel      = "RMS error of the carrier offset (subbands)"
	CIRLabel      = "RMS error of a channel tap"
	ResponseLabel = "RMS error of the frequency response"
	BERLabel      = "Bit error rate"
	SNRLabel      = "SNR (dB)"

	// MaxElements bounds subbands times symbols, and so the memory of a trial.
	MaxElements = 1 << 20
)

// An Alphabet draws a constellation's points, and counts the bits in which they differ.
type Alphabet struct {
	mod    qam.Mod
	i, q   qam.Slicer
	points []complex64
	// labels holds the bits of each point, at the index of its levels.
	labels [maxLevels * maxLevels]uint8
}

// maxLevels is the number of levels in the I or Q component of 64-QAM.
const maxLevels = 8

// NewAlphabet returns the alphabet of a constellation.
func NewAlphabet(mod qam.Mod) Alphabet {
	a := Alphabet{mod: mod, points: model.Constellation(mod)}
	a.i, a.q = mod.Slicers()
	for label, p := range a.points {
		a.labels[a.index(p)] = uint8(label)
	}
	return a
}

// index numbers the point that the slicers decide on.
func (a *Alphabet) index(v complex64) int {
	number := func(level float64) int { return int(level/float64(a.mod.Unit())+maxLevels) / 2 }
	return number(a.i.Nearest(float64(real(v))))*maxLevels + number(a.q.Nearest(float64(imag(v))))
}

// Draw fills symbols with random points.
func (a *Alphabet) Draw(symbols []complex64, rng *rand.Rand) {
	for i := range symbols {
		symbols[i] = a.points[rng.Uint64()%uint64(len(a.points))]
	}
}

// CountErrors adds the bit errors of hard decisions to the series.
func (a *Alphabet) CountErrors(t *runner.Tally, series string, equalized, sent []complex64) {
	wrong := 0
	for i, v := range equalized {
		wrong += bits.OnesCount8(a.labels[a.index(v)] ^ a.labels[a.index(sent[i])])
	}
	t.Ratio(series, "ber", wrong, len(sent)*a.mod.Bits())
}

// A State is the offsets and channel of a burst, true or estimated. The phase of the
// taps refers to the burst's first sample. With pilot groups, each has its taps in turn.
type State struct {
	CFO, Delay float64
	Taps       []complex64
}

// TapError returns the mean squared difference of two impulse responses, over the taps
// of the longer.
func TapError(a, b []complex64) (mean float64) {
	if len(a) < len(b) {
		a, b = b, a
	}
	for l, h := range a {
		if l < len(b) {
			h -= b[l]
		}
		mean += numeric.Abs2(complex128(h))
	}
	return mean / float64(len(a))
}

// A Bench is the scratch memory for sending and receiving one burst at a time.
type Bench struct {
	Bank  filterbank.Bank
	Shape filterbank.Shape
	// X holds what is received, from margin samples ahead of the burst to as many after.
	Margin         int
	X, Corrected   []complex64
	Waveform       []complex64
	Grid           []complex64 // the analysis bank's last output
	Responder      *equalizer.Responder
	Response, Gain []complex64 // at each subband
	Truth          State
}

// New returns a bench for bursts of so many columns.
func New(bank filterbank.Bank, columns, margin int) (Bench, error) {
	shape := bank.Shape()
	n, m := shape.Samples(columns), shape.Subbands
	responder, err := equalizer.NewResponder(m)
	return Bench{
		Bank: bank.Clone(), Shape: shape, Margin: margin, Responder: responder,
		X: make([]complex64, n+2*margin), Corrected: make([]complex64, n+2*margin), Waveform: make([]complex64, n),
		Grid: make([]complex64, columns*m), Response: make([]complex64, m), Gain: make([]complex64, m),
	}, err
}

// Synthesize returns the signal of a grid, valid until the next call.
func (b *Bench) Synthesize(grid []complex64) []complex64 {
	wave := b.Waveform[:b.Shape.Samples(len(grid)/b.Shape.Subbands)]
	clear(wave)
	b.Bank.Synthesize(wave, grid, 0)
	return wave
}

// ShiftFrequency moves src, which is laid out as x, up by cfo subbands.
func (b *Bench) ShiftFrequency(dst, src []complex64, cfo float64) {
	step := cfo / float64(b.Shape.Subbands)
	vec.Rotate(dst, src, -step*float64(b.Margin), step)
}

// Analyze runs the bank on a signal that is laid out as x.
func (b *Bench) Analyze(x []complex64) []complex64 {
	b.Bank.Analyze(b.Grid, x[b.Margin:], 0)
	return b.Grid
}

// Respond returns the response of a state at each subband, with its phase at the given
// sample. The result is valid until the next call.
func (b *Bench) Respond(s State, sample float64) []complex64 {
	m := b.Shape.Subbands
	b.Responder.Response(b.Response, s.Taps, 0)
	half, phase, step := (m+1)/2, s.CFO*sample/float64(m), -s.Delay/float64(m)
	vec.Rotate(b.Response[:half], b.Response[:half], phase, step)
	vec.Rotate(b.Response[half:], b.Response[half:], phase+step*float64(half-m), step)
	return b.Response
}

// ResponseError returns the mean squared difference of two states' responses on the
// given signed subbands.
func (b *Bench) ResponseError(got, want State, subbands []int, sample float64) (mean float64) {
	copy(b.Gain, b.Respond(want, sample))
	response := b.Respond(got, sample)
	for _, k := range subbands {
		k = (k + len(response)) % len(response)
		mean += numeric.Abs2(complex128(response[k] - b.Gain[k]))
	}
	return mean / float64(len(subbands))
}

// NewState returns a state with its own copy of the taps.
func NewState(cfo, delay float64, taps []complex64) State {
	return State{CFO: cfo, Delay: delay, Taps: slices.Clone(taps)}
}
