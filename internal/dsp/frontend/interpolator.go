package frontend

import (
	"math"
	"sync"

	"rxd/internal/dsp/vec"
)

const (
	interpolatorWidth = 32
	// InterpolatorReach is the furthest that an Interpolator looks to either side.
	InterpolatorReach = interpolatorWidth / 2
)

var interpolatorTable = sync.OnceValue(func() []float32 {
	return polyphaseTable(interpolatorWidth, 64, 0.5, 62.5)
})

// An Interpolator evaluates a signal between its samples, with an error under -55 dB up
// to ±0.44 cycles per sample. It is safe for concurrent use.
type Interpolator struct{ table []float32 }

// NewInterpolator returns an interpolator. All of them share one small table.
func NewInterpolator() *Interpolator { return &Interpolator{interpolatorTable()} }

// Resample sets dst[i] to src at the time start + i·step, where src is zero outside its
// bounds. Nothing is filtered against aliases, so step should be near 1. If it is not
// within 1/2 to 2, or start is not finite, dst becomes zeros. The two must not overlap.
func (p *Interpolator) Resample(dst, src []complex64, start, step float64) {
	if !(step >= 0.5 && step <= 2 && math.Abs(start) < 0x1p62) {
		clear(dst)
		return
	}
	const width, one = interpolatorWidth, 1 << 32
	stride := int64(math.Round(step * one))
	// The kernel's 32-bit fractions are good for a Chunk at a time.
	for at := 0; at < len(dst); at += Chunk {
		piece := dst[at:min(at+Chunk, len(dst))]
		first := start + float64(at)*step - (width/2 - 1) // where the first window begins
		whole := math.Floor(first)
		origin, pos := int(whole), int64((first-whole)*one)
		for len(piece) > 0 {
			// Each run of windows reads from x, in which a window may begin at 0 to last.
			begin := origin + int(pos>>32)
			var padded [2 * width]complex64
			var x []complex64
			var last int
			switch {
			case begin >= len(src):
				last = 2 * Chunk
			case begin <= -width:
				last = min(-width-begin, 2*Chunk)
			case begin >= 0 && begin+width <= len(src):
				x, last = src[begin:], min(len(src)-begin-width, 2*Chunk)
			default:
				copy(padded[max(-begin, 0):], src[max(begin, 0):])
				x, last = padded[:], width
			}
			origin, pos = begin, pos%one
			n := min(int((int64(last+1)*one-pos+stride-1)/stride), len(piece))
			if x == nil {
				clear(piece[:n])
			} else {
				vec.Polyphase(piece[:n], x, p.table, width, uint64(pos), uint64(stride))
			}
			piece, pos = piece[n:], pos+int64(n)*stride
		}
	}
}
