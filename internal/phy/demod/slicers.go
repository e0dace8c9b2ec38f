package demod

import (
	"sync"

	"rxd/internal/dsp/qam"
	"rxd/sync/track"
)

var (
	complexSlicers = sync.OnceValue(func() (slicers [qam.Count]*track.Slicer) {
		for mod := range qam.Mod(qam.Count) {
			i, q := mod.Levels()
			slicers[mod] = track.NewSlicer(i, q, mod.Unit())
		}
		return slicers
	})

	// On a real bank a column is one component, I or Q. BPSK is sent on both, and so looks like QPSK.
	realSlicers = sync.OnceValue(func() (slicers [qam.Count]*track.Slicer) {
		for mod := qam.QPSK; mod < qam.Count; mod++ {
			levels, _ := mod.Levels()
			slicers[mod] = track.NewSlicer(levels, 0, mod.Unit())
		}
		slicers[qam.BPSK] = slicers[qam.QPSK]
		return slicers
	})

	undecidedSlicer = sync.OnceValue(func() *track.Slicer { return track.NewSlicer(0, 0, 1) })
)
