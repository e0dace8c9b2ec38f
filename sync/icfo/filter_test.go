package icfo

import (
	"math"
	"math/cmplx"
	"testing"
)

// The values come from an independent numerical model.
func TestFilterGainMatchesTable(t *testing.T) {
	for _, tc := range []struct {
		offset, lossDB float64
		gains          [9]float64 // at tones 22, 24, ..., 38
	}{
		{0, 0, [9]float64{1, 1, 1, 1, 1, 1, 1, 1, 1}},
		{4, 0.217, [9]float64{1, .9914, .8969, .7934, .7934, .7934, .8969, .9914, 1}},
		{8, 0.577, [9]float64{.8969, .7071, .4423, .2588, .4423, .7071, .8969, .9914, 1}},
	} {
		for i, want := range tc.gains {
			if g := FilterGain(64, 22+2*i, tc.offset, 0, 0.15); !(cmplx.Abs(g-complex(want, 0)) < 1e-4) {
				t.Errorf("G at tone %d, offset %g = %.5f, want %g", 22+2*i, tc.offset, g, want)
			}
		}
		var energy float64
		for k := range 64 {
			energy += math.Pow(cmplx.Abs(FilterGain(64, k, tc.offset, 0, 0.15)), 2)
		}
		if loss := 10 * math.Log10(64/energy); !(math.Abs(loss-tc.lossDB) < 1e-3) {
			t.Errorf("offset %g loses %.4f dB, want %g", tc.offset, loss, tc.lossDB)
		}
	}
	if g := FilterGain(64, 32, 4, 0.125, 0.15); !(cmplx.Abs(g-(0.7663-0.0653i)) < 1e-4) {
		t.Errorf("G under a sampling offset = %.5f", g)
	}
}

// A pulse from one root-raised-cosine filter is shifted in frequency, put through
// another and sampled. The DFT of that is G, with the slope of the sampling offset.
func TestFilterGainMatchesWaveform(t *testing.T) {
	const n, rolloff, reach = 64, 0.15, 40
	pulse := func(t float64) float64 {
		t += 1e-7 // off the removable singularities
		x := 4 * rolloff * t
		return (math.Sin(math.Pi*t*(1-rolloff)) + x*math.Cos(math.Pi*t*(1+rolloff))) / (math.Pi * t * (1 - x*x))
	}
	for _, tc := range []struct{ offset, zeta float64 }{{4, 0}, {-8, 0.125}, {3.5, -0.5}} {
		var got [n]complex128
		for l := -reach; l <= reach; l++ {
			var tap complex128
			at := float64(l) - tc.zeta
			for u := -2.0 * reach; u <= 2*reach; u += 0.5 {
				tap += cmplx.Rect(pulse(u)*pulse(at-u)/2, 2*math.Pi*tc.offset*(u-at)/n)
			}
			for k := range got {
				got[k] += tap * cmplx.Rect(1, -2*math.Pi*float64(k-n/2)*at/n)
			}
		}
		for k := range got {
			if want := FilterGain(n, k-n/2, tc.offset, tc.zeta, rolloff); !(cmplx.Abs(got[k]-want) < 0.02) {
				t.Errorf("%+v, tone %d: the waveform gives %.3f, and G is %.3f", tc, k-n/2, got[k], want)
			}
		}
	}
}
