package qam

import "math"

// SoftScale is the value of a soft bit whose log-likelihood ratio is 1.
const SoftScale = 4

// softLimit keeps the range of soft bits symmetric.
const softLimit = 127

// Demap sets soft to the max-log likelihood ratios of a row of equalized symbols, times
// SoftScale and limited to ±127. Positive means 1. snr holds, once for each component, the
// inverse of the symbol's complex noise variance.
//
// The bits are laid out in planes: first the sign bit of every component, then the second bit
// of every component, and so on; see Slot.
func (m Mod) Demap(soft []int8, row []complex64, snr []float32) {
	if len(soft) != m.RowSlots(len(row)) || len(snr) != 2*len(row) {
		panic("qam: Demap length mismatch")
	}
	planes, unit := m.Planes(), m.Unit()
	demap(soft, row, snr, planes, 4*SoftScale*unit, unit*float32(int(1)<<(planes-1)))
}

// demapGo folds each component about the boundary of the next bit, starting at fold, and
// takes the distance from the boundary, times gain and snr, as that bit's ratio.
func demapGo(soft []int8, row []complex64, snr []float32, planes int, gain, fold float32) {
	snr = snr[:2*len(row)]
	for i, v := range row {
		re, im, weight0, weight1, boundary := real(v), imag(v), snr[2*i]*gain, snr[2*i+1]*gain, fold
		for at := 2 * i; at < planes*len(snr); at += len(snr) {
			soft[at+1], soft[at] = quantize(im*weight1), quantize(re*weight0)
			re, im, boundary = boundary-magnitude(re), boundary-magnitude(im), boundary/2
		}
	}
}

const signBit = 1 << 31

func magnitude(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ signBit) }

// quantize rounds to even and limits, without a branch that noise would make hard to predict.
func quantize(v float32) int8 {
	// A float32 of this size has no fraction, so a sum with it has the rounded v in its low bits.
	const wholeNumbers = 3 << 22
	bits := math.Float32bits(v)
	limited := math.Float32frombits(min(bits&^signBit, math.Float32bits(softLimit)) | bits&signBit)
	return int8(math.Float32bits(limited + wholeNumbers))
}
