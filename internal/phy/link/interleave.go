package link

import (
	"slices"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/qam"
)

// Spread returns a step that visits 0..n-1 modulo n with neighbours far apart: the
// greatest number up to 21n/55, the golden section, that has no factor in common with n.
func Spread(n int) int {
	step := max(1, 21*n/55)
	for numeric.GCD(step, n) != 1 {
		step--
	}
	return step
}

// Interleave returns, in dst's memory, the slot of each bit in a block of rows of width
// symbols, laid out row after row as by qam.Mod.Demap. A symbol carries data where
// taken(row) is nil or holds zero. Successive bits land far apart in time and in
// frequency, and take turns on the strong and weak bits of the constellation.
func Interleave(dst []int32, rows, width int, mod qam.Mod, taken func(row int) []complex64) []int32 {
	across, down := Spread(width), 21*rows/55
	for numeric.GCD(down*width+across, rows*width) != 1 {
		down++
	}
	dst = dst[:0]
	row, k := 0, 0
	for range rows * width {
		if known := taken(row); known == nil || known[k] == 0 {
			dst = append(dst, int32(row*mod.RowSlots(width)+mod.Slot(width, k, 0)))
		}
		if k += across; k >= width {
			k, row = k-width, row+1
		}
		for row += down; row >= rows; {
			row -= rows
		}
	}

	var offsets [6]int32
	symbols, bits := len(dst), mod.Bits()
	for b := range bits {
		offsets[b] = int32(mod.Slot(width, 0, b))
	}
	dst = slices.Grow(dst, symbols*(bits-1))[:symbols*bits]
	for lap := bits - 1; lap >= 0; lap-- { // the first lap overwrites the list of symbols
		b := lap
		for j, first := range dst[:symbols] {
			dst[lap*symbols+j] = first + offsets[b]
			if b++; b == bits {
				b = 0
			}
		}
	}
	return dst
}
