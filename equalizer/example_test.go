package equalizer_test

import (
	"fmt"

	"rxd/equalizer"
)

// MMSE gives up some gain on a faded subband, where zero forcing would raise the noise.
func Example() {
	response := []complex64{1, 0.1}
	zf, mmse := make([]complex64, 2), make([]complex64, 2)
	equalizer.ZF(zf, response)
	equalizer.MMSE(mmse, response, 0.01)
	for k := range response {
		fmt.Printf("%.2f %.2f\n", real(zf[k]), real(mmse[k]))
	}
	// Output:
	// 1.00 0.99
	// 10.00 5.00
}
