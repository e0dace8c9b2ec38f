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

// An Alphabet maps the numbers of a constellation's points to symbols and back.
type Alphabet struct {
	qam.Mod
	points []complex64
	// numbers holds each point's number, at the cell of its levels.
	numbers []uint8
}

func NewAlphabet(mod qam.Mod) Alphabet {
	a := Alphabet{Mod: mod, points: model.Constellation(mod)}
	a.numbers = make([]uint8, len(a.points))
	for number, p := range a.points {
		a.numbers[a.cell(p)] = uint8(number)
	}
	return a
}

func (a *Alphabet) cell(v complex64) int {
	levelsI, levelsQ := a.Levels()
	step := 2 * a.Unit()
	level := func(x float32, levels int) int {
		return max(0, min(levels-1, int(max(-1, min(8, x/step+float32(levels)/2)))))
	}
	return level(real(v), levelsI)*levelsQ + level(imag(v), levelsQ)
}

// Nearest returns the point closest to v.
func (a *Alphabet) Nearest(v complex64) complex64 { return a.points[a.numbers[a.cell(v)]] }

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
		wrong += bits.OnesCount8(a.numbers[a.cell(v)] ^ a.numbers[a.cell(sent[i])])
	}
	t.Ratio(series, "ber", wrong, len(sent)*a.Bits())
}

// A State is the offsets and channel of a burst, true or estimated. The phase of the
// Taps refers to the burst's first sample. With pilot groups, each has its taps in turn.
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
