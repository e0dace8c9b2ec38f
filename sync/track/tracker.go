// Package track follows carrier phase and symbol timing through a multicarrier burst.
//
// Each row of subbands is turned back by the predicted phase and delay, equalized with one
// tap, and compared with its pilots and with soft decisions on its data. The error feeds
// two Kalman filters: one of phase, frequency and drift, the other of delay and clock
// offset. Their gains follow from the subbands' SNR, so nothing needs tuning to it.
package track

import (
	"math"

	"rxd/internal/dsp/vec"
)

// A State says where a row lies relative to the channel estimate, and how fast that moves.
// Subband k of M is turned by Phase − 2πk·Delay/M.
type State struct {
	// Phase is in radians, Frequency in radians a row and Drift in radians a row squared.
	Phase, Frequency, Drift float64
	// Delay is in samples, and Clock in samples a row.
	Delay, Clock float64
}

// After returns the state that is expected the given number of rows later.
func (s State) After(rows float64) State {
	s.Phase += rows * (s.Frequency + rows*s.Drift/2)
	s.Frequency += rows * s.Drift
	s.Delay += rows * s.Clock
	return s
}

// A Tracker equalizes the rows of one burst after another. It does not allocate.
type Tracker struct {
	subbands   []int
	perDelay   float64 // radians for each sample of delay and each subband: 2π/M
	lanes      lanes
	slicer     *Slicer
	unknown    []complex64
	errorScale []float32 // each subband's quality.errorScale

	// The two filters are independent because the phase filter works at the centre of
	// the subbands' information, where delay has no first-order effect.
	centre               float64
	phaseInfo, delayInfo float64
	phase, delay         filter
	wander               State
	// corrected sums the squared turns given to rows after their errors were measured.
	corrected float64
}

// New returns a tracker for rows that hold the given signed subbands of a bank of size.
func New(subbands []int, size int) *Tracker {
	return &Tracker{
		subbands: subbands, perDelay: 2 * math.Pi / float64(size),
		lanes: newLanes(subbands), unknown: make([]complex64, len(subbands)), errorScale: make([]float32, len(subbands)),
	}
}

// Start sets the state of the next row, the standard deviation of each of its parts, and
// that of their random change from one row to the next.
func (t *Tracker) Start(s, deviation, wander State) {
	t.centre = 0 // until SetChannel
	t.phase.start([3]float64{s.Phase, s.Frequency, s.Drift}, [3]float64{deviation.Phase, deviation.Frequency, deviation.Drift})
	t.delay.start([3]float64{s.Delay, s.Clock}, [3]float64{deviation.Delay, deviation.Clock})
	t.wander = wander
}

// State returns the state expected of the next row.
func (t *Tracker) State() State {
	p, d, tilt := &t.phase.x, &t.delay.x, t.perDelay*t.centre
	return State{Phase: p[0] + tilt*d[0], Frequency: p[1] + tilt*d[1], Drift: p[2], Delay: d[0], Clock: d[1]}
}

// Deviation returns the standard deviation of each part of State.
func (t *Tracker) Deviation() State {
	return State{
		Phase: math.Sqrt(t.phase.p00), Frequency: math.Sqrt(t.phase.p11), Drift: math.Sqrt(t.phase.p22),
		Delay: math.Sqrt(t.delay.p00), Clock: math.Sqrt(t.delay.p11),
	}
}

// SetChannel gives, for each subband, the weight that equalizes it to gain 1 and the
// inverse of the noise variance after that. pilotShare is the share of the coming symbols
// that are known, with mean energy 1; the rest are decided by the slicer.
func (t *Tracker) SetChannel(weights []complex64, snr []float32, s *Slicer, pilotShare float64) {
	t.slicer = s
	copy(t.lanes.weights, weights)
	var sum, first, second float64
	known, decided := 2*pilotShare*s.knownInfo, 2*(1-pilotShare)
	errorScale := t.errorScale
	snr = snr[:len(errorScale)]
	snrs, decisionWeights := t.lanes.snr[:2*len(snr)], t.lanes.decided[:2*len(snr)]
	for i, k := range t.subbands[:len(snr)] {
		w, q := snr[i], s.quality(snr[i])
		snrs[2*i+1], snrs[2*i], decisionWeights[2*i+1], decisionWeights[2*i], errorScale[i] = w, w, w*q.weight, w*q.weight, q.errorScale
		info, at := float64(w)*(known+decided*float64(q.info)), float64(k)
		sum, first, second = sum+info, first+info*at, second+info*at*at
	}
	if !(sum > 0) {
		t.phaseInfo, t.delayInfo = 0, 0
		return
	}
	centre := first / sum
	moved := t.perDelay * (t.centre - centre)
	t.phase.x[0] += moved * t.delay.x[0]
	t.phase.x[1] += moved * t.delay.x[1]
	t.centre, t.phaseInfo = centre, sum
	t.delayInfo = max(0, second-first*centre) * t.perDelay * t.perDelay
}

// SNR returns the snr of SetChannel once for each of I and Q, as a soft demapper needs it.
func (t *Tracker) SNR() []float32 { return t.lanes.snr }

// Step equalizes the next row into dst and learns from it. known holds the row's pilots
// and zeros elsewhere, or is nil. phase and delay are what was taken out of the signal
// ahead of the bank. Step sets found to its best estimate of this row's state.
func (t *Tracker) Step(dst []complex64, found *State, row, known []complex64, phase, delay float64) {
	if known == nil {
		known = t.unknown
	}
	if len(dst) != len(t.subbands) || len(row) != len(dst) || len(known) != len(dst) {
		panic("track: Step length mismatch")
	}
	// Each row waits for the last one's result, so this path avoids divisions, and copies
	// of a State, which is too large to stay in registers.
	const perRadian = 1 / (2 * math.Pi)
	p, d, tilt := &t.phase.x, &t.delay.x, t.perDelay*t.centre
	turns := (phase - p[0] - tilt*d[0]) * perRadian
	slope := (d[0] - delay) * (t.perDelay * perRadian)
	sum, moment := compare(dst, row, known, &t.lanes, &t.slicer.components, float32(turns-math.Floor(turns)), float32(slope))
	phaseScore := 2 * float64(sum)
	delayScore := -t.perDelay * (2*float64(moment) - t.centre*phaseScore)
	if math.IsNaN(phaseScore - phaseScore + delayScore - delayScore) { // an overflow
		phaseScore, delayScore = 0, 0
	}
	turn := t.phase.update(phaseScore, t.phaseInfo, maxTurn)
	t.corrected += turn * turn
	t.delay.update(delayScore, t.delayInfo, maxSlip)
	vec.Scale(dst, dst, complex(float32(1-turn*turn/2), float32(turn*turn*turn*(1.0/6)-turn)))
	found.Phase, found.Frequency, found.Drift, found.Delay, found.Clock = p[0]+tilt*d[0], p[1]+tilt*d[1], p[2], d[0], d[1]
	t.phase.predict(t.wander.Phase, t.wander.Frequency, t.wander.Drift)
	t.delay.predict(t.wander.Delay, t.wander.Clock, 0)
}

// No single row moves the phase by more than maxTurn radians, or the delay by more than
// maxSlip samples: a larger error is an impulse, not information.
const (
	maxTurn = 0.5
	maxSlip = 0.1
)

// Errors sets dst to the summed squared error of each subband since the last call. A
// decision hides the part of the noise that crosses its boundary; that part is added
// back, as far as the snr of SetChannel predicts it.
func (t *Tracker) Errors(dst []float32) {
	dst = dst[:len(t.errorScale)]
	errors, corrected := t.lanes.errors[:2*len(dst)], float32(t.corrected)
	for i, errorScale := range t.errorScale {
		sum := (errors[2*i] + errors[2*i+1]) * errorScale
		if dst[i] = sum - corrected; sum*(15.0/16) < corrected {
			dst[i] = sum / 16
		}
	}
	t.corrected = 0
	clear(t.lanes.errors)
}
