package vec_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/internal/testkit/vectest"
)

func TestEnvelopeMatchesItsEquation(t *testing.T) {
	for _, blocks := range []int{0, 1, 7, 160} {
		x := vectest.Noise(rand.New(rand.NewPCG(1, uint64(blocks))), blocks*vec.EnvelopeBlock)
		vectest.EachPath(func() {
			energy, peak := make([]float32, blocks+1), make([]float32, blocks+1)
			vec.Envelope(energy[:blocks], peak[:blocks], x)
			for b := range energy { // the last is a guard cell
				var sum, most float64
				for _, v := range x[min(b*vec.EnvelopeBlock, len(x)):min((b+1)*vec.EnvelopeBlock, len(x))] {
					sum, most = sum+numeric.Abs2(complex128(v)), max(most, numeric.Abs2(complex128(v)))
				}
				if !(math.Abs(float64(energy[b])-sum) < 1e-4 && math.Abs(float64(peak[b])-most) < 1e-5) {
					t.Fatalf("%s, block %d of %d: energy %g and peak %g, want %g and %g", vec.Path(), b, blocks, energy[b], peak[b], sum, most)
				}
			}
		})
	}
}
