package tuner

import (
	"math"
	"testing"
)

func TestCorrectMakesUpTheFractionOfAPPM(t *testing.T) {
	for _, ppm := range []float64{0, 0.4, 12, 12.5, -57.4, 479.9} {
		hz, whole := Correct(1720e6, ppm)
		// The library divides by its correction, and the crystal multiplies by the truth.
		tuned := float64(hz) / (1 + float64(whole)*1e-6) * (1 + ppm*1e-6)
		if math.Abs(tuned-1720e6) > 1 || math.Abs(float64(whole)-ppm) > 0.5 {
			t.Errorf("%g ppm: %d ppm and %d Hz tune to %.1f", ppm, whole, hz, tuned)
		}
	}
}

func TestNearestGain(t *testing.T) {
	for dB, want := range map[float64]int32{-10: 0, 0: 0, 20: 197, 20.5: 207, 43.9: 439, 50: 496} {
		if got := NearestGain(R820T.Gains(), dB); got != want {
			t.Errorf("%g dB: got %d, want %d", dB, got, want)
		}
	}
	if got := NearestGain(Type(1).Gains(), -1); got != -10 {
		t.Errorf("with no table: got %d, want -10", got)
	}
}
