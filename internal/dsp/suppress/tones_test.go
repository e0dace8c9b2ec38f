package suppress

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"rxd/internal/dsp/vec"
	"rxd/internal/testkit/testsignal"
)

// leftOver adds tones to clean, cancels them, and returns the power of what differs.
func leftOver(clean []complex64, tone func(m float64) complex128) float64 {
	s := newSurvey()
	c := newToneCanceller(false, &s)
	x := slices.Clone(clean)
	for m := range x {
		x[m] += complex64(tone(float64(m)))
	}
	for chunk := range slices.Chunk(x, Step) {
		c.process(chunk)
	}
	vec.AddScaled(x, clean, -1)
	return float64(vec.Energy(x)) / float64(len(x))
}

func TestTonesAreCancelledFromTheFirstStep(t *testing.T) {
	clean := testsignal.Noise(testsignal.Rand(1), make([]complex64, 20*Step+400), 1)
	for name, tc := range map[string]struct {
		tone    func(m float64) complex128
		limitDB float64
	}{
		"weak":     {func(m float64) complex128 { return cmplx.Rect(0.3, 0.7*m) }, -30},
		"strong":   {func(m float64) complex128 { return cmplx.Rect(100, -2.9*m) }, -25},
		"drifting": {func(m float64) complex128 { return cmplx.Rect(10, 1.1*m+2e-9*m*m) }, -20},
		"three":    {func(m float64) complex128 { return cmplx.Rect(10, m) + cmplx.Rect(3, -m) + cmplx.Rect(1, 0.2*m) }, -22},
	} {
		if got := 10 * math.Log10(leftOver(clean, tc.tone)); !(got < tc.limitDB) {
			t.Errorf("%s: %.1f dB is left, want under %g", name, got, tc.limitDB)
		}
	}
}

func TestSignalsWithoutASteadyTonePassUntouched(t *testing.T) {
	noise := testsignal.Noise(testsignal.Rand(2), make([]complex64, 40*Step), 1)
	blips := slices.Clone(noise)
	for m := range blips {
		if m%Step < 2500 {
			blips[m] += complex64(cmplx.Rect(3, float64(m)))
		}
	}
	for _, x := range [][]complex64{noise, blips, make([]complex64, 5*Step)} {
		if got := leftOver(x, func(float64) complex128 { return 0 }); got != 0 {
			t.Errorf("changed by a power of %g", got)
		}
	}
}
