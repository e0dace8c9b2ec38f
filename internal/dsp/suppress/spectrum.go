package suppress

import (
	"math"

	"rxd/internal/dsp/fft"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

const (
	// A frame resolves an eighth of a subband of 64, and a LoRa-like sweep moves by less
	// than a subband within it.
	frameLen = 512
	frameHop = frameLen / 2
	// A cell is a run of bins whose power is summed, and which share one gain.
	cellBins = 4
	cells    = frameLen / cellBins
	// kaiserAlpha puts the window's leakage 70 dB down from 5 bins away.
	kaiserAlpha = 3
)

// A cellPowers holds a value for each cell, from the lowest frequency up.
type cellPowers [cells]float32

// firstBin returns the first of a cell's bins.
func firstBin(cell int) int { return (cell*cellBins + frameLen/2) % frameLen }

// cellAt returns the cell of a frequency in cycles per sample.
func cellAt(frequency float64) int {
	bin := int(math.Round(math.Remainder(frequency, 1)*frameLen)) + frameLen/2
	return bin % frameLen / cellBins
}

// cellEdge returns the frequency at which a cell begins.
func cellEdge(cell int) float64 { return (float64(cell*cellBins)-0.5)/frameLen - 0.5 }

// A frame is the spectrum of frameLen samples. Its cells' powers add up to their mean power.
type frame struct {
	spectrum [frameLen]complex64
	power    cellPowers
}

// A shortTime is a short-time Fourier transform whose frames overlap by half.
type shortTime struct {
	plan    *fft.Plan
	window  []float32
	samples [frameLen]complex64
	bins    [frameLen]float32
}

func newShortTime() *shortTime {
	return &shortTime{plan: mustPlan(frameLen), window: kaiserBesselDerived()}
}

func mustPlan(n int) *fft.Plan {
	plan, err := fft.New(n)
	if err != nil {
		panic(err) // the lengths are constants
	}
	return plan
}

// kaiserBesselDerived returns a window w with w[n]² + w[n+frameHop]² = 1/frameLen, so that
// analysis and synthesis with it restore the samples.
func kaiserBesselDerived() []float32 {
	var sums [frameHop + 1]float64
	total := 0.0
	for n := range sums {
		t := 2*float64(n)/frameHop - 1
		total += numeric.BesselI0(math.Pi * kaiserAlpha * math.Sqrt(1-t*t))
		sums[n] = total
	}
	w := make([]float32, frameLen)
	for n := range frameHop {
		w[n] = float32(math.Sqrt(sums[n] / total / frameLen))
		w[frameLen-1-n] = w[n]
	}
	return w
}

// analyze sets f to the frame that begins at x[start]. Beyond its ends, x is taken as zero.
func (t *shortTime) analyze(f *frame, x []complex64, start int) {
	lo := min(max(-start, 0), frameLen)
	hi := max(min(len(x)-start, frameLen), lo)
	clear(t.samples[:lo])
	clear(t.samples[hi:])
	if hi > lo {
		vec.Weight(t.samples[lo:hi], x[start+lo:start+hi], t.window[lo:hi])
	}
	t.plan.Forward(f.spectrum[:], t.samples[:])
	vec.Abs2(t.bins[:], f.spectrum[:])
	for c := range cells {
		b := (*[cellBins]float32)(t.bins[firstBin(c):])
		f.power[c] = (b[0] + b[1] + (b[2] + b[3])) * (1.0 / frameHop)
	}
}

// synthesize returns the windowed samples of a spectrum. They are valid until the next call.
func (t *shortTime) synthesize(spectrum []complex64) []complex64 {
	t.plan.Inverse(t.samples[:], spectrum)
	vec.Weight(t.samples[:], t.samples[:], t.window)
	return t.samples[:]
}
