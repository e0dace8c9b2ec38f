package equalizer

import (
	"math/cmplx"
	"testing"

	ts "rxd/internal/testkit/testsignal"
)

// The reference values are the textbook weights, which ZF and MMSE compute.
func TestOneTapStatesItsGainAndNoise(t *testing.T) {
	const n, noise = 20, 0.3
	random := ts.Rand(1)
	in := Input{Received: ts.Noise(random, make([]complex64, n), 1), Response: ts.Noise(random, make([]complex64, n), 1), Noise: make([]float32, n)}
	in.Response[0] = 0
	for i := range in.Noise {
		in.Noise[i] = noise
	}
	for regularizer, e := range map[float32]Equalizer{0: OneTap{}, noise: OneTap{MMSE: true}} {
		out, weights := Output{make([]complex64, n), make([]float32, n), make([]float32, n)}, make([]complex64, n)
		e.Equalize(out, in)
		MMSE(weights, in.Response, regularizer)
		for i, w := range weights {
			size := cmplx.Abs(complex128(w))
			ts.Below(t, "error of the symbol", cmplx.Abs(complex128(out.Symbols[i]-w*in.Received[i])), 1e-4)
			ts.Below(t, "error of the gain", float64(out.Gain[i]-real(w*in.Response[i])), 1e-4)
			ts.Below(t, "error of the noise", float64(out.Noise[i])-size*size*noise, 1e-3)
		}
	}
}
