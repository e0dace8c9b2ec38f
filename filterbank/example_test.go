package filterbank_test

import (
	"fmt"
	"log"
	"math/cmplx"

	"rxd/filterbank"
)

// Analysis gives back what synthesis sent.
func Example() {
	prototype, err := filterbank.Prototype(64, 72, 1728)
	if err != nil {
		log.Fatal(err)
	}
	bank, err := filterbank.NewOPRFB(64, 72, prototype)
	if err != nil {
		log.Fatal(err)
	}
	const columns, place = 3, 1*64 + 5 // subband 5 of column 1
	grid, signal := make([]complex64, columns*64), make([]complex64, bank.Shape().Samples(columns))
	grid[place] = 1 - 2i
	bank.Synthesize(signal, grid, 0)
	bank.Analyze(grid, signal, 0)
	fmt.Printf("%d samples, %.4f, beside it %.4f\n", len(signal), grid[place], cmplx.Abs(complex128(grid[place+1])))
	// Output: 1872 samples, (1.0000-2.0000i), beside it 0.0000
}
