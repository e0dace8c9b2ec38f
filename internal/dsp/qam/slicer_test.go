package qam

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

// The reference is Bayes's rule, summed over every level.
func TestSlicerMatchesDirectSum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		levels := 2 << rapid.IntRange(0, 2).Draw(t, "planes")
		unit, snr := rapid.Float64Range(0.1, 1).Draw(t, "unit"), math.Pow(10, rapid.Float64Range(-2, 2).Draw(t, "bels"))
		x := unit * rapid.Float64Range(-1.2, 1.2).Draw(t, "x") * float64(levels)
		chosen := 2*rapid.IntRange(0, levels-1).Draw(t, "chosen") + 1 - levels
		prior := Prior{Level: unit * float64(chosen), Odds: rapid.SampledFrom([]float64{0, 50}).Draw(t, "odds")}
		s := NewSlicer(levels, unit)

		nearest := s.Nearest(x)
		var total, first, second float64
		for number := 1 - levels; number < levels; number += 2 {
			level := unit * float64(number)
			if math.Abs(x-level) < math.Abs(x-nearest)-1e-12 {
				t.Fatalf("%g is nearer than %g", level, nearest)
			}
			weight := math.Exp(snr * ((x-nearest)*(x-nearest) - (x-level)*(x-level)))
			if number == chosen {
				weight *= 1 + prior.Odds
			}
			total, first, second = total+weight, first+weight*level, second+weight*level*level
		}
		wantMean := first / total
		wantVariance := second/total - wantMean*wantMean
		if mean, variance := s.Soft(x, snr, prior); !(math.Abs(mean-wantMean) < 1e-3 && math.Abs(variance-wantVariance) < 1e-2) {
			t.Fatalf("mean %g and variance %g, want %g and %g", mean, variance, wantMean, wantVariance)
		}
	})
}

func TestNearestStaysOnTheConstellation(t *testing.T) {
	for mod, want := range map[Mod]complex64{BPSK: -1, QPSK: -1 + 1i, QAM16: -3 + 1i, QAM64: -7 + 1i} {
		if got := mod.Nearest(-9 + 0.01i); got != want*complex(mod.Unit(), 0) {
			t.Errorf("%v: got %v, want %v units", mod, got, want)
		}
	}
}
