package crystal

import (
	"math"
	"testing"
)

// The offsets, drifts and errors are those of real captures, by an independent decoder.
func TestDriftChoosesTheCarrier(t *testing.T) {
	for _, c := range []struct {
		name                                 string
		expectedHz, cfoHz, driftPPM, seconds float64
		ppm, carrierHz                       float64
	}{
		{"on the carrier", 796e6, -49110, 62.5, 0.08, 61.70, 796e6},
		{"a slow crystal", 739e6, 35230, -47, 0.08, -47.67, 739e6},
		{"one channel low", 1889.9e6, 59555, 21.9, 0.08, 21.40, 1890e6},
		{"tuned between channels", 796.001e6, -50110, 61, 0.08, 61.70, 796e6},
		{"a carrier off the raster", 915.05e6, -9150.4, 10.4, 0.08, 10, 915.05e6},
		{"behind a converter", 2585e6, -87961, 26.5, 0.08, 26.5, 0},
		{"a converter that only time gives away", 2585e6, -75000, 26.5, 2, 26.5, 0},
		{"a tuner that is 600 Hz off", 796e6, -49710, 61.7, 2.5, 61.7, 796e6},
		{"unknown tuning", 0, -49110, 61.5, 0.08, 61.5, 0},
	} {
		var e Estimator
		e.Add(7, c.cfoHz, -c.driftPPM, 3)
		e.Add(7+c.seconds, c.cfoHz, -c.driftPPM, 3)
		if got, ok := e.Estimate(c.expectedHz); !ok || !(math.Abs(got.PPM-c.ppm) < 0.01) || got.CarrierHz != c.carrierHz {
			t.Errorf("%s: %+v, want %v ppm on %v Hz", c.name, got, c.ppm, c.carrierHz)
		}
	}
}

func TestWeakAndUnknownFramesCountLess(t *testing.T) {
	var e Estimator
	e.Add(0, 1, math.NaN(), 0)
	if got, ok := e.Estimate(1e9); ok {
		t.Fatalf("%+v from no frame", got)
	}
	e.Add(0, 0, -10, 10)
	e.Add(0, 0, -20, -10)
	if got, _ := e.Estimate(0); !(math.Abs(got.PPM-10.1) < 0.01) {
		t.Errorf("%v ppm, want 10.1", got.PPM)
	}
}
