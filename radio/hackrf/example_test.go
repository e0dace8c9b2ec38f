package hackrf_test

import (
	"fmt"

	"rxd/radio/hackrf"
)

// The radio tunes below the signal, which keeps that clear of its DC spike. A receiver
// then needs the offset, as the setting source.offset.
func ExamplePlan() {
	tuning, offsetHz := hackrf.Plan(915e6, 2.4e6, 0)
	fmt.Printf("%.1f MHz at %.1f Msps, with the signal %.1f MHz above\n", tuning.FreqHz/1e6, tuning.RateHz/1e6, offsetHz/1e6)
	// Output: 913.2 MHz at 9.6 Msps, with the signal 1.8 MHz above
}
