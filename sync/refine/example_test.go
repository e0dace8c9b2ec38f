package refine_test

import (
	"fmt"
	"log"
	"math"
	"math/cmplx"
	"slices"

	"rxd/filterbank"
	"rxd/sync/refine"
)

func Example() {
	bank, err := filterbank.NewOFDM(64, 16)
	if err != nil {
		log.Fatal(err)
	}
	// Four known symbols on all subbands, with the phases of a chirp.
	sent := make([]complex64, 4*64)
	for at := range sent {
		sent[at] = complex64(cmplx.Rect(1, 0.1*float64(at*at)))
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
	fitter, err := refine.New(refine.Config{Subbands: 64, Taps: 4})
	if err != nil {
		log.Fatal(err)
	}
	b := refine.Burst{Received: received, Rebuilt: signal, Reference: float64(len(signal)) / 2}
	e := fitter.Fit(b, fitter.Fit(b, refine.Offsets{}).Offsets)
	fmt.Printf("%.3f subbands, taps of", e.CFO)
	for _, tap := range e.Taps {
		fmt.Printf(" %.1f", cmplx.Abs(complex128(tap)))
	}
	// Output: 0.020 subbands, taps of 1.0 0.0 0.5 0.0
}
