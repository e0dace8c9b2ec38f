package loopback

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"rxd/radio"
)

const rateHz = 1e6

var noiseless = Receiver{SNRdB: math.Inf(1)}

func phasor(cycles float64) complex128 { return cmplx.Rect(1, 2*math.Pi*cycles) }

func tone(n int, freq float64) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex64(phasor(freq * float64(i)))
	}
	return x
}

func white(n int) []complex64 {
	x, r := make([]complex64, n), newRand(99, 0, 0)
	for i := range x {
		x[i] = gaussian(r, 1)
	}
	return x
}

// correlation returns the mean of x[n+lag]·conj(x[n]).
func correlation(x []complex64, lag int) complex128 {
	var sum complex128
	for i, v := range x[lag:] {
		sum += complex128(v) * cmplx.Conj(complex128(x[i]))
	}
	return sum / complex(float64(len(x)-lag), 0)
}

func meanPower(x []complex64) float64 { return real(correlation(x, 0)) }

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.5g, want %.5g ± %.2g", what, got, want, tolerance)
	}
}

// follows checks y[n] against want(n), from and to these samples.
func follows(t *testing.T, y []complex64, from, to int, tolerance float64, want func(n float64) complex128) {
	t.Helper()
	for n := from; n < to; n++ {
		if !(cmplx.Abs(complex128(y[n])-want(float64(n))) <= tolerance) {
			t.Fatalf("sample %d is %v, want %v", n, y[n], want(float64(n)))
		}
	}
}

func newChannel(t *testing.T, p Path, r Receiver, reference []complex64) *Channel {
	t.Helper()
	c, err := NewChannel(ChannelConfig{RateHz: rateHz, Seed: 5, Path: p, Receiver: r}, reference)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// pass sends x as one burst, which is also the reference.
func pass(t *testing.T, p Path, r Receiver, x []complex64) []complex64 {
	t.Helper()
	c := newChannel(t, p, r, x)
	return c.Flush(c.Burst(nil, x))
}

func TestCleanChannelChangesNothing(t *testing.T) {
	c, x := newChannel(t, Path{Delay: 1500}, noiseless, nil), white(3000)
	y := c.Gap(c.Burst(c.Gap(nil, 10), x), 5000)
	y = c.Flush(c.Burst(y, x))
	if !slices.Equal(y, slices.Concat(make([]complex64, 1510), x, make([]complex64, 5000), x)) {
		t.Error("the stream changed")
	}
}

func TestSNRAndLevelReferToTheBurstAfterMultipath(t *testing.T) {
	const n = 100_000
	x := tone(n, 0.05) // its gain through the taps is far from their total power
	for i := range x {
		x[i] *= 0.03
	}
	c := newChannel(t, Path{Taps: []complex64{1, 0, 0.8}}, Receiver{SNRdB: 7, LevelDBFS: -20}, x)
	y := c.Flush(c.Burst(c.Gap(nil, n), x))
	noise := y[:n]
	near(t, "noise power", meanPower(noise)/0.01, math.Pow(10, -0.7), 0.003)
	near(t, "signal power", (meanPower(y[n:])-meanPower(noise))/0.01, 1, 0.01)

	var fourth float64
	var square complex128
	for _, v := range noise {
		fourth += power(v) * power(v) / n
		square += complex128(v*v) / n
	}
	p := meanPower(noise)
	near(t, "the noise's kurtosis", fourth/(p*p), 2, 0.05)
	near(t, "its circularity", cmplx.Abs(square)/p, 0, 0.015)
	near(t, "its correlation", cmplx.Abs(correlation(noise, 1))/p, 0, 0.015)
}

func TestEchoesReachIntoTheNextBurst(t *testing.T) {
	c, x := newChannel(t, Path{Taps: []complex64{0.5, 0, 1i}, GainDB: 20}, noiseless, nil), white(2500)
	y := c.Flush(c.Burst(c.Burst(nil, x[:1030]), x[1030:]))
	padded := slices.Concat([]complex64{0, 0}, x, []complex64{0, 0})
	near(t, "length", float64(len(y)), 2502, 0)
	follows(t, y, 0, len(y), 1e-4, func(n float64) complex128 { return complex128(5*padded[int(n)+2] + 10i*padded[int(n)]) })
}

func TestClockAndDelayMoveTheSignalButNotTheCarrier(t *testing.T) {
	const n, freq, delay = 30_000, 0.41, 12.3
	for _, ppm := range []float64{0, 100, -10_000} {
		c, x := newChannel(t, Path{ClockPPM: ppm, Delay: delay, CFOHz: 5000}, noiseless, nil), tone(n, freq)
		var y []complex64
		for piece := range slices.Chunk(x, 777) {
			y = c.Burst(y, piece)
		}
		y = c.Flush(y)
		step := 1 + ppm/1e6
		near(t, "length", float64(len(y)), math.Ceil((n+delay)/step), 0)
		follows(t, y, 40, len(y)-20, 2e-3, func(n float64) complex128 { return phasor(freq*(n*step-delay) + 0.005*n) })
	}
}

func TestCarrierDrifts(t *testing.T) {
	y := pass(t, Path{CFOHz: -12_345, DriftHzPerS: 50_000}, noiseless, tone(50_000, 0))
	follows(t, y, 0, len(y), 1e-3, func(n float64) complex128 {
		s := n / rateHz
		return phasor(-12_345*s + 50_000*s*s/2)
	})
}

// A Lorentzian line of full width B has the autocorrelation exp(-πBτ).
func TestPhaseNoiseHasItsLinewidth(t *testing.T) {
	y := pass(t, Path{LinewidthHz: 5000}, noiseless, tone(200_000, 0))
	for _, lag := range []int{0, 5, 30, 100} {
		near(t, "correlation", real(correlation(y, lag)), math.Exp(-math.Pi*5000*float64(lag)/rateHz), 0.0005*float64(lag)+1e-5)
	}
}

func TestToneThenImbalanceThenDCThenLevel(t *testing.T) {
	r := Receiver{SNRdB: math.Inf(1), Tone: &Tone{-6, 110e3}, IQGainDB: 1, IQPhaseDeg: -5, DC: 0.25 + 0.15i, LevelDBFS: -20}
	follows(t, pass(t, Path{}, r, tone(3000, 0.2)), 0, 3000, 1e-5, func(n float64) complex128 {
		v := phasor(0.2*n) + complex(math.Pow(10, -0.3), 0)*phasor(0.11*n)
		q := math.Pow(10, 0.05) * (imag(v)*math.Cos(-math.Pi/36) + real(v)*math.Sin(-math.Pi/36))
		return (complex(real(v), q) + r.DC) / 10
	})
}

func TestEightBitsAddATwelfthOfACodeSquared(t *testing.T) {
	r, x := Receiver{SNRdB: 20, LevelDBFS: -15}, white(50_000)
	exact := pass(t, Path{}, r, x)
	r.Format = radio.CU8
	y := pass(t, Path{}, r, x)
	for i := range y {
		y[i] = (y[i] - exact[i]) * 127.5
	}
	near(t, "rounding power on both rails", meanPower(y), 2.0/12, 0.003)
}

func TestVehicularAIsDrawnForEachBurst(t *testing.T) {
	const bursts = 5000
	c, impulse := newChannel(t, Path{VehicularA: true}, noiseless, nil), []complex64{1, 0, 0, 0, 0, 0, 0, 0}
	var y []complex64
	for range bursts {
		y = c.Burst(y, impulse)
	}
	y = c.Flush(y)
	const total = 2.0618
	for d, want := range []float64{1, 0.7943, 0.1259, 0.1, 0, 0.03162, 0, 0.01} {
		draws, deep := make([]complex64, bursts), 0.0
		for i := range draws {
			if draws[i] = y[8*i+d]; power(draws[i])*total < want/10 {
				deep++
			}
		}
		near(t, "tap power", meanPower(draws)*total, want, 0.05*want)
		near(t, "correlation of neighbouring draws", cmplx.Abs(correlation(draws, 1))*total, 0, 0.05*want)
		if want > 0 {
			near(t, "share of 10 dB fades", deep/bursts, 1-math.Exp(-0.1), 0.015)
		}
	}
}

func TestDopplerRunsOnThroughGaps(t *testing.T) {
	p, x := Path{VehicularA: true, DopplerHz: 500}, white(6000)
	clear(x[2000:4000])
	whole, parts := newChannel(t, p, noiseless, nil), newChannel(t, p, noiseless, nil)
	want := whole.Flush(whole.Burst(nil, x))
	got := parts.Flush(parts.Burst(parts.Gap(parts.Burst(nil, x[:2000]), 2000), x[4000:]))
	follows(t, got, 0, len(want), 1e-6, func(n float64) complex128 { return complex128(want[int(n)]) })

	flat := pass(t, Path{DopplerHz: 5000}, noiseless, tone(100_000, 0))
	near(t, "power of flat fading", meanPower(flat), 1, 0.1)
	near(t, "its correlation", real(correlation(flat, 50)), math.J0(2*math.Pi*0.005*50), 0.1)
}

func TestNoiseIsTheSameWhateverThePath(t *testing.T) {
	zeros := make([]complex64, 3000)
	a, b := newChannel(t, Path{}, Receiver{}, nil), newChannel(t, Path{VehicularA: true, LinewidthHz: 10}, Receiver{}, nil)
	if !slices.Equal(a.Flush(a.Gap(nil, 3000)), b.Flush(b.Burst(nil, zeros))[:3000]) {
		t.Error("the path changed the noise")
	}
}

func TestBadChannelSettingsNameTheirField(t *testing.T) {
	nan := math.NaN()
	for _, tc := range []struct {
		field string
		p     Path
		r     Receiver
	}{
		{field: "Taps", p: Path{Taps: []complex64{1}, VehicularA: true}},
		{field: "Taps", p: Path{Taps: []complex64{0}}},
		{field: "Taps", p: Path{Taps: tone(maxTaps+1, 0)}},
		{field: "DopplerHz", p: Path{DopplerHz: -1}},
		{field: "GainDB", p: Path{GainDB: 101}},
		{field: "ClockPPM", p: Path{ClockPPM: 2e4}},
		{field: "Delay", p: Path{Delay: -1}},
		{field: "CFOHz", p: Path{CFOHz: rateHz}},
		{field: "DriftHzPerS", p: Path{DriftHzPerS: nan}},
		{field: "LinewidthHz", p: Path{LinewidthHz: -1}},
		{field: "Tone.PowerDB", r: Receiver{Tone: &Tone{PowerDB: nan}}},
		{field: "Tone.FreqHz", r: Receiver{Tone: &Tone{FreqHz: rateHz}}},
		{field: "SNRdB", r: Receiver{SNRdB: nan}},
		{field: "IQGainDB", r: Receiver{IQGainDB: 21}},
		{field: "IQPhaseDeg", r: Receiver{IQPhaseDeg: 90}},
		{field: "DC", r: Receiver{DC: cmplx.Inf()}},
		{field: "LevelDBFS", r: Receiver{LevelDBFS: 100}},
		{field: "Format", r: Receiver{Format: 200}},
	} {
		_, err := NewChannel(ChannelConfig{RateHz: rateHz, Path: tc.p, Receiver: tc.r}, nil)
		if e, ok := errors.AsType[*SettingError](err); !ok || e.Field != tc.field {
			t.Errorf("%s: got %v", tc.field, err)
		}
	}
	if _, err := NewChannel(ChannelConfig{RateHz: rateHz}, make([]complex64, 9)); err == nil {
		t.Error("a silent reference was accepted")
	}
}
