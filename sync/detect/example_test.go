package detect_test

import (
	"fmt"
	"log"
	"math"
	"math/cmplx"

	"rxd/pipeline/burst"
	"rxd/sync/detect"
)

// This preamble repeats every 32 samples. Its first half turns forwards by a quarter
// turn in each period, and its second half back.
func ExampleNewLag() {
	detector, err := detect.NewLag(detect.Pattern{Lag: 32, First: 128, Second: 128, Step: 176, Angle: math.Pi / 2})
	if err != nil {
		log.Fatal(err)
	}
	const start, cfo = 1008, 0.002
	x := make([]complex64, burst.Step)
	for m := range 320 {
		phase := float64(m%32*(m%32)) - math.Pi/64*math.Abs(float64(m-160)) + 2*math.Pi*cfo*float64(m)
		x[start+m] = complex64(cmplx.Rect(1, phase))
	}
	for _, c := range detector.Detect(nil, x) {
		fmt.Printf("sample %d, %.3f cycles a sample\n", c.At, c.CFO)
	}
	// Output: sample 1008, 0.002 cycles a sample
}
