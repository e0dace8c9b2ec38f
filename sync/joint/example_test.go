package joint_test

import (
	"fmt"
	"log"
	"math"
	"math/cmplx"
	"slices"

	"rxd/filterbank"
	"rxd/sync/joint"
)

func Example() {
	bank, err := filterbank.NewOFDM(64, 16)
	if err != nil {
		log.Fatal(err)
	}
	// Four symbols of pilots on all subbands, with the phases of a chirp.
	sent, places := make([]complex64, 4*64), make([]int, 4*64)
	for at := range sent {
		sent[at], places[at] = complex64(cmplx.Rect(1, 0.1*float64(at*at))), at
	}
	model, err := joint.NewModel(bank, joint.Config{Sent: sent, Observed: places, Taps: 4, MaxCFO: 0.1})
	if err != nil {
		log.Fatal(err)
	}
	signal := make([]complex64, bank.Shape().Samples(4))
	bank.Synthesize(signal, sent, 0)

	// The channel has an echo two samples late, and an offset of 0.02 subbands.
	received := slices.Clone(signal)
	for m := range received {
		if m >= 2 {
			received[m] += 0.5 * signal[m-2]
		}
		received[m] *= complex64(cmplx.Rect(1, 2*math.Pi*0.02*float64(m)/64))
	}
	grid := make([]complex64, len(sent))
	bank.Analyze(grid, received, 0)
	e := model.NewEstimator().Estimate(grid)
	fmt.Printf("%.3f subbands, taps of", e.CFO)
	for _, tap := range e.Taps {
		fmt.Printf(" %.1f", cmplx.Abs(complex128(tap)))
	}
	// Output: 0.020 subbands, taps of 1.0 0.0 0.5 0.0
}
