package loopback

import (
	"math"
	"math/cmplx"
	"testing"
)

func newFading(t *testing.T, powers []float64, doppler float64, seed int) *Fading {
	t.Helper()
	f, err := NewFading(powers, doppler, uint64(seed))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestFadingHasJakesStatistics(t *testing.T) {
	const draws, doppler = 4000, 1e-3
	lags := []int64{0, 100, 383, 610, 2000}
	auto := make([]complex128, len(lags))
	var cross complex128
	var deep, second float64
	now, later := make([]complex64, 2), make([]complex64, 2)
	for seed := range draws {
		f := newFading(t, []float64{1, 0.25}, doppler, seed)
		f.Response(now, 0)
		for i, lag := range lags {
			f.Response(later, lag)
			auto[i] += complex128(later[0]) * cmplx.Conj(complex128(now[0])) / draws
		}
		cross += complex128(now[0]) * cmplx.Conj(complex128(now[1])) / draws
		second += power(now[1]) / draws
		if power(now[0]) < 0.1 {
			deep++
		}
	}
	for i, lag := range lags {
		near(t, "distance from J0", cmplx.Abs(auto[i]-complex(math.J0(2*math.Pi*doppler*float64(lag)), 0)), 0, 0.05)
	}
	near(t, "correlation between taps", cmplx.Abs(cross), 0, 0.025)
	near(t, "second tap's power", second, 0.25, 0.015)
	near(t, "share of 10 dB fades", deep/draws, 1-math.Exp(-0.1), 0.015)
}

func TestFadingWithoutDopplerIsAConstantRayleighDraw(t *testing.T) {
	const draws = 4000
	var second, fourth float64
	now, later := make([]complex64, 1), make([]complex64, 1)
	for seed := range draws {
		f := newFading(t, []float64{1}, 0, seed)
		f.Response(now, 0)
		if f.Response(later, 1e9); later[0] != now[0] {
			t.Fatalf("seed %d: the tap moved", seed)
		}
		second, fourth = second+power(now[0])/draws, fourth+math.Pow(power(now[0]), 2)/draws
	}
	near(t, "power", second, 1, 0.05)
	near(t, "fourth moment", fourth, 2, 0.25)
}

func TestFadingAppliesItsResponse(t *testing.T) {
	x, h := white(600), make([]complex64, 8)
	for _, doppler := range []float64{0, 1e-5, 3e-4, maxDoppler} {
		for start, length := range map[int64]int{-250: 610, 0: 3, 1 << 33: 590} {
			f, y := newFading(t, VehicularAProfile(), doppler, 1), tone(length, 0)
			f.Apply(y, x, start)
			follows(t, y, 0, length, 2e-3, func(n float64) (sum complex128) {
				f.Response(h, start+int64(n))
				for d, tap := range h {
					if i := int(n) - d; i >= 0 && i < len(x) {
						sum += complex128(tap * x[i])
					}
				}
				return sum
			})
		}
	}
}

func TestNewFadingRefusesBadSettings(t *testing.T) {
	for doppler, powers := range map[float64][]float64{0: nil, 0.001: {1, -1}, 0.5: {1}} {
		if _, err := NewFading(powers, doppler, 1); err == nil {
			t.Errorf("powers %v, Doppler %v: no error", powers, doppler)
		}
	}
}
