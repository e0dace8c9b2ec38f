package vec

// Moments returns the mean of x and its variance about that mean. The sums are taken
// about x[0], so a large mean costs no precision. It panics if x is empty.
func Moments(x []complex64) (mean complex128, variance float64) {
	n, sum, energy := momentsHead(x)
	tailSum, tailEnergy := momentsGo(x[n:], x[0])
	scale := 1 / float64(len(x))
	re, im := float64(real(sum+tailSum))*scale, float64(imag(sum+tailSum))*scale
	return complex128(x[0]) + complex(re, im), max(float64(energy+tailEnergy)*scale-re*re-im*im, 0)
}

func momentsGo(x []complex64, about complex64) (sum complex64, energy float32) {
	for _, v := range x {
		v -= about
		sum += v
		energy += real(v)*real(v) + imag(v)*imag(v)
	}
	return sum, energy
}

// An affineMap sends (I, Q) to direct·(I, Q) + cross·(Q, I) + offset, rail by rail.
type affineMap struct{ direct, cross, offset [2]float32 }

// Affine sets dst[i] = a·src[i] + b·conj(src[i]) + c.
func Affine(dst, src []complex64, a, b, c complex64) {
	if len(dst) != len(src) {
		panic("vec: Affine length mismatch")
	}
	m := affineMap{
		direct: [2]float32{real(a) + real(b), real(a) - real(b)},
		cross:  [2]float32{imag(b) - imag(a), imag(b) + imag(a)},
		offset: [2]float32{real(c), imag(c)},
	}
	n := affineHead(dst, src, &m)
	affineGo(dst[n:], src[n:], &m)
}

func affineGo(dst, src []complex64, m *affineMap) {
	for i, v := range src {
		dst[i] = complex(
			m.direct[0]*real(v)+m.cross[0]*imag(v)+m.offset[0],
			m.direct[1]*imag(v)+m.cross[1]*real(v)+m.offset[1])
	}
}

// HalfBand filters and keeps every other sample. With K = len(taps), which must be even,
//
//	dst[n] = src[2n+K-1]/2 + Σ taps[k]·src[2n+2k]
//
// It panics unless src has 2·(len(dst)+K-1) samples or more. The two must not overlap.
func HalfBand(dst, src []complex64, taps []float32) {
	if len(taps) == 0 || len(taps)%2 != 0 || len(src) < 2*(len(dst)+len(taps)-1) {
		panic("vec: HalfBand length mismatch")
	}
	n := halfBandHead(dst, src, taps)
	halfBandGo(dst[n:], src[2*n:], taps)
}

func halfBandGo(dst, src []complex64, taps []float32) {
	for n := range dst {
		x := src[2*n:][:2*len(taps)-1]
		re, im := real(x[len(taps)-1])/2, imag(x[len(taps)-1])/2
		for k, h := range taps {
			re += h * real(x[2*k])
			im += h * imag(x[2*k])
		}
		dst[n] = complex(re, im)
	}
}

// Polyphase evaluates a filter between samples. The table holds R+1 rows of width taps, a
// multiple of 8, and row r is the filter for the fraction r/R. With pos + i·step, which
// has 32 bits after the point, split into a whole w and a fraction f,
//
//	dst[i] = Σ h[k]·src[w+k]
//
// where h lies on the straight line between the rows on either side of f. It panics if
// src is too short. The two must not overlap.
func Polyphase(dst, src []complex64, table []float32, width int, pos, step uint64) {
	if len(dst) == 0 {
		return
	}
	last := pos>>32 + uint64(len(dst)-1)*(step>>32) + (pos&(1<<32-1)+uint64(len(dst)-1)*(step&(1<<32-1)))>>32
	if width < 8 || width%8 != 0 || len(table) < 2*width || last+uint64(width) > uint64(len(src)) {
		panic("vec: Polyphase length mismatch")
	}
	polyphase(dst, src, table, width, pos, step)
}

func polyphaseGo(dst, src []complex64, table []float32, width int, pos, step uint64) {
	rows := uint64(len(table)/width - 1)
	for i := range dst {
		at := (pos & (1<<32 - 1)) * rows
		between := float32(uint32(at)) / (1 << 32)
		x := src[pos>>32:][:width]
		low := table[int(at>>32)*width:][:len(x)]
		high := table[int(at>>32+1)*width:][:len(x)]
		var re, im float32
		for k, v := range x {
			h := low[k] + between*(high[k]-low[k])
			re += h * real(v)
			im += h * imag(v)
		}
		dst[i] = complex(re, im)
		pos += step
	}
}
