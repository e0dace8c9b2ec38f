package lte

var portCounts = [...]int{2, 1, 4} // the commonest first

// A cell is one whose MIB has been decoded.
type cell struct {
	identity
	elements []element
	ports    int
	// mib is the last that was decoded.
	mib mib

	// The timing's start is that of the frame with this number, in the current window.
	timing
	frame int64
	clock clockFilter

	// block holds the frames so far of the MIB that is on the air, and next is the number of
	// the first frame that has not been read.
	block []pbchFrame
	next  int64
	// The frames before jointEnd took part in decoding the first MIB.
	jointEnd int64

	// power is that of the reference signals, in the stream's scale.
	power float64
	// evidence is the sum of the squared matches of its MIBs. Only a confirmed cell is reported.
	evidence  float64
	confirmed bool
	// unheard and undecoded count the windows since the last with reference signals, and
	// since the last with a MIB.
	unheard, undecoded int
}

func newCell() *cell {
	return &cell{elements: make([]element, 0, maxPBCHElements), block: make([]pbchFrame, 0, blockFrames)}
}

// healthy reports whether the cell was heard in this window, and decoded in this or the last.
func (c *cell) healthy() bool { return c.unheard == 0 && c.undecoded <= 1 }

// advance moves on to a window that starts so many samples later.
func (c *cell) advance(samples float64) {
	c.start -= samples
	c.frame += int64(c.rewind())
	c.clock.predict(samples)
}

// clockFilter is the covariance of a Kalman filter whose state is a cell's delay at the
// middle of the window, in samples, and its drift.
type clockFilter struct{ delay, cross, drift float64 }

// Standard deviations.
const (
	// Fading moves the middle of the paths by about delayNoise.
	delayNoise = 0.5
	// firstDriftError is that of the drift measured within one window.
	firstDriftError = 3 * ppm
	// driftWander is the change in a window of a crystal that is warming up.
	driftWander = 0.02 * ppm
)

func newClockFilter() clockFilter {
	return clockFilter{delay: delayNoise * delayNoise, drift: firstDriftError * firstDriftError}
}

func (f *clockFilter) predict(samples float64) {
	f.delay += samples * (2*f.cross + samples*f.drift)
	f.cross += samples * f.drift
	f.drift += driftWander * driftWander * samples / windowHop
}

// update takes a measured delay, and returns the corrections to the delay and the drift.
// A jump, as when samples are lost unnoticed or another path takes over, says nothing of drift.
func (f *clockFilter) update(measured float64) (delay, drift float64) {
	const jumpDeviations = 4
	variance := f.delay + delayNoise*delayNoise
	if measured*measured > jumpDeviations*jumpDeviations*variance {
		f.delay, f.cross = delayNoise*delayNoise, 0
		return measured, 0
	}
	delayGain, driftGain := f.delay/variance, f.cross/variance
	f.drift -= driftGain * f.cross
	f.cross -= delayGain * f.cross
	f.delay -= delayGain * f.delay
	return delayGain * measured, driftGain * measured
}
