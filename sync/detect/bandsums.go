package detect

import "math"

const (
	// lanes is the number of bins in a binBlock.
	lanes = 8
	// offsetLanes is the number of carrier offsets in an offsetBlock.
	offsetLanes = 24
	// leastEnergy keeps the share of an empty bin finite.
	leastEnergy = 1e-30
)

// A binBlock holds a lag product and its energy, or a sum of them, for each of some bins.
// Assembly knows the layout, and orders the lanes in its own way.
type binBlock struct{ re, im, energy [lanes]float32 }

// binSums are the rows of bins that one more spectrum touches.
//
// A window's sum is never kept by subtraction, which would leave a strong burst's rounding
// error behind. The spectra are cut into runs of a window's length instead, so that a
// window is the head of the present run and the tail of the one before.
type binSums struct {
	// bins is the new spectrum, and earlier the one a lag before it.
	bins, earlier []complex64
	// term takes the new product, and head has it added.
	term, head []binBlock
	tail       []binBlock
	// window holds the sums of a window's length ago, and takes the new ones.
	window []binBlock
	// These take the step in each bin, as a share of its energy.
	shareRe, shareIm []float32
}

// advanceGo takes in the new spectrum. With P and e a window's sums of products and energies,
//
//	share = (P₁ − P₂) / √(2(e₁² + e₂²))
func advanceGo(s *binSums) {
	for b := range s.head {
		term, head, tail, window := &s.term[b], &s.head[b], &s.tail[b], &s.window[b]
		bins, earlier := (*[lanes]complex64)(s.bins[b*lanes:]), (*[lanes]complex64)(s.earlier[b*lanes:])
		shareRe, shareIm := (*[lanes]float32)(s.shareRe[b*lanes:]), (*[lanes]float32)(s.shareIm[b*lanes:])
		for i := range lanes {
			xr, xi, yr, yi := real(bins[i]), imag(bins[i]), real(earlier[i]), imag(earlier[i])
			re, im, energy := xr*yr+xi*yi, xi*yr-xr*yi, (xr*xr+xi*xi+yr*yr+yi*yi)/2
			term.re[i], term.im[i], term.energy[i] = re, im, energy
			re, im, energy = re+head.re[i], im+head.im[i], energy+head.energy[i]
			head.re[i], head.im[i], head.energy[i] = re, im, energy
			re, im, energy = re+tail.re[i], im+tail.im[i], energy+tail.energy[i]

			e1, e2 := float64(window.energy[i])+leastEnergy, float64(energy)
			scale := float32(1 / math.Sqrt(2*(e1*e1+e2*e2)))
			shareRe[i], shareIm[i] = (window.re[i]-re)*scale, (window.im[i]-im)*scale
			window.re[i], window.im[i], window.energy[i] = re, im, energy
		}
	}
}

// sumTailsGo adds to each row of the given width all the rows after it.
func sumTailsGo(rows []binBlock, width int) {
	for b := len(rows) - width - 1; b >= 0; b-- {
		sum, later := &rows[b], &rows[b+width]
		for i := range lanes {
			sum.re[i], sum.im[i], sum.energy[i] = sum.re[i]+later.re[i], sum.im[i]+later.im[i], sum.energy[i]+later.energy[i]
		}
	}
}

// An offsetBlock holds a user's summed shares at successive carrier offsets.
type offsetBlock struct{ re, im [offsetLanes]float32 }

// sumBinsGo sets dst to the sum of the runs of shares that begin at the given bins. It returns
// a bit for each offset whose sum has a squared magnitude above least.
func sumBinsGo(dst *offsetBlock, shareRe, shareIm []float32, bins []int32, least float32) (above uint32) {
	// Four offsets at a time stay in registers.
	for i := 0; i < offsetLanes; i += 4 {
		var r0, r1, r2, r3, i0, i1, i2, i3 float32
		for _, bin := range bins {
			re, im := (*[4]float32)(shareRe[int(bin)+i:]), (*[4]float32)(shareIm[int(bin)+i:])
			r0, r1, r2, r3, i0, i1, i2, i3 = r0+re[0], r1+re[1], r2+re[2], r3+re[3], i0+im[0], i1+im[1], i2+im[2], i3+im[3]
		}
		*(*[4]float32)(dst.re[i:]), *(*[4]float32)(dst.im[i:]) = [4]float32{r0, r1, r2, r3}, [4]float32{i0, i1, i2, i3}
	}
	for i, re := range dst.re {
		if re*re+dst.im[i]*dst.im[i] > least {
			above |= 1 << i
		}
	}
	return above
}
