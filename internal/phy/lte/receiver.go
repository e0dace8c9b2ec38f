package lte

import (
	"slices"

	"rxd/pipeline/burst"
)

// How often new cells are looked for, in windows. Each of a stream's first eagerWindows is
// searched, and so is one in which a cell has gone silent.
const (
	eagerWindows = 2
	narrowPeriod = 2
	// The wide search costs in proportion to its range, so it comes once in widePeriod, or in
	// one window for each widePeriodHz of the range if that is more. While a cell is heard it
	// can find only a transmitter that is far off the carrier.
	widePeriod, widePeriodWithCells = 4, 64
	widePeriodHz                    = 45e3
)

// receiver implements continuous.Receiver.
type receiver struct {
	Config
	detail bool

	// history is a ring of the last samples. received counts those of the stream, processed
	// those that have been in a window, and windows the windows.
	history             []complex64
	received, processed int64
	windows             int64

	cells, spare []*cell
	// The first queued of frames wait for the end of the window. emitted is the Sample of
	// the last that has left.
	frames  []*burst.Frame
	queued  int
	emitted int64

	window     *window
	pss        *pssCorrelator
	sss        *sssDetector
	channel    *channelEstimator
	canceller  *canceller
	viterbi    viterbi
	pbch       pbchGrid
	unplaced   [windowFrames + 2]pbchFrame
	candidates []candidate
}

func newReceiver(c Config, detail bool) *receiver {
	return &receiver{
		Config: c, detail: detail, history: make([]complex64, windowSamples), window: newWindow(),
		pss: newPSSCorrelator(), sss: newSSSDetector(), channel: newChannelEstimator(), canceller: newCanceller(),
	}
}

func (r *receiver) Receive(x []complex64, emit func(*burst.Frame)) {
	for len(x) > 0 {
		due := windowSamples + r.windows*windowHop
		n := copy(r.history[r.received%windowSamples:], x[:min(int64(len(x)), due-r.received)])
		x = x[n:]
		if r.received += int64(n); r.received == due {
			r.process()
			r.flush(emit)
		}
	}
}

func (r *receiver) End(emit func(*burst.Frame)) {
	if r.received > r.processed && r.received >= halfFrameSamples+fftSize {
		r.process()
	}
	for _, c := range r.cells {
		r.finishBlock(c)
	}
	r.flush(emit)
	r.drop(func(*cell) bool { return true })
	r.received, r.processed, r.windows, r.emitted = 0, 0, 0, 0
}

// process receives the window that ends with the last sample.
func (r *receiver) process() {
	first, split := max(r.received-windowSamples, 0), r.received%windowSamples
	for _, c := range r.cells {
		c.advance(float64(first - r.window.first))
	}
	older := r.history[split:]
	if r.received < windowSamples {
		older = nil
	}
	r.window.load(first, older, r.history[:split])
	missed := r.track()
	r.search(missed || r.windows < eagerWindows)
	r.processed = r.received
	r.windows++
}

// search looks for new cells, if it is urgent or their turn.
func (r *receiver) search(urgent bool) {
	wide := func() bool { return r.searchWide(windowHalves, widePeaks) }
	if i := slices.IndexFunc(r.cells, (*cell).healthy); i >= 0 {
		if urgent || r.windows%narrowPeriod == 0 {
			r.searchNarrow(r.cells[i])
		}
		if r.windows%widePeriodWithCells != eagerWindows+1 || !wide() {
			return
		}
	} else {
		due := urgent || r.windows%max(widePeriod, int64(r.OffsetHz/widePeriodHz)) == 0
		// All but the weakest cells show in a quarter of the window.
		found := urgent && r.searchWide(foldRows, quickPeaks) || due && wide()
		if !found {
			return
		}
	}
	r.searchNarrow(r.cells[len(r.cells)-1])
}
