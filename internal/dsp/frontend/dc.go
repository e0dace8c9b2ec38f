package frontend

import "rxd/internal/dsp/numeric"

// A signal's own mean over one chunk is only 18 dB under the power of one of 64 subbands,
// so subtracting a plain running mean would spoil the subband that lies on DC. The
// estimate therefore leans on the quietest blocks, knows its own error, and is applied
// only when it stands well clear of that.
const (
	// The memories of the two estimates, in chunks of equal level.
	dcSlowMemory = 256
	dcFastMemory = 8
	// An estimate is applied, or replaced, when its square, or that of its distance
	// from newer evidence, is this many times the variance.
	dcSignificance = 16
	dcChange       = 25
	// dcColour is how much denser than white noise a signal is presumed to be at DC,
	// with the weight of one block, until the scatter of the block means tells.
	dcColour = 8
)

// A dcEstimate is a Kalman filter for a random walk whose steps are in proportion to
// the measurement noise, so that it forgets at the same pace at any level.
type dcEstimate struct {
	value complex128
	// variance is that of the error if the DC is constant; spread also allows for drift.
	variance, spread float64
}

func (e *dcEstimate) add(m dcEstimate, memory float64) {
	e.spread += m.variance / (memory * memory)
	gain := e.spread / (e.spread + m.variance)
	keep := m.variance / (e.spread + m.variance)
	e.value = numeric.Times(e.value, keep) + numeric.Times(m.value, gain)
	e.variance = keep*keep*e.variance + gain*gain*m.variance
	e.spread *= keep
}

func (e *dcEstimate) contradicts(m dcEstimate) bool {
	return numeric.Abs2(e.value-m.value) > dcChange*(e.variance+m.variance)
}

// A dcTracker follows the DC offset. A large step shows in one chunk, and a small one in
// the fast estimate; either restarts the slow estimate, which is the one applied.
type dcTracker struct {
	slow, fast dcEstimate
	started    bool
}

// update takes a chunk's blocks and returns the DC to subtract from that chunk.
func (t *dcTracker) update(blocks []block, silent bool) complex128 {
	if len(blocks) > 0 {
		t.add(measureDC(blocks))
	} else if silent {
		return 0
	}
	return significant(t.slow.value, t.slow.variance, dcSignificance)
}

func (t *dcTracker) add(m dcEstimate) {
	if !t.started || t.slow.contradicts(m) {
		*t = dcTracker{m, m, true}
		return
	}
	t.slow.add(m, dcSlowMemory)
	t.fast.add(m, dcFastMemory)
	if t.slow.contradicts(t.fast) {
		t.slow = t.fast
	}
}

// measureDC averages the block means, each weighted by the inverse of its variance.
func measureDC(blocks []block) dcEstimate {
	var weights [Chunk / blockLen]float64
	var sum complex128
	total := 0.0
	for i, b := range blocks {
		// A constant block is as exact as float32 allows.
		weights[i] = blockLen / (b.variance + 1e-12*numeric.Abs2(b.mean) + 1e-30)
		sum += numeric.Times(b.mean, weights[i])
		total += weights[i]
	}
	mean := numeric.Times(sum, 1/total)
	scatter := float64(dcColour)
	for i, b := range blocks {
		scatter += weights[i] * numeric.Abs2(b.mean-mean)
	}
	variance := max(scatter/float64(len(blocks)), 1) / total
	return dcEstimate{mean, variance, variance}
}
