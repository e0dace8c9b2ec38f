package bound_test

import (
	"fmt"
	"log"
	"math"
	"math/cmplx"

	"rxd/filterbank"
	"rxd/sync/bound"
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
	for _, noise := range []float64{0.1, 0.001} {
		b, err := bound.New(bank, bound.Problem{Sent: sent, Observed: places, Noise: noise, Taps: []complex64{1, 0.5}})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.1e subbands\n", math.Sqrt(b.CFO()))
	}
	// Output:
	// 1.4e-03 subbands
	// 1.4e-04 subbands
}
