package frontend

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"rxd/internal/dsp/numeric"
	"rxd/radio"
)

// imageRatio returns the power of conj(x) in y over that of x, by least squares.
func imageRatio(y, x []complex64) float64 {
	var xx, square, direct, mirrored complex128
	for i := range x {
		u, v := complex128(x[i]), complex128(y[i])
		xx, square = xx+u*cmplx.Conj(u), square+u*u
		direct, mirrored = direct+v*cmplx.Conj(u), mirrored+v*u
	}
	return numeric.Abs2(xx*mirrored-square*direct) / numeric.Abs2(xx*direct-cmplx.Conj(square)*mirrored)
}

func TestIQImbalanceConverges(t *testing.T) {
	const trials, chunks = 8, 16
	for name, signal := range map[string]func(r *rand.Rand) []complex64{
		"noise": func(r *rand.Rand) []complex64 { return noise(r, chunks*Chunk, 0.2) },
		"bursts 40 dB apart": func(r *rand.Rand) []complex64 {
			x := ofdm(r, chunks*Chunk, 26, qam64)
			return generate(len(x), func(i int) complex128 {
				return numeric.Times(complex128(x[i])*phasor(0.0719*float64(i)), []float64{1, 0.01}[i/5000%2])
			})
		},
	} {
		var image [chunks]float64
		for seed := range trials {
			x := signal(seeded(seed))
			y := stream(newFrontEnd(t, Config{}), withDC(imbalanced(x), 0.05+0.03i))
			for i := range image {
				image[i] += imageRatio(chunkOf(y, i), chunkOf(x, i)) / trials
			}
		}
		// The bound is 1/(2N) after N samples; the first chunks are held back by their uncertainty.
		for i, limit := range map[int]float64{0: -31, 1: -35, 3: boundDB(2*4) + 4, 15: boundDB(2*16) + 4} {
			atMost(t, fmt.Sprintf("%s, image in chunk %d", name, i), 10*math.Log10(image[i]), limit)
		}
	}
}

func TestIQImbalanceIsFoundUnderAToneAndInANarrowSignal(t *testing.T) {
	r := seeded(1)
	const n = 32 * Chunk
	for name, x := range map[string][]complex64{
		"tone":   plus(tone(n, 0.11), noise(r, n, 0.1)),
		"narrow": shifted(ofdm(r, n, 4, qam64), 1, 0.003),
	} {
		y := stream(newFrontEnd(t, Config{}), imbalanced(x))
		atMost(t, name, 10*math.Log10(imageRatio(chunkOf(y, 31), chunkOf(x, 31))), -40)
	}
}

// bursts returns n samples of bursts that share a preamble, and so are not circular.
func bursts(r *rand.Rand, n, payload, gap int) (x []complex64) {
	preamble := slices.Repeat(ofdm(r, 80, 26, qam64), 5)
	for len(x) < n {
		x = slices.Concat(x, preamble, ofdm(r, payload, 26, qam64), make([]complex64, gap))
	}
	return x[:n]
}

func TestNoiseBetweenBurstsTellsTheImbalance(t *testing.T) {
	const trials, n = 6, 24 * Chunk
	image := 0.0
	for seed := range trials {
		r := seeded(seed)
		x := plus(bursts(r, n, 1200, 1000), noise(r, n, 0.03))
		y := stream(newFrontEnd(t, Config{}), imbalanced(x))
		image += imageRatio(chunkOf(y, 23), chunkOf(x, 23)) / trials
	}
	atMost(t, "image", 10*math.Log10(image), -43)
}

func TestIQCorrectionSparesCleanSignals(t *testing.T) {
	const trials, n = 12, 8 * Chunk
	for name, signal := range map[string]func(r *rand.Rand) []complex64{
		"BPSK OFDM":                      func(r *rand.Rand) []complex64 { return ofdm(r, n, 26, bpsk) },
		"64-QAM":                         func(r *rand.Rand) []complex64 { return ofdm(r, n, 26, qam64) },
		"short bursts with one preamble": func(r *rand.Rand) []complex64 { return bursts(r, n, 480, 0) },
		"real signal":                    func(r *rand.Rand) []complex64 { return generate(n, func(int) complex128 { return bpsk(r) }) },
	} {
		harm := 0.0
		for seed := range trials {
			x := signal(seeded(seed))
			harm += math.Pow(10, errorDB(stream(newFrontEnd(t, Config{KeepDC: true}), x), x)/10) / trials
		}
		atMost(t, name, 10*math.Log10(harm), -48)
	}
}

func TestIQCorrectionIgnoresNoiseUnderOneCode(t *testing.T) {
	// I toggles between two codes, while Q mostly stays on one.
	x := withDC(noise(seeded(1), 4*Chunk, 0.5/127), complex(2.5/127, 2.0/127))
	raw := stream(newFrontEnd(t, Config{Format: radio.CS8, KeepDC: true, KeepIQ: true}), x)
	if y := stream(newFrontEnd(t, Config{Format: radio.CS8, KeepDC: true}), x); !slices.Equal(y, raw) {
		t.Error("rounding was taken for imbalance")
	}
}

func TestIQCorrectionFollowsAChange(t *testing.T) {
	f, dst := newFrontEnd(t, Config{}), make([]complex64, Chunk)
	x := noise(seeded(1), 33*Chunk, 1) // 33, so that the examined chunks differ
	clean, skewed := encode(radio.CF32, x), encode(radio.CF32, imbalanced(x))
	const last = 33*97 - 1 // three time constants
	for i := range last + 1 {
		raw := skewed
		if i < iqMemory {
			raw = clean
		}
		f.Process(dst, raw[i%33*8*Chunk:][:8*Chunk])
	}
	atMost(t, "image", 10*math.Log10(imageRatio(dst, chunkOf(x, last%33))), -44)
}

func TestALargeWrongIQCorrectionIsSoonDropped(t *testing.T) {
	x := noise(seeded(1), (iqMemory+iqStride+1)*Chunk, 1)
	const change, last = (iqMemory + 1) * Chunk, iqMemory + iqStride
	y := stream(newFrontEnd(t, Config{}), append(imbalanced(imbalanced(imbalanced(x[:change]))), x[change:]...))
	atMost(t, "error", errorDB(chunkOf(y, last), chunkOf(x, last)), -40)
}
