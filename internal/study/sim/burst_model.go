package sim

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"rxd/equalizer"
	"rxd/filterbank"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/qam"
	"rxd/internal/dsp/vec"
)

// What the experiments on OPRFB and OQAM bursts have in common.

const (
	cfoLabel      = "RMS error of CFO (subbands)"
	cirLabel      = "RMS error of a tap"
	responseLabel = "RMS error of the response"
	berLabel      = "Bit error rate"
	snrLabel      = "SNR (dB)"

	// maxBurstPlaces bounds subbands times symbols, and so the memory of a trial.
	maxBurstPlaces = 1 << 20
)

// logFigure plots a metric on a logarithmic scale, for the named series or all.
func logFigure(metric, title, xLabel, yLabel string, series ...string) figure {
	f := figure{metric: metric, title: title, xLabel: xLabel, yLabel: yLabel, logY: true}
	if len(series) > 0 {
		f.series = named(series...)
	}
	return f
}

func (f figure) called(name string) figure {
	f.name = name
	return f
}

// An alphabet maps the numbers of a constellation's points to symbols and back.
type alphabet struct {
	qam.Mod
	points []complex64
	// numbers holds each point's number, at the cell of its levels.
	numbers []uint8
}

func newAlphabet(mod qam.Mod) alphabet {
	a := alphabet{Mod: mod, points: constellation(mod)}
	a.numbers = make([]uint8, len(a.points))
	for number, p := range a.points {
		a.numbers[a.cell(p)] = uint8(number)
	}
	return a
}

func (a *alphabet) cell(v complex64) int {
	levelsI, levelsQ := a.Levels()
	step := 2 * a.Unit()
	level := func(x float32, levels int) int {
		return max(0, min(levels-1, int(max(-1, min(8, x/step+float32(levels)/2)))))
	}
	return level(real(v), levelsI)*levelsQ + level(imag(v), levelsQ)
}

// nearest returns the point closest to v.
func (a *alphabet) nearest(v complex64) complex64 { return a.points[a.numbers[a.cell(v)]] }

// draw fills symbols with random points.
func (a *alphabet) draw(symbols []complex64, rng *rand.Rand) {
	for i := range symbols {
		symbols[i] = a.points[rng.Uint64()%uint64(len(a.points))]
	}
}

// countErrors adds the bit errors of hard decisions to the series.
func (a *alphabet) countErrors(t *tally, series string, equalized, sent []complex64) {
	wrong := 0
	for i, v := range equalized {
		wrong += bits.OnesCount8(a.numbers[a.cell(v)] ^ a.numbers[a.cell(sent[i])])
	}
	t.ratio(series, "ber", float64(wrong), float64(len(sent)*a.Bits()))
}

// A state is the offsets and channel of a burst, true or estimated. The phase of the
// taps refers to the burst's first sample. With pilot groups, each has its taps in turn.
type state struct {
	cfo, delay float64
	taps       []complex64
}

// tapError returns the mean squared difference of two impulse responses, over the taps
// of the longer.
func tapError(a, b []complex64) (mean float64) {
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

func square(x float64) float64 { return x * x }

// drawTaps fills taps with a Rayleigh channel of the profile.
func drawTaps(taps []complex64, p delayProfile, rng *rand.Rand) {
	for delay, power := range p {
		taps[delay] = complex64(numeric.Times(gaussian(rng), math.Sqrt(power)))
	}
}

// convolve sets dst, which is longer than x, to x through the taps.
func convolve(dst, x, taps []complex64) {
	clear(dst)
	for delay, h := range taps {
		if h != 0 {
			vec.AddScaled(dst[delay:][:len(x)], x, h)
		}
	}
}

// A bench is the scratch memory for sending and receiving one burst at a time.
type bench struct {
	bank  filterbank.Bank
	shape filterbank.Shape
	// x holds what is received, from margin samples ahead of the burst to as many after.
	margin         int
	x, corrected   []complex64
	wave           []complex64
	grid           []complex64 // the analysis bank's last output
	responder      *equalizer.Responder
	response, gain []complex64 // at each subband
	truth          state
}

func newBench(bank filterbank.Bank, columns, margin int) (bench, error) {
	shape := bank.Shape()
	n, m := shape.Samples(columns), shape.Subbands
	responder, err := equalizer.NewResponder(m)
	return bench{
		bank: bank.Clone(), shape: shape, margin: margin, responder: responder,
		x: make([]complex64, n+2*margin), corrected: make([]complex64, n+2*margin), wave: make([]complex64, n),
		grid: make([]complex64, columns*m), response: make([]complex64, m), gain: make([]complex64, m),
	}, err
}

// synthesize returns the signal of a grid, valid until the next call.
func (b *bench) synthesize(grid []complex64) []complex64 {
	wave := b.wave[:b.shape.Samples(len(grid)/b.shape.Subbands)]
	clear(wave)
	b.bank.Synthesize(wave, grid, 0)
	return wave
}

// spin moves src, which is laid out as x, up by cfo subbands.
func (b *bench) spin(dst, src []complex64, cfo float64) {
	step := cfo / float64(b.shape.Subbands)
	vec.Rotate(dst, src, -step*float64(b.margin), step)
}

// analyze runs the bank on a signal that is laid out as x.
func (b *bench) analyze(x []complex64) []complex64 {
	b.bank.Analyze(b.grid, x[b.margin:], 0)
	return b.grid
}

// respond returns the response of a state at each subband, with its phase at the given
// sample. The result is valid until the next call.
func (b *bench) respond(s state, sample float64) []complex64 {
	m := b.shape.Subbands
	b.responder.Response(b.response, s.taps, 0)
	half, phase, step := (m+1)/2, s.cfo*sample/float64(m), -s.delay/float64(m)
	vec.Rotate(b.response[:half], b.response[:half], phase, step)
	vec.Rotate(b.response[half:], b.response[half:], phase+step*float64(half-m), step)
	return b.response
}

// responseError returns the mean squared difference of two states' responses on the
// given signed subbands.
func (b *bench) responseError(got, want state, subbands []int, sample float64) (mean float64) {
	copy(b.gain, b.respond(want, sample))
	response := b.respond(got, sample)
	for _, k := range subbands {
		k = (k + len(response)) % len(response)
		mean += numeric.Abs2(complex128(response[k] - b.gain[k]))
	}
	return mean / float64(len(subbands))
}

// keep returns a state with its own copy of the taps.
func keep(cfo, delay float64, taps []complex64) state { return state{cfo, delay, slices.Clone(taps)} }
