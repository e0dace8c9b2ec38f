package web

import (
	"math"
	"sync"
	"sync/atomic"

	"rxd/internal/dsp/fft"
	"rxd/internal/dsp/vec"
)

// A spectrum has so many bins, and rests on up to so many segments of that length, spread
// over about spanSeconds of signal.
const (
	bins        = 512
	segments    = 128
	spanSeconds = 0.2
)

// A spectrum runs from minus half the sample rate upwards, in dBFS per bin: a complex
// tone of amplitude 1 in the middle of a bin reads 0.
type spectrum struct {
	// Serial rises with each new spectrum.
	Serial int64  `json:"serial"`
	Mean   series `json:"mean"`
	Peak   series `json:"peak"`
}

// An analyser takes segments from the stream while someone watches, and transforms
// them when asked.
type analyser struct {
	watched atomic.Bool

	// Only tap touches these. Between segments it passes over gap samples, skip of
	// which are still to come.
	segment   []complex64
	gap, skip int

	mu    sync.Mutex
	ring  []complex64
	taken int

	// Only spectrum touches these.
	plan   *fft.Plan
	window []float32
	spare  []complex64
	latest *spectrum
	serial int64
}

func newAnalyser(rateHz float64) (*analyser, error) {
	plan, err := fft.New(bins)
	if err != nil {
		return nil, err
	}
	a := &analyser{
		segment: make([]complex64, 0, bins), gap: max(int(rateHz*spanSeconds/segments)-bins, 0),
		ring: make([]complex64, segments*bins), spare: make([]complex64, segments*bins),
		plan: plan, window: make([]float32, bins),
	}
	for i := range a.window { // Hann, with a sum of 1
		a.window[i] = float32(1-math.Cos(2*math.Pi*float64(i)/bins)) / bins
	}
	return a, nil
}

func (a *analyser) tap(x []complex64) {
	if !a.watched.Load() {
		a.segment = a.segment[:0]
		return
	}
	for len(x) > a.skip {
		x = x[a.skip:]
		n := min(len(x), bins-len(a.segment))
		a.segment, x, a.skip = append(a.segment, x[:n]...), x[n:], 0
		if len(a.segment) < bins {
			return
		}
		if a.mu.TryLock() { // to lose a segment is better than to wait
			copy(a.ring[a.taken%segments*bins:], a.segment)
			a.taken++
			a.mu.Unlock()
		}
		a.segment, a.skip = a.segment[:0], a.gap
	}
	a.skip -= len(x)
}

// spectrum returns that of the segments since the last call, or else the last one, or nil.
func (a *analyser) spectrum() *spectrum {
	a.mu.Lock()
	n := min(a.taken, segments)
	a.ring, a.spare, a.taken = a.spare, a.ring, 0
	a.mu.Unlock()
	if n == 0 {
		return a.latest
	}

	a.serial++
	s := &spectrum{Serial: a.serial, Mean: make(series, bins), Peak: make(series, bins)}
	transformed, power := make([]complex64, bins), make([]float32, bins)
	for i := range n {
		x := a.spare[i*bins:][:bins]
		vec.Weight(x, x, a.window)
		a.plan.Forward(transformed, x)
		vec.Abs2(power, transformed)
		for k, p := range power {
			bin := (k + bins/2) % bins
			s.Mean[bin] += float64(p) / float64(n)
			s.Peak[bin] = max(s.Peak[bin], float64(p))
		}
	}
	const least = 1e-16 // digital silence still gets a line
	for bin := range bins {
		s.Mean[bin], s.Peak[bin] = decibels(max(s.Mean[bin], least)), decibels(max(s.Peak[bin], least))
	}
	a.latest = s
	return s
}
