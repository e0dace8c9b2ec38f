package web

import (
	"math"
	"sync"
	"sync/atomic"

	"rxd/internal/dsp/fft"
	"rxd/internal/dsp/vec"
)

const (
	// bins is the length of a transform. No burst is much shorter, so segments that lie end
	// to end give each its weight, wherever it falls under their windows.
	bins = 512
	// The peak is that of the means over so many segments: enough to steady the noise, and
	// few enough for a burst of a millisecond to keep its level.
	groupSegments = 4
	// The waterfall has keptRows rows of rowSeconds of signal, and the spectrum covers the
	// latest spectrumRows of them.
	rowSeconds   = 0.2
	keptRows     = 150
	spectrumRows = 5
	// leastPower gives digital silence a line too.
	leastPower = 1e-16
)

// A spectrum runs from minus half the sample rate upwards, in dBFS per bin: a complex
// tone of amplitude 1 in the middle of a bin reads 0.
type spectrum struct {
	Mean series `json:"mean"`
	Peak series `json:"peak"`
}

// A waterfallRow is the peak of one row, in tenths of a dB.
type waterfallRow struct {
	Index int64   `json:"index"`
	Peak  []int16 `json:"peak"`
}

// A row holds the power in each bin, in the order of the transform.
type row struct {
	// index counts rows of signal, watched or not.
	index     int64
	segments  int
	sum, peak [bins]float32
}

// An analyser transforms every sample while someone watches. One that took only some
// would miss bursts that come at its own pace.
type analyser struct {
	watched atomic.Bool

	// Only tap touches these. A row has rowSamples, of which position have passed.
	plan                 *fft.Plan
	window               []float32
	segment, transformed []complex64
	group                [bins]float32
	grouped              int
	filling              row
	rowSamples, position int

	mu sync.Mutex
	// rows is a ring, in which those from first up to but without next are valid.
	rows        []row
	first, next int64
}

func newAnalyser(rateHz float64) (*analyser, error) {
	plan, err := fft.New(bins)
	if err != nil {
		return nil, err
	}
	const groupSamples = groupSegments * bins
	a := &analyser{
		plan: plan, window: make([]float32, bins), segment: make([]complex64, 0, bins), transformed: make([]complex64, bins),
		rowSamples: max(int(math.Round(rateHz*rowSeconds/groupSamples)), 1) * groupSamples, rows: make([]row, keptRows),
	}
	for i := range a.window { // Hann, with a sum of 1
		a.window[i] = float32(1-math.Cos(2*math.Pi*float64(i)/bins)) / bins
	}
	return a, nil
}

func (a *analyser) tap(x []complex64) {
	watched := a.watched.Load()
	for len(x) > 0 {
		n := min(len(x), a.rowSamples-a.position)
		if watched {
			a.take(x[:n])
		} else {
			a.segment = a.segment[:0]
		}
		if x, a.position = x[n:], a.position+n; a.position == a.rowSamples {
			a.endRow()
		}
	}
}

func (a *analyser) take(x []complex64) {
	for len(x) > 0 {
		n := min(len(x), bins-len(a.segment))
		if a.segment, x = append(a.segment, x[:n]...), x[n:]; len(a.segment) < bins {
			return
		}
		vec.Weight(a.segment, a.segment, a.window)
		a.plan.Forward(a.transformed, a.segment)
		vec.AddAbs2(a.group[:], a.transformed)
		a.segment = a.segment[:0]
		if a.grouped++; a.grouped == groupSegments {
			a.endGroup()
		}
	}
}

func (a *analyser) endGroup() {
	r := &a.filling
	for k, p := range &a.group {
		r.sum[k] += p
		r.peak[k] = max(r.peak[k], p/groupSegments)
	}
	r.segments += a.grouped
	a.group, a.grouped = [bins]float32{}, 0
}

// endRow publishes the row so far. It belongs to tap's goroutine, or to the time after it.
func (a *analyser) endRow() {
	if a.endGroup(); a.filling.segments > 0 {
		a.mu.Lock()
		a.rows[a.next%keptRows] = a.filling
		a.next++
		a.first = max(a.first, a.next-keptRows)
		a.mu.Unlock()
	}
	a.filling, a.position = row{index: a.filling.index + 1}, 0
}

// forget drops the rows so far.
func (a *analyser) forget() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.first = a.next
}

// rowsFrom copies the rows from an index on, but none that lie span or more before the latest.
func (a *analyser) rowsFrom(index, span int64) (rows []row) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for i := a.first; i < a.next; i++ {
		if r := &a.rows[i%keptRows]; r.index >= index && r.index > a.rows[(a.next-1)%keptRows].index-span {
			rows = append(rows, *r)
		}
	}
	return rows
}

// level returns the dBFS of a power.
func level(power float32) float64 { return decibels(max(float64(power), leastPower)) }

// centred returns the place in a transform of a bin that counts from the lowest frequency.
func centred(bin int) int { return (bin + bins/2) % bins }

// spectrum returns that of the latest rows, or nil.
func (a *analyser) spectrum() *spectrum {
	rows := a.rowsFrom(0, spectrumRows)
	if len(rows) == 0 {
		return nil
	}
	s := &spectrum{Mean: make(series, bins), Peak: make(series, bins)}
	for bin := range bins {
		var sum, peak, segments float32
		for i := range rows {
			r, k := &rows[i], centred(bin)
			sum, peak, segments = sum+r.sum[k], max(peak, r.peak[k]), segments+float32(r.segments)
		}
		s.Mean[bin], s.Peak[bin] = level(sum/segments), level(peak)
	}
	return s
}

// waterfall returns the rows from an index on, so that each browser gets every one.
func (a *analyser) waterfall(from int64) []waterfallRow {
	rows := a.rowsFrom(from, keptRows)
	list := make([]waterfallRow, len(rows))
	for i := range rows {
		list[i] = waterfallRow{rows[i].index, make([]int16, bins)}
		for bin := range bins {
			list[i].Peak[bin] = int16(math.Round(10 * level(rows[i].peak[centred(bin)])))
		}
	}
	return list
}
