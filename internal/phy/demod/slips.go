package demod

import "rxd/internal/dsp/numeric"

// A slipCorrector finds where a response that was tracked by decisions has slipped. A square
// constellation looks the same a quarter turn on, so the subbands between two fades can
// come out of them turned, and only their pilots show it.
type slipCorrector struct {
	// sums has, for each block and subband, the weighted pilots over what was expected.
	sums, spare []complex64
}

// The pilots are summed under a triangle that reaches twice so many blocks and subbands
// either side. With the default spacing, that covers about ten.
const slipBlocks, slipSubbands = 10, 1

// correct turns the slipped parts of the response back, and reports whether there were any.
func (s *slipCorrector) correct(a *Adaptive) (slipped bool) {
	// No pilot counts for more than this SNR, so that none outvotes its neighbours.
	const mostSNR = 2
	// A turn must be this much likelier than none, as a natural logarithm.
	const leastGain = 3
	width, blockRows, rows := a.d.Width(), a.blockRows(), len(a.gains)
	blocks := (rows + blockRows - 1) / blockRows
	s.sums, s.spare = numeric.Resize(s.sums, blocks*width), numeric.Resize(s.spare, blocks*width)
	clear(s.sums)
	for n := range rows {
		r, sums := a.row(n), s.sums[n/blockRows*width:][:width]
		for k, known := range r.known {
			if known != 0 {
				y, expected := r.received[k], r.response[k]*known
				noise := greater(r.noise[k], (numeric.Power(expected)+numeric.Power(y))/(2*mostSNR))
				sums[k] += scale(y*complex(real(expected), -imag(expected)), 1/(noise*float32(a.d.fold)))
			}
		}
	}
	for range 2 {
		for b := range blocks {
			boxcar(s.spare[b*width:], s.sums[b*width:], width, 1, slipSubbands)
		}
		for k := range width {
			boxcar(s.sums[k:], s.spare[k:], blocks, width, slipBlocks)
		}
	}
	const peak = (2*slipBlocks + 1) * (2*slipSubbands + 1)
	for at, sum := range s.sums {
		turn, best := complex64(-1), -real(sum)
		if !a.d.shape.Real && imag(sum) > best {
			turn, best = 1i, imag(sum)
		} else if !a.d.shape.Real && -imag(sum) > best {
			turn, best = -1i, -imag(sum)
		}
		if 2*(best-real(sum)) > leastGain*peak {
			slipped = true
			for n, k := at/width*blockRows, at%width; n < min(rows, (at/width+1)*blockRows); n++ {
				a.response[n*width+k] *= turn
			}
		}
	}
	return slipped
}

// boxcar sets each of count values of dst, which lie stride apart, to the sum of those of src
// within reach of it.
func boxcar(dst, src []complex64, count, stride, reach int) {
	var sum complex64
	for i := -reach; i < count; i++ {
		if i+reach < count {
			sum += src[(i+reach)*stride]
		}
		if i >= 0 {
			dst[i*stride] = sum
		}
		if i >= reach {
			sum -= src[(i-reach)*stride]
		}
	}
}
