package radio_test

import (
	"fmt"

	"rxd/radio"
)

// A dongle's bytes become samples within ±1.
func ExampleFormat_Decode() {
	samples := make([]complex64, 2)
	clipped, _ := radio.CU8.Decode(samples, []byte{191, 64, 255, 128})
	fmt.Printf("%.2f, %d clipped\n", samples, clipped)
	// Output: [(0.50-0.50i) (1.00+0.00i)], 1 clipped
}
