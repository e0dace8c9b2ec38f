// Package testsignal makes bursts with a known truth for the tests of the estimators.
// Its channel is the equation written the slow way, and shares no code with them.
package testsignal

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"rxd/filterbank"
)

// M is the number of subbands of every bank here.
const M = 64

// Kinds lists the names that Bank takes.
var Kinds = []string{"oprfb", "ofdm", "oqam"}

// Bank returns the default bank of the given kind.
func Bank(t testing.TB, kind string) (bank filterbank.Bank) {
	t.Helper()
	var err error
	switch kind {
	case "ofdm":
		bank, err = filterbank.NewOFDM(M, 16)
	case "oqam":
		bank, err = filterbank.NewOQAM(M, 4)
	default:
		var prototype []float64
		if prototype, err = filterbank.Prototype(M, 72, 1728); err == nil {
			bank, err = filterbank.NewOPRFB(M, 72, prototype)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return bank
}

// Rand returns a seeded generator.
func Rand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 7)) }

// Band returns the subbands from lo to hi in steps, without 0 unless they are all M.
func Band(lo, hi, step int) (subbands []int) {
	for k := lo; k <= hi; k += step {
		if k != 0 || hi-lo == M-1 {
			subbands = append(subbands, k)
		}
	}
	return subbands
}

// Places returns the places of the subbands in a grid's columns from first to end-1.
func Places(subbands []int, first, end int) (places []int) {
	for n := first; n < end; n++ {
		for _, k := range subbands {
			places = append(places, n*M+(k+M)%M)
		}
	}
	return places
}

// Grid returns a grid with QPSK at the given places, or its real part for a real bank.
func Grid(rng *rand.Rand, bank filterbank.Bank, columns int, places []int) []complex64 {
	grid := make([]complex64, columns*M)
	rail := func() float32 { return float32(2*rng.IntN(2)-1) * (math.Sqrt2 / 2) }
	for _, at := range places {
		if grid[at] = complex(rail(), 0); !bank.Shape().Real {
			grid[at] += complex(0, rail())
		}
	}
	return grid
}

// Synthesize returns the signal of a grid.
func Synthesize(bank filterbank.Bank, grid []complex64) []complex64 {
	x := make([]complex64, bank.Shape().Samples(len(grid)/M))
	bank.Synthesize(x, grid, 0)
	return x
}

// Analyze returns as many columns as x holds.
func Analyze(bank filterbank.Bank, x []complex64) []complex64 {
	shape := bank.Shape()
	grid := make([]complex64, ((len(x)-shape.Span)/shape.Hop+1)*M)
	bank.Analyze(grid, x, 0)
	return grid
}

// Noise returns x with white Gaussian noise of the given variance added.
func Noise(rng *rand.Rand, x []complex64, variance float64) []complex64 {
	y, deviation := make([]complex64, len(x)), math.Sqrt(variance/2)
	for i, v := range x {
		y[i] = v + complex64(complex(rng.NormFloat64()*deviation, rng.NormFloat64()*deviation))
	}
	return y
}

// A Channel is exp(j2π·CFO·(m-Reference)/M)·Σ Taps[l]·x(m-FirstTap-l-Delay).
type Channel struct {
	Taps                  []complex64
	FirstTap              int
	CFO, Delay, Reference float64
}

// Multipath returns eight taps of a selective channel.
func Multipath() []complex64 {
	return []complex64{0.55 + 0.4i, -0.3 + 0.45i, 0.25i, -0.2, 0, 0.1 - 0.1i, 0, 0.15i}
}

// Pass returns the channel's output from sample -margin to len(x)+margin-1.
func (c Channel) Pass(x []complex64, margin int) []complex64 {
	n := 1
	for n < len(x)+2*margin+128 {
		n *= 2
	}
	s := make([]complex128, n)
	for i, v := range x {
		s[i] = complex128(v)
	}
	if c.Delay != 0 {
		fft := fourier.NewCmplxFFT(n)
		spectrum := fft.Coefficients(nil, s)
		for i := range spectrum {
			spectrum[i] *= cmplx.Rect(1/float64(n), -2*math.Pi*fft.Freq(i)*c.Delay)
		}
		fft.Sequence(s, spectrum)
	}
	y := make([]complex64, len(x)+2*margin)
	for i := range y {
		m := i - margin
		var sum complex128
		for l, h := range c.Taps {
			sum += complex128(h) * s[(m-c.FirstTap-l+n)%n]
		}
		y[i] = complex64(sum * cmplx.Rect(1, 2*math.Pi*c.CFO*(float64(m)-c.Reference)/M))
	}
	return y
}

// Response returns the channel's response at subband k, with its phase at the given sample.
func (c Channel) Response(k int, sample float64) (sum complex128) {
	for l, h := range c.Taps {
		cycles := c.CFO*(sample-c.Reference) - float64(k)*(float64(c.FirstTap+l)+c.Delay)
		sum += complex128(h) * cmplx.Rect(1, 2*math.Pi*cycles/M)
	}
	return sum
}

// Distance returns the mean squared difference of two responses on the given subbands.
func (c Channel) Distance(other Channel, subbands []int, sample float64) (mean float64) {
	for _, k := range subbands {
		mean += math.Pow(cmplx.Abs(c.Response(k, sample)-other.Response(k, sample)), 2)
	}
	return mean / float64(len(subbands))
}

// Near fails the test unless got is within the given share of want.
func Near(t testing.TB, name string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*math.Abs(want)) {
		t.Errorf("%s = %.4g, want %.4g ± %.2g%%", name, got, want, 100*share)
	}
}

// Below fails the test unless the size of got is at most limit.
func Below(t testing.TB, name string, got, limit float64) {
	t.Helper()
	if !(math.Abs(got) <= limit) {
		t.Errorf("%s = %.3g, want at most %.3g in size", name, got, limit)
	}
}
