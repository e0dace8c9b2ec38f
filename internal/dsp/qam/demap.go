package qam

import "math"

// SoftScale is the value of a soft bit whose log-likelihood ratio is 1.
const SoftScale = 4

// softLimit keeps the range of soft bits symmetric.
const softLimit = 127

// Demap sets soft to the max-log likelihood ratios of a row of equalized symbols, times
// SoftScale and limited to ±127. Positive means 1. snr holds, once for each rail, the
// inverse of the symbol's complex noise variance.
//
// The bits are laid out in planes: first the sign bit of every rail, then the second bit
// of every rail, and so on; see Slot.
func (m Mod) Demap(soft []int8, row []complex64, snr []float32) {
	if len(soft) != m.RowSlots(len(row)) || len(snr) != 2*len(row) {
		panic("qam: Demap length mismatch")
	}
	planes, unit := m.Planes(), m.Unit()
	demap(soft, row, snr, planes, 4*SoftScale*unit, unit*float32(int(1)<<(planes-1)))
}

// demapGo folds each rail about the boundary of the next bit, starting at fold, and
// takes the distance from the boundary, times gain and snr, as that bit's ratio.
func demapGo(soft []int8, row []complex64, snr []float32, planes int, gain, fold float32) {
	for rail, weight := range snr {
		x := real(row[rail/2])
		if rail%2 == 1 {
			x = imag(row[rail/2])
		}
		weight *= gain
		boundary := fold
		for p := range planes {
			soft[p*len(snr)+rail] = quantize(x * weight)
			x = boundary - math.Float32frombits(math.Float32bits(x)&^(1<<31))
			boundary /= 2
		}
	}
}

func quantize(v float32) int8 {
	switch {
	case v >= softLimit:
		return softLimit
	case v > -softLimit:
		return int8(math.RoundToEven(float64(v)))
	default:
		return -softLimit
	}
}
