package vec_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"rxd/internal/dsp/vec"
	"rxd/internal/testkit/vectest"
)

func TestFoldEachMatchesTheSum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, tc := range []struct{ period, hop, taps, count int }{{64, 72, 1728, 5}, {8, 9, 216, 1}, {24, 27, 648, 3}, {12, 13, 324, 2}, {64, 32, 255, 4}, {64, 72, 1728, 0}} {
		taps := make([]float64, tc.taps)
		for i := range taps {
			taps[i] = rng.NormFloat64()
		}
		w, x := vec.NewWindow(taps, 1), vectest.Noise(rng, max(0, tc.count-1)*tc.hop+tc.taps)
		vectest.EachPath(func() {
			dst := vectest.Noise(rng, tc.count*tc.period+1)
			guard := dst[len(dst)-1]
			w.FoldEach(dst[:len(dst)-1], x, tc.period, tc.hop)
			vectest.Near(t, fmt.Sprintf("%+v on %s", tc, vec.Path()), dst, 1e-4, func(at int) (sum complex128) {
				if at == len(dst)-1 {
					return complex128(guard)
				}
				for i := at % tc.period; i < tc.taps; i += tc.period {
					sum += complex(taps[i], 0) * complex128(x[at/tc.period*tc.hop+i])
				}
				return sum
			})
		})
	}
}
