package equalizer

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"rxd/filterbank"
	ts "rxd/internal/testkit/testsignal"
	"rxd/sync/refine"
)

func TestOneTapMatchesItsEquation(t *testing.T) {
	for n := range 20 {
		response := ts.Noise(ts.Rand(1), make([]complex64, n), 1)
		for i := 2; i < n; i += 5 {
			response[i] = 0
		}
		for _, noise := range []float32{0, 0.3} {
			weights := slices.Repeat([]complex64{7}, n+1)
			if noise == 0 {
				ZF(weights[:n], response)
			} else {
				MMSE(weights[:n], response, noise)
			}
			for i, h := range response {
				var want complex128
				if h := complex128(h); h != 0 {
					want = cmplx.Conj(h) / (h*cmplx.Conj(h) + complex(float64(noise), 0))
				}
				ts.Below(t, "error", cmplx.Abs(complex128(weights[i])-want), 1e-6*cmplx.Abs(want))
			}
			if weights[n] != 7 {
				t.Fatalf("%d weights: wrote past the end", n)
			}
		}
	}
}

func TestResponseMatchesDirectSum(t *testing.T) {
	r, err := NewResponder(ts.M)
	if err != nil {
		t.Fatal(err)
	}
	got := make([]complex64, ts.M)
	for _, first := range []int{0, -12, 60, -200} {
		c := ts.Channel{Taps: ts.Noise(ts.Rand(2), make([]complex64, 70), 0.01), FirstTap: first}
		r.Response(got, c.Taps, first)
		for k, h := range got {
			ts.Below(t, "error", cmplx.Abs(complex128(h)-c.Response(k, 0)), 1e-5)
		}
	}
}

func newBlock(t testing.TB, bank filterbank.Bank) *Block {
	t.Helper()
	b, err := NewBlock(bank)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestBlockUndoesChannelAtAnyLength(t *testing.T) {
	b, c := newBlock(t, ts.Bank(t, "ofdm")), ts.Channel{Taps: []complex64{0.3, 0, 1i, -0.2}, FirstTap: -3}
	b.Set(c.Taps, c.FirstTap, 0)
	for _, n := range []int{0, 1, 500, 3064, 3065, 3576, 3577, 6136, 6137, 6648, 6649, 10000} {
		x := ts.Noise(ts.Rand(3), make([]complex64, n), 1)
		y := c.Pass(x, 4)
		got := make([]complex64, len(y))
		ts.Below(t, "allocations", testing.AllocsPerRun(3, func() { b.Apply(got, y) }), 0)
		for i, want := range x {
			if e := cmplx.Abs(complex128(got[4+i] - want)); !(e < 1e-4) {
				t.Fatalf("%d samples: error %g at %d", n, e, i)
			}
		}
	}
}

// The taps come from a fit to the burst, so on the empty subbands they mean nothing.
func TestBlockCarries64QAMAndKnowsItsNoise(t *testing.T) {
	const columns, margin = 300, 600
	truth := ts.Channel{Taps: []complex64{0.6, 0, 1, 0, 0, 0, 0, 0.15i}, FirstTap: -2}
	for _, kind := range ts.Kinds {
		for _, band := range [][]int{ts.Band(-26, 26, 1), ts.Band(14, 26, 1)} {
			for _, snr := range []float64{39, 5} {
				bank, rng, places := ts.Bank(t, kind), ts.Rand(4), ts.Places(band, 0, columns)
				isReal, sent, unit := bank.Shape().Real, make([]complex64, columns*ts.M), 1/math.Sqrt(42)
				level := func() float32 { return float32(float64(2*rng.IntN(8)-7) * unit) }
				for _, at := range places {
					if sent[at] = complex(level(), 0); !isReal {
						sent[at] += complex(0, level())
					}
				}
				s, noise := ts.Synthesize(bank, sent), math.Pow(10, -snr/10)
				x := ts.Noise(rng, truth.Pass(s, margin), noise)
				fitter, err := refine.New(refine.Config{Subbands: ts.M, FirstTap: -12, Taps: 24})
				if err != nil {
					t.Fatal(err)
				}
				b, y := newBlock(t, bank), make([]complex64, len(x))
				fit := fitter.Fit(refine.Burst{Received: x, At: margin, Rebuilt: s, Reference: float64(len(s)) / 2}, refine.Offsets{})
				b.Set(fit.Taps, -12, float32(noise))
				b.Apply(y, x)

				grid := ts.Analyze(bank, y[margin:])
				var worst, measured float64
				for _, at := range places {
					gain := b.Gain()[at%ts.M]
					miss := complex128(grid[at] - sent[at]*complex(gain, 0))
					if isReal {
						miss = complex(real(miss)*math.Sqrt2, 0)
					}
					worst = max(worst, math.Abs(real(miss))/float64(gain), math.Abs(imag(miss))/float64(gain))
					measured += math.Pow(cmplx.Abs(miss), 2) / float64(b.Noise()[at%ts.M]) / float64(len(places))
				}
				label := fmt.Sprintf("%s, %d subbands, %g dB: ", kind, len(band), snr)
				ts.Near(t, label+"measured over reported noise", measured, 1, 0.08)
				if snr > 30 {
					ts.Below(t, label+"worst error over the decision distance", worst/unit, 1)
				}
			}
		}
	}
}

func BenchmarkMMSE(b *testing.B) {
	weights, response := make([]complex64, ts.M), ts.Noise(ts.Rand(5), make([]complex64, ts.M), 1)
	for b.Loop() {
		MMSE(weights, response, 0.1)
	}
}

func BenchmarkBlock(b *testing.B) {
	block, taps := newBlock(b, ts.Bank(b, "oprfb")), ts.Multipath()
	x, y := ts.Noise(ts.Rand(6), make([]complex64, 6000), 1), make([]complex64, 6000)
	for b.Loop() {
		block.Set(taps, 0, 0.01)
		block.Apply(y, x)
	}
}
