package icfo_test

import (
	"fmt"
	"log"
	"math/cmplx"

	"rxd/sync/icfo"
)

// Pilots on all tones arrive three tones too high.
func ExampleNewPilotAided() {
	pilots, received := make([]complex64, 64), make([]complex64, 64)
	for k := range pilots {
		pilots[k] = complex64(cmplx.Rect(1, float64(k*k*k)))
		received[(k+3)%64] = 0.5i * pilots[k]
	}
	estimator, err := icfo.NewPilotAided(icfo.Config{Tones: 64, MaxOffset: 10, Pilots: pilots, Taps: 8})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(estimator.Rank(nil, received, 0)[0].Offset)
	// Output: 3
}
