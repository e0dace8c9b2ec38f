package fft

import (
	"math"
	"math/bits"

	"rxd/internal/dsp/vec"
)

// cooleyTukey is decimation in time for a power of two from 16 up. A first pass takes 8-point
// transforms of src and scatters them over dst in digit-reversed order; the other passes merge
// them in place. So it needs no scratch memory and no separate reordering.
type cooleyTukey struct {
	// quarter·(im, re), rail by rail, is (re, im) turned a quarter in the transform's direction.
	quarter complex64
	// place[i] is where in dst the transform of src[i], src[i+n/8], … begins.
	place  []uint32
	passes []pass
}

// A pass merges runs of radix transforms, each of length span.
type pass struct {
	radix, span int
	// The factor for element i of transform r ≥ 1 is at ((i/8)·(radix-1) + r-1)·8 + i%8:
	// the order in which the vector code reads them.
	twiddles []complex64
}

func newCooleyTukey(n int, sign float64) *cooleyTukey {
	t := &cooleyTukey{quarter: complex(float32(-sign), float32(sign)), place: make([]uint32, n/8)}
	for span := 8; span < n; {
		radix := 8
		if left := bits.TrailingZeros(uint(n / span)); left%3 != 0 {
			radix = min(4, n/span)
		}
		t.passes = append(t.passes, newPass(radix, span, sign))
		span *= radix
	}
	for i := range t.place {
		rest := i
		for p := len(t.passes) - 1; p >= 0; p-- {
			t.place[i] += uint32(rest % t.passes[p].radix * t.passes[p].span)
			rest /= t.passes[p].radix
		}
	}
	return t
}

func newPass(radix, span int, sign float64) pass {
	twiddles := make([]complex64, 0, (radix-1)*span)
	for group := 0; group < span; group += 8 {
		for r := 1; r < radix; r++ {
			for i := group; i < group+8; i++ {
				twiddles = append(twiddles, root(r*i, radix*span, sign))
			}
		}
	}
	return pass{radix: radix, span: span, twiddles: twiddles}
}

func (t *cooleyTukey) applyGo(dst, src []complex64) {
	s := len(t.place)
	for i, at := range t.place {
		butterfly8(dst[at:], 1, t.quarter,
			src[i], src[i+s], src[i+2*s], src[i+3*s], src[i+4*s], src[i+5*s], src[i+6*s], src[i+7*s])
	}
	for _, p := range t.passes {
		for at := 0; at < len(dst); at += p.radix * p.span {
			p.mergeGo(dst[at:], t.quarter)
		}
	}
}

func (p *pass) mergeGo(run []complex64, quarter complex64) {
	s := p.span
	for i := range s {
		x, w := run[i:], p.twiddles[(i&^7)*(p.radix-1)+i&7:]
		switch p.radix {
		case 2:
			b := vec.Product(x[s], w[0])
			x[0], x[s] = x[0]+b, x[0]-b
		case 4:
			x[0], x[s], x[2*s], x[3*s] = butterfly4(quarter, x[0], vec.Product(x[s], w[0]), vec.Product(x[2*s], w[8]), vec.Product(x[3*s], w[16]))
		default:
			butterfly8(x, s, quarter, x[0], vec.Product(x[s], w[0]), vec.Product(x[2*s], w[8]), vec.Product(x[3*s], w[16]),
				vec.Product(x[4*s], w[24]), vec.Product(x[5*s], w[32]), vec.Product(x[6*s], w[40]), vec.Product(x[7*s], w[48]))
		}
	}
}

func butterfly4(quarter, x0, x1, x2, x3 complex64) (y0, y1, y2, y3 complex64) {
	a, b, c, d := x0+x2, x0-x2, x1+x3, turn(x1-x3, quarter)
	return a + c, b + d, a - c, b - d
}

// butterfly8 stores the transform of x0 … x7 in y[0], y[s], … y[7s].
func butterfly8(y []complex64, s int, quarter, x0, x1, x2, x3, x4, x5, x6, x7 complex64) {
	const halfRoot2 = math.Sqrt2 / 2
	e0, e1, e2, e3 := butterfly4(quarter, x0, x2, x4, x6)
	o0, o1, o2, o3 := butterfly4(quarter, x1, x3, x5, x7)
	o1, o2, o3 = turn(o1, quarter)+o1, turn(o2, quarter), turn(o3, quarter)-o3
	o1, o3 = complex(real(o1)*halfRoot2, imag(o1)*halfRoot2), complex(real(o3)*halfRoot2, imag(o3)*halfRoot2)
	y[0], y[s], y[2*s], y[3*s] = e0+o0, e1+o1, e2+o2, e3+o3
	y[4*s], y[5*s], y[6*s], y[7*s] = e0-o0, e1-o1, e2-o2, e3-o3
}

func turn(x, quarter complex64) complex64 {
	return complex(imag(x)*real(quarter), real(x)*imag(quarter))
}
