package theory

import (
	"math"
	"testing"

	"rxd/internal/dsp/qam"
)

// The references are the closed forms for Gray-coded 2-, 4- and 8-level signals, summed
// bit by bit, where d is half the levels' distance over the deviation of the noise.
func TestBERMatchesClosedForms(t *testing.T) {
	for _, dB := range []float64{-5, 4, 12} {
		ebN0 := math.Pow(10, dB/10)
		d2, d4, d8 := math.Sqrt(2*ebN0), math.Sqrt(0.8*ebN0), math.Sqrt(2.0/7*ebN0)
		for mod, want := range map[string]float64{
			"bpsk": q(d2), "qpsk": q(d2),
			"16qam": (3*q(d4) + 2*q(3*d4) - q(5*d4)) / 4,
			"64qam": (7*q(d8) + 6*q(3*d8) - q(5*d8) + q(9*d8) - q(13*d8)) / 12,
		} {
			if curve, ok := BER(mod, "none"); !ok || !(math.Abs(curve.At(dB)/want-1) < 1e-5) {
				t.Errorf("%s at %g dB: %g, want %g", mod, dB, curve.At(dB), want)
			}
		}
		if curve, _ := Loss("qpsk", "none", 3); !(math.Abs(curve.At(dB)/(1-math.Pow(1-q(d2), 24))-1) < 1e-5) {
			t.Errorf("24 bits at %g dB are lost with chance %g", dB, curve.At(dB))
		}
	}
}

// Binary inputs carry half a bit from an Eb/N0 of 0.187 dB, the well-known limit at rate
// 1/2. At a low SNR any input has the Gaussian one's capacity, ½·log₂(1+SNR), and
// dispersion, SNR(SNR+2)/(2(SNR+1)²)·log₂²e.
func TestInformationDensity(t *testing.T) {
	if c, _ := informationDensity(2, halfDistance(qam.BPSK, 0.5, 0.187)); !(math.Abs(c-0.5) < 2e-4) {
		t.Errorf("capacity %g, want 0.5", c)
	}
	const snr = 0.01
	wantC, wantV := math.Log2(1+snr)/2, snr*(snr+2)/(2*(snr+1)*(snr+1))*math.Log2E*math.Log2E
	if c, v := informationDensity(8, math.Sqrt(snr/21)); !(math.Abs(c/wantC-1) < 1e-3 && math.Abs(v/wantV-1) < 0.01) {
		t.Errorf("capacity %g and dispersion %g, want %g and %g", c, v, wantC, wantV)
	}
}

func TestBoundNearsCapacityAsPacketsGrow(t *testing.T) {
	long, _ := Loss("qpsk", "ldpc-1/2", 1<<20)
	short, _ := Loss("qpsk", "1/2", 16)
	if !(long.At(0.17) > 0.99 && long.At(0.21) < 0.01 && short.At(1) > 0.01 && short.At(4) < 1e-4) {
		t.Errorf("long packets: %g and %g; short ones: %g and %g", long.At(0.17), long.At(0.21), short.At(1), short.At(4))
	}
	if dB := long.Threshold(0.5); !(math.Abs(dB-0.187) < 0.003) {
		t.Errorf("long packets get through from %g dB, want 0.187", dB)
	}
	for _, tc := range [][2]string{{"8psk", "none"}, {"qpsk", "turbo"}, {"qpsk", "3/2"}} {
		if _, ok := Loss(tc[0], tc[1], 16); ok {
			t.Errorf("a curve for %v", tc)
		}
	}
}
