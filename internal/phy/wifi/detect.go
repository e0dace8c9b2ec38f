package wifi

import (
	"cmp"
	"slices"

	"rxd/internal/dsp/numeric"
	"rxd/internal/phy/demod"
	"rxd/internal/phy/wifigrid"
	"rxd/pipeline/burst"
	"rxd/sync/detect"
)

var (
	// The short training field repeats every 16 samples until the long one begins. The
	// first window leaves out a period, which may hold the end of a far stronger frame.
	shortPattern = detect.Pattern{Lag: 16, First: 128, Second: 128, Step: trainingColumn * wifigrid.Hop, Ends: true, Threshold: 10}
	// The long one repeats every 64 samples until SIGNAL begins. That gives the carrier
	// offset only within half a carrier.
	longPattern = detect.Pattern{Lag: wifigrid.Size, First: 96, Second: 96, Step: signalColumn * wifigrid.Hop, Ends: true}

	detectorDelay = max(shortPattern.Delay(), longPattern.Delay()) + sameFrame
)

// Candidates within sameFrame samples of each other lead acquisition to the same start.
const sameFrame = 16

// A detector finds frames by their short training field. It falls back on the long one,
// since a squelch, a gain control or a collision often takes a frame's first samples.
type detector struct {
	short, long *detect.Lag
	next        int64 // the index of the next sample
	// Candidates wait here until the other detector can no longer find the same frame.
	byShort, byLong []burst.Candidate
}

func newDetector() *detector {
	return &detector{short: demod.Must(detect.NewLag(shortPattern)), long: demod.Must(detect.NewLag(longPattern))}
}

func (d *detector) Reset() {
	d.short.Reset()
	d.long.Reset()
	d.next, d.byShort, d.byLong = 0, d.byShort[:0], d.byLong[:0]
}

func (d *detector) Detect(dst []burst.Candidate, x []complex64) []burst.Candidate {
	d.byShort, d.byLong = d.short.Detect(d.byShort, x), d.long.Detect(d.byLong, x)
	d.byLong = slices.DeleteFunc(d.byLong, func(long burst.Candidate) bool {
		return slices.ContainsFunc(d.byShort, func(short burst.Candidate) bool { return numeric.Abs(long.At-short.At) <= sameFrame })
	})
	d.next += burst.Step
	known := len(dst)
	for _, waiting := range [...]*[]burst.Candidate{&d.byShort, &d.byLong} {
		settled, _ := slices.BinarySearchFunc(*waiting, d.next-int64(detectorDelay), func(c burst.Candidate, at int64) int { return cmp.Compare(c.At, at) })
		dst = append(dst, (*waiting)[:settled]...)
		*waiting = slices.Delete(*waiting, 0, settled)
	}
	slices.SortFunc(dst[known:], func(a, b burst.Candidate) int { return cmp.Compare(a.At, b.At) })
	return dst
}
