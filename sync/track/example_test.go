package track_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"rxd/sync/track"
)

// The tracker finds a carrier that turns by 0.01 radians a row, from decisions on QPSK alone.
func ExampleTracker() {
	const unit = math.Sqrt2 / 2
	subbands := []int{-4, -3, -2, -1, 1, 2, 3, 4}
	tracker := track.New(subbands, 16)
	weights, snr := slices.Repeat([]complex64{1}, len(subbands)), slices.Repeat([]float32{100}, len(subbands))
	tracker.SetChannel(weights, snr, track.NewSlicer(2, 2, unit), 0)
	tracker.Start(track.State{}, track.State{Phase: 0.1, Frequency: 0.02}, track.State{Phase: 1e-3})

	row, equalized := make([]complex64, len(subbands)), make([]complex64, len(subbands))
	var found track.State
	for n := range 100 {
		for i := range row {
			row[i] = complex64(cmplx.Rect(1, math.Pi/4+math.Pi/2*float64(n*i)+0.01*float64(n)))
		}
		tracker.Step(equalized, &found, row, nil, 0, 0)
	}
	fmt.Printf("%.3f\n", found.Frequency)
	// Output: 0.010
}
