package filterbank

import (
	"math"
	"testing"
)

// The reference is the stop band of the smaller prototype, which interpolation must keep.
func TestLargePrototypesAreInterpolated(t *testing.T) {
	for _, tc := range []struct{ m, k, length, factor int }{{64, 72, 1728, 32}, {64, 72, 1728, 12}, {64, 80, 320, 16}} {
		var quality [2]Quality
		for i, factor := range []int{1, tc.factor} {
			taps, err := Prototype(tc.m*factor, tc.k*factor, tc.length*factor)
			if err != nil || len(taps) != tc.length*factor {
				t.Fatalf("%+v: %d taps, %v", tc, len(taps), err)
			}
			if quality[i], err = Measure(tc.m*factor, tc.k*factor, taps); err != nil {
				t.Fatal(err)
			}
		}
		if !(quality[1].Residual < 1e-3 && math.Abs(quality[1].StopBandDB-quality[0].StopBandDB) < 1) {
			t.Errorf("%+v: %+v becomes %+v", tc, quality[0], quality[1])
		}
	}
}

// Recordings of banks up to 512 subbands were made with designed prototypes.
func TestSmallerPrototypesAreNotInterpolated(t *testing.T) {
	if factor := reduction(512, 576, 13824); factor != 1 {
		t.Errorf("a factor of %d", factor)
	}
}
