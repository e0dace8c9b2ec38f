package frontend

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
)

var ratios = [][2]float64{
	{20e6, 2.4e6}, {8e6, 2.4e6}, {10e6, 2.4e6}, {7.2e6, 2.4e6}, {7.19e6, 2.4e6}, {3.2e6, 2.4e6}, {2.4e6 + 1, 2.4e6},
	{2.048e6, 2.4e6}, {2e6, 1e6}, {1e6, 20e6}, {61.44e6, 1e6},
}

func newPlain(t testing.TB, inHz, outHz, offsetHz float64) *FrontEnd {
	return newFrontEnd(t, Config{InRateHz: inHz, OutRateHz: outHz, OffsetHz: offsetHz, KeepDC: true, KeepIQ: true})
}

// settled passes a tone at freq, in cycles per sample of the lower rate, and returns the
// outputs clear of both ends beside what a perfect resampler gives.
func settled(f *FrontEnd, freq float64) (got, want []complex64) {
	slow := max(f.Step(), 1) // input samples in one at the lower rate
	y := stream(f, tone(int(160*slow), freq/slow))
	from, to := len(y)*2/5, len(y)*3/5
	return y[from:to], tone(to, freq/slow*f.Step())[from:]
}

// The error holds gain, delay, images and the table's error all at once.
func TestPassbandTonesArriveOnTime(t *testing.T) {
	for _, rates := range ratios {
		f, worst := newPlain(t, rates[0], rates[1], 0), math.Inf(-1)
		for k := -45; k <= 45; k += 3 {
			worst = max(worst, errorDB(settled(f, float64(k)/100)))
		}
		atMost(t, fmt.Sprint(rates), worst, -70)
	}
}

func TestAliasesAreRejected(t *testing.T) {
	for _, rates := range ratios {
		f, worst := newPlain(t, rates[0], rates[1], 0), math.Inf(-1)
		// Each stage is weakest at the edges of what it folds into the passband.
		for centre := 1.0; centre-passband < f.Step()/2; centre++ {
			var offsets []float64
			for k := range 40 {
				offsets = append(offsets, -passband+0.0003*float64(k*k), passband-0.0003*float64(k*k))
			}
			if centre > 4 {
				offsets = []float64{-passband, -0.2, 0.2, passband}
			}
			for _, offset := range offsets {
				if freq := centre + offset; freq < f.Step()/2 {
					got, _ := settled(f, freq)
					worst = max(worst, errorDB(got, make([]complex64, len(got))))
				}
			}
		}
		atMost(t, fmt.Sprint(rates), worst, -72)
	}
}

func TestStreamsHaveTheRightLengthAndOweNothingToEarlierOnes(t *testing.T) {
	x := withDC(imbalanced(noise(seeded(1), 3*Chunk, 1)), 1)
	testenv.Property(t, func(rt *rapid.T) {
		inHz := math.Round(1000 * math.Pow(2, rapid.Float64Range(-5.9, 12).Draw(rt, "octaves")))
		n := rapid.IntRange(0, int(min(3*Chunk, 8*inHz))).Draw(rt, "samples")
		f := newFrontEnd(t, Config{InRateHz: inHz, OutRateHz: 1000, OffsetHz: inHz / 7})
		first := stream(f, x[:n])
		if want := (n*1000 + int(inHz) - 1) / int(inHz); len(first) != want {
			rt.Fatalf("%d outputs, want %d", len(first), want)
		}
		if !slices.Equal(stream(f, x[:n]), first) {
			rt.Fatal("the second stream differs")
		}
	})
}

func TestExtremeRatiosFitMaxOutput(t *testing.T) {
	for _, rates := range [][2]float64{{1, MaxUp}, {MaxDown, 1}} {
		f := newPlain(t, rates[0], rates[1], 0)
		n := int(max(2*Chunk, 140*f.Step()))
		y := stream(f, withDC(make([]complex64, n), 1))
		if len(y) != int(float64(n)/f.Step()) {
			t.Errorf("%v: %d outputs from %d", rates, len(y), n)
		}
		atMost(t, fmt.Sprint(rates), errorDB(y[len(y)/2:], []complex64{1, 1, 1}), -80)
	}
}

func TestFlushGivesWhatTrailingZerosWould(t *testing.T) {
	x := noise(seeded(1), Chunk+77, 1)
	for _, rates := range ratios {
		f := newPlain(t, rates[0], rates[1], 0)
		y := stream(f, x)
		atMost(t, fmt.Sprint(rates), errorDB(stream(f, slices.Concat(x, make([]complex64, Chunk))), y), -100)
	}
}

// Both accumulators add whole multiples of a step, so a jump equals a long run.
func TestPhaseAndTimeStayExactPast2To32Samples(t *testing.T) {
	const inHz, outHz, offsetHz, n = 20_000_000, 2_400_001, -1_234_567, 1<<40 + 12345
	exact := func(num, den int64) (whole uint64, fraction float64) {
		q, rest := new(big.Int).DivMod(new(big.Int).Mul(big.NewInt(n), big.NewInt(num)), big.NewInt(den), new(big.Int))
		return q.Uint64(), float64(rest.Int64()) / float64(den)
	}
	m, err := newMixer(offsetHz, inHz)
	if err != nil {
		t.Fatal(err)
	}
	m.phase = m.step * (n - Chunk)
	x := tone(Chunk+1, 0)
	m.shift(x[:Chunk])
	m.shift(x[Chunk:])
	_, cycles := exact(offsetHz, inHz)
	atMost(t, "phase", errorDB(x[Chunk:], []complex64{complex64(phasor(cycles))}), -110)

	got := fixed{}.plus(n, quotient(inHz, outHz))
	if whole, fraction := exact(inHz, outHz); got.whole != whole || math.Abs(float64(got.fraction)*0x1p-64-fraction) > 1e-7 {
		t.Errorf("output %d lies at %v, want %d + %v", n, got, whole, fraction)
	}
}
