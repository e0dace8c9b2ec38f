package refine

import (
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

// blocks holds the correlation with the rebuilt signal of each block of the received one,
// so that trying another CFO costs nothing per sample.
type blocks struct {
	length, lags int
	first        float64 // the time of the middle of block 0
	rows, spun   []complex64
}

func (b *blocks) count() int { return len(b.rows) / b.lags }

func (b *blocks) row(i int) []complex64 { return b.rows[i*b.lags:][:b.lags] }

// sum adds up the blocks, less a frequency in cycles per sample with phase 0 at reference.
func (b *blocks) sum(dst []complex128, frequency, reference float64) {
	clear(dst)
	phasor, turn := numeric.Turn(frequency*(reference-b.first)), numeric.Turn(-frequency*float64(b.length))
	for i := range b.count() {
		for l, c := range b.row(i) {
			dst[l] += complex128(c) * phasor
		}
		phasor *= turn
	}
}

// correlate fills f.blocks for the signal s at the given number of lags, the first of
// which puts s[0] at time start. It first takes a frequency, in cycles per sample, out of
// the received signal. It returns the energy of the received samples that it has read.
func (f *Fitter) correlate(b *Burst, s []complex64, start, lags, length int, frequency float64) (energy float64) {
	k, n := &f.blocks, len(s)+lags-1
	k.length, k.lags, k.first = length, lags, float64(start)+float64(length-1)/2
	k.rows = numeric.Resize(k.rows, (n+length-1)/length*lags)
	stride := max(1, longestBlock/length) * length
	k.spun = numeric.Resize(k.spun, stride)
	for from := 0; from < n; from += stride {
		x, time := k.spun[:min(stride, n-from)], start+from
		vec.Rotate(x, f.span(b.Received, b.At+time, len(x)), frequency*(b.Reference-float64(time)), -frequency)
		energy += float64(vec.Energy(x))
		earlier := f.span(s, from-lags+1, len(x)+lags-1)
		for i := 0; i < len(x); i += length {
			block, row := x[i:min(len(x), i+length)], k.row((from+i)/length)
			// Sliding s along the block gives the conjugates, latest lag first.
			vec.Correlate(row, earlier[i:][:len(block)+lags-1], block)
			for l, r := 0, lags-1; l <= r; l, r = l+1, r-1 {
				u, v := row[l], row[r]
				row[l], row[r] = complex(real(v), -imag(v)), complex(real(u), -imag(u))
			}
		}
	}
	return energy
}
