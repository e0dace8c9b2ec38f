package loopback

import (
	"math"
	"math/rand/v2"
	"sync"
)

// The ziggurat of Marsaglia and Tsang (2000) covers exp(-x²/2) with layers of equal area.
const (
	layers    = 256
	tailStart = 3.6541528853610088
	layerArea = 4.92867323399e-3
)

// zigguratWidths gives the half-width of each layer, from the base up. The base is widened
// to make up for the tail.
var zigguratWidths = sync.OnceValue(func() *[layers + 1]float32 {
	x := tailStart
	widths := [layers + 1]float32{float32(layerArea / bell(x))}
	for i := 1; i < layers; i++ {
		widths[i] = float32(x)
		x = math.Sqrt(-2 * math.Log(layerArea/x+bell(x)))
	}
	return &widths
})

func bell(x float64) float64 { return math.Exp(-x * x / 2) }

// A noise makes Gaussian samples by the block. It takes both rails from one random word
// with no call between, which is several times as fast as rand.NormFloat64.
type noise struct {
	words *rand.PCG
	slow  *rand.Rand
}

func newNoise(seed uint64, stream byte, user int) noise {
	r := newRand(seed, stream, user)
	return noise{rand.NewPCG(r.Uint64(), r.Uint64()), r}
}

// fill gives each rail of dst an independent value of variance 1.
func (n noise) fill(dst []complex64) {
	widths, words := zigguratWidths(), *n.words
	for i := range dst {
		word := words.Uint64()
		a, b := int(uint8(word)), int(uint8(word>>32))
		re := (float32(int32(word)>>8) + 0.5) * 0x1p-23 * widths[a]
		im := (float32(int32(word>>32)>>8) + 0.5) * 0x1p-23 * widths[b]
		if re*re >= widths[a+1]*widths[a+1] {
			re = n.settle(re, a)
		}
		if im*im >= widths[b+1]*widths[b+1] {
			im = n.settle(im, b)
		}
		dst[i] = complex(re, im)
	}
	*n.words = words
}

// settle accepts or replaces a value that lies beyond the layer above its own.
func (n noise) settle(x float32, layer int) float32 {
	if layer == 0 {
		for {
			beyond := n.slow.ExpFloat64() / tailStart
			if 2*n.slow.ExpFloat64() > beyond*beyond {
				return float32(math.Copysign(tailStart+beyond, float64(x)))
			}
		}
	}
	widths := zigguratWidths()
	low, high := bell(float64(widths[layer])), bell(float64(widths[layer+1]))
	if low+n.slow.Float64()*(high-low) < bell(float64(x)) {
		return x
	}
	return float32(n.slow.NormFloat64())
}
