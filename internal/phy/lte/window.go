package lte

import (
	"math"

	"rxd/filterbank"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

// The stream is received in windows of 80 ms, which hold a whole MIB wherever it starts.
// They overlap, so that every subframe lies wholly in one of them.
const (
	windowFrames  = 2 * blockFrames
	windowHop     = windowFrames * frameSamples
	windowSamples = windowHop + subframeSamples + fftSize
	// maxSubframes bounds a cell's subframes from the frame in which a window starts to its end.
	maxSubframes = (windowFrames+1)*frameSubframes + 2

	// delaySteps is the number of fractions of a sample to which a symbol is timed. The
	// error that remains is 40 dB down.
	delaySteps = 64
	// tiny is a power that counts as none, in a window whose mean power is 1.
	tiny = 1e-12
)

// A window is a stretch of the stream, from which the cells are subtracted one by one.
type window struct {
	// x has had a mean power of 1. Times scale, it is the stream from sample first.
	x     []complex64
	scale float64
	first int64

	banks [extendedPrefix + 1]filterbank.Bank // by the length of the prefix
	// delays[i] is the response of a delay of i/delaySteps - 1/2 samples.
	delays  [delaySteps + 1]symbol
	column  [fftSize]complex64
	samples [fftSize + extendedPrefix]complex64
}

func newWindow() *window {
	w := &window{x: make([]complex64, windowSamples)}
	for _, prefix := range [...]int{normalPrefix, firstPrefix, extendedPrefix} {
		bank, err := filterbank.NewOFDM(fftSize, prefix)
		if err != nil {
			panic(err) // the shape is a constant
		}
		w.banks[prefix] = bank
	}
	for i := range w.delays {
		for k := range carriers {
			w.delays[i][k] = delayResponse(k, float64(i)/delaySteps-0.5)
		}
	}
	return w
}

// delayResponse returns what a delay, in samples, does to carrier k.
func delayResponse(k int, delay float64) complex64 {
	return complex64(numeric.Turn(-float64(subband(k)) * delay / fftSize))
}

// load takes the samples older followed by newer. Those whose power is out of float32's
// range become zeros.
func (w *window) load(first int64, older, newer []complex64) {
	w.first, w.x = first, w.x[:len(older)+len(newer)]
	w.scale = math.Sqrt((float64(vec.Energy(older)) + float64(vec.Energy(newer))) / float64(len(w.x)))
	if !(w.scale > vec.MinRail) || math.IsInf(w.scale, 0) {
		clear(w.x)
		return
	}
	vec.Scale(w.x[:len(older)], older, realGain(1/w.scale))
	vec.Scale(w.x[len(older):], newer, realGain(1/w.scale))
}

func (w *window) middle() float64 { return float64(len(w.x)) / 2 }

// locate returns the samples of a symbol, the index of the first, and the response of the
// fraction of a sample by which the symbol is later. x is nil unless the window has them all.
func (w *window) locate(t timing, s span) (x []complex64, first int, delay *symbol) {
	at := t.at(s.start)
	if first = nearest(at); first < 0 || first+s.prefix+fftSize > len(w.x) {
		return nil, 0, nil
	}
	return w.x[first:][:s.prefix+fftSize], first, &w.delays[nearest((at-float64(first)+0.5)*delaySteps)]
}

// analyze demodulates a symbol. If the window lacks it, dst is zero and the result false.
func (w *window) analyze(dst *symbol, t timing, s span) bool {
	x, first, delay := w.locate(t, s)
	if x == nil {
		clear(dst[:])
		return false
	}
	const half = carriers / 2
	samples := w.samples[:len(x)]
	vec.Rotate(samples, x, -t.cfo*float64(first), -t.cfo)
	w.banks[s.prefix].Analyze(w.column[:], samples, 0)
	vec.MulConj(dst[:half], w.column[fftSize-half:], delay[:half])
	vec.MulConj(dst[half:], w.column[1:1+half], delay[half:])
	return true
}

// subtract removes a symbol, given as analyze would return it.
func (w *window) subtract(src *symbol, t timing, s span) {
	x, first, delay := w.locate(t, s)
	if x == nil {
		return
	}
	const half = carriers / 2
	samples := w.samples[:len(x)]
	clear(samples)
	clear(w.column[:])
	vec.Mul(w.column[fftSize-half:], src[:half], delay[:half])
	vec.Mul(w.column[1:1+half], src[half:], delay[half:])
	w.banks[s.prefix].Synthesize(samples, w.column[:], 0)
	vec.Rotate(samples, samples, t.cfo*float64(first), t.cfo)
	vec.AddScaled(x, samples, -1)
}
