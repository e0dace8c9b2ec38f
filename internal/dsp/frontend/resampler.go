package frontend

import (
	"fmt"
	"math"

	"rxd/internal/dsp/vec"
)

// The greatest factors by which a FrontEnd raises and lowers the rate.
const (
	MaxUp   = 64
	MaxDown = 4096
)

const (
	// sameRate is the relative difference within which two rates count as equal.
	sameRate = 1e-7
	// passband is the edge of the flat band, as a share of the lower rate. The stop band
	// begins at 1-passband, which is the first frequency that folds into the flat band.
	passband = 0.45
	// rejectionDB is what the filters are designed for: enough that the stages together,
	// with the error of their tables, stay beyond 70 dB.
	rejectionDB = 76
	// tableRows is the number of table rows for each sample at the lower rate. Straight
	// lines between them are off by (π·passband/tableRows)²/2, which is -84 dB.
	tableRows = 128
	// halveAbove is the least ratio at which halving the rate first saves work.
	halveAbove = 3
)

func checkRates(inHz, outHz, maxUp float64) error {
	for _, rate := range []float64{inHz, outHz} {
		if !(rate > 0) || math.IsInf(rate, 0) {
			return fmt.Errorf("sample rate %g Hz: it must be a positive number", rate)
		}
	}
	if inHz > MaxDown*outHz || outHz > maxUp*inHz {
		return fmt.Errorf("cannot resample from %.10g Hz to %.10g Hz: the rate can rise at most %g times and fall at most %d times; check the rate and its unit",
			inHz, outHz, maxUp, MaxDown)
	}
	return nil
}

// A resampler halves the rate as often as pays, then goes the rest of the way with a
// polyphase filter. Each stage starts with as many zeros as cancel its delay.
type resampler struct {
	halvers   []halver
	last      fractional
	piece     int
	maxOutput int
	// taken counts the input, and next is the place of the next output in it.
	taken      uint64
	next, step fixed
}

// A queue holds the samples that a stage has yet to finish with.
type queue struct {
	x    []complex64
	lead int // the zeros ahead of a stream
}

func (q *queue) reset() {
	q.x = q.x[:q.lead]
	clear(q.x)
}

// extend lengthens the queue by n samples and returns them.
func (q *queue) extend(n int) []complex64 {
	q.x = q.x[:len(q.x)+n]
	return q.x[len(q.x)-n:]
}

func (q *queue) drop(n int) { q.x = q.x[:copy(q.x, q.x[n:])] }

type halver struct {
	queue
	taps []float32
}

func (h *halver) run(next *queue) {
	if n := len(h.x)/2 - len(h.taps) + 1; n > 0 {
		vec.HalfBand(next.extend(n), h.x, h.taps)
		h.drop(2 * n)
	}
}

type fractional struct {
	queue
	table     []float32
	width     int
	pos, step fixed // pos is where in the queue the next output's window begins
}

// run writes as many outputs as the queue allows and dst holds.
func (f *fractional) run(dst []complex64) int {
	n := min(stepsBelow(uint64(max(len(f.x)-f.width+1, 0)), f.pos, f.step), len(dst))
	// The kernel's 32-bit fractions are good for a Chunk at a time.
	for at := 0; at < n; at += Chunk {
		piece := dst[at:min(at+Chunk, n)]
		vec.Polyphase(piece, f.x, f.table, f.width, f.pos.short(), f.step.short())
		f.pos = f.pos.plus(len(piece), f.step)
	}
	f.drop(int(f.pos.whole))
	f.pos.whole = 0
	return n
}

// newResampler returns a resampler that takes up to piece samples at a time, or nil if
// the rates are equal.
func newResampler(inHz, outHz float64, piece int) *resampler {
	ratio := inHz / outHz
	if math.Abs(ratio-1) <= sameRate {
		return nil
	}
	r := &resampler{piece: piece, step: quotient(inHz, outHz)}
	newQueue := func(width, lead int) queue { return queue{make([]complex64, lead, piece+width+1), lead} }
	rateHz := inHz
	for ; rateHz >= halveAbove*outHz; rateHz /= 2 {
		taps := halfBandTaps((1-passband)*outHz/rateHz, rejectionDB+2)
		r.halvers = append(r.halvers, halver{newQueue(2*len(taps), len(taps)-1), taps})
	}
	stretch := max(rateHz/outHz, 1)
	width := 8 * int(math.Ceil(kaiserLength(rejectionDB, (1-2*passband)/stretch)/8))
	r.last = fractional{
		queue: newQueue(width, width/2-1), width: width, step: quotient(rateHz, outHz),
		table: polyphaseTable(width, int(math.Ceil(tableRows/stretch)), 0.5/stretch, rejectionDB),
	}
	// The queues hold back less than two filter lengths.
	r.maxOutput = int(math.Ceil(float64(piece)/ratio+2*float64(width)*outHz/rateHz)) + 2
	return r
}

func (r *resampler) queue(stage int) *queue {
	if stage < len(r.halvers) {
		return &r.halvers[stage].queue
	}
	return &r.last.queue
}

// input returns room for the next n samples. The caller fills it, then calls output.
func (r *resampler) input(n int) []complex64 {
	r.taken += uint64(n)
	return r.queue(0).extend(n)
}

// output writes the outputs that the input so far settles.
func (r *resampler) output(dst []complex64) int {
	for i := range r.halvers {
		r.halvers[i].run(r.queue(i + 1))
	}
	n := r.last.run(dst)
	r.next = r.next.plus(n, r.step)
	return n
}

// flush writes the remaining outputs that lie within the input, and starts afresh.
func (r *resampler) flush(dst []complex64) int {
	dst = dst[:stepsBelow(r.taken, r.next, r.step)]
	for n := 0; n < len(dst); n += r.output(dst[n:]) {
		clear(r.input(r.piece))
	}
	for stage := range len(r.halvers) + 1 {
		r.queue(stage).reset()
	}
	r.taken, r.next, r.last.pos = 0, fixed{}, fixed{}
	return len(dst)
}
