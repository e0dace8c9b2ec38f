package frontend

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"rxd/internal/dsp/numeric"
	"rxd/radio"
)

func removeDC(t *testing.T, x []complex64) []complex64 {
	return stream(newFrontEnd(t, Config{KeepIQ: true}), x)
}

// boundDB is the least mean square error of a mean over so many chunks of unit power.
func boundDB(chunks int) float64 { return -10 * math.Log10(float64(chunks*Chunk)) }

func TestDCEstimateIsNearItsBoundFromTheFirstChunk(t *testing.T) {
	const trials, chunks = 24, 8
	for name, tc := range map[string]struct {
		signal func(seed int) []complex64
		dc     complex128
	}{
		"10 dB over noise": {func(seed int) []complex64 { return noise(seeded(seed), chunks*Chunk, 1) }, 3 + 1i},
		"0.3 of a signal with a subband on DC": {func(seed int) []complex64 {
			return shifted(ofdm(seeded(seed), chunks*Chunk, 26, qam64), 1, 3.0/64)
		}, 0.25 + 0.15i},
	} {
		var first, last float64
		for seed := range trials {
			x := tc.signal(seed)
			y := removeDC(t, withDC(x, tc.dc))
			first += numeric.Abs2(complex128(y[0]-x[0])) / trials
			last += numeric.Abs2(complex128(y[len(x)-1]-x[len(x)-1])) / trials
		}
		atMost(t, name+", first chunk", 10*math.Log10(first), boundDB(1)+4)
		atMost(t, name+", last chunk", 10*math.Log10(last), boundDB(chunks)+4)
	}
}

func TestDCFreeSignalsPassUntouched(t *testing.T) {
	for _, top := range []int{26, 6, 3} { // the narrow ones are denser at DC
		for seed := range 16 {
			r := seeded(seed)
			x := shifted(ofdm(r, 6*Chunk, top, qam64), 1, 2.0/64)
			if seed%2 == 0 {
				x = plus(x, noise(r, len(x), 0.01))
			}
			if e := errorDB(removeDC(t, x), x); !(e < -200) {
				t.Errorf("%d subbands, seed %d: changed by %.1f dB", 2*top, seed, e)
			}
		}
	}
}

func TestStrongBurstsDoNotPolluteTheDC(t *testing.T) {
	r := seeded(1)
	const weak, length = 0.01, 14_000
	var x []complex64
	for i := range 12 {
		x = append(x, shifted(ofdm(r, length, 26, qam64), []float64{weak, 1}[i%2], 2.0/64)...)
	}
	y := removeDC(t, withDC(x, 0.3*weak))
	for i := 2; i < 12; i++ {
		at := i * length
		atMost(t, fmt.Sprint("burst ", i, " against a weak one"), errorDB(y[at:at+length], x[at:at+length])+40, -36)
	}
}

func TestDCStepsAreFollowed(t *testing.T) {
	for _, tc := range []struct {
		step   complex128
		chunks int // after the one with the step
	}{{3i, 1}, {0.3, 1}, {0.05, 16}} {
		const at = 40*Chunk + 1500
		x := noise(seeded(2), (42+tc.chunks)*Chunk, 1)
		y := removeDC(t, append(withDC(x[:at], 1), withDC(x[at:], 1+tc.step)...))
		atMost(t, fmt.Sprint("step of ", tc.step), errorDB(chunkOf(y, 40+tc.chunks), chunkOf(x, 40+tc.chunks)), -31)
	}
}

func TestDigitalSilenceIsNoEvidenceOfDC(t *testing.T) {
	x := noise(seeded(3), 3*Chunk, 0.1)
	in := withDC(x, 0.3)
	clear(in[:1000])
	clear(in[Chunk+700 : Chunk+2000])
	y := removeDC(t, append(in, make([]complex64, Chunk)...))
	atMost(t, "after padding", errorDB(y[1000:Chunk], x[1000:Chunk]), -48)
	atMost(t, "after a dropout", errorDB(y[Chunk+2000:], x[Chunk+2000:]), -48)
	if !slices.Equal(chunkOf(y, 3), make([]complex64, Chunk)) {
		t.Error("a silent chunk did not stay silent")
	}

	// In cu8, silence lies half a code off zero, and the signal does not.
	x = shifted(ofdm(seeded(3), 2*Chunk, 26, qam64), 0.1, 2.0/64)
	clear(x[:1000])
	raw := stream(newFrontEnd(t, Config{Format: radio.CU8, KeepDC: true, KeepIQ: true}), x)
	if y := stream(newFrontEnd(t, Config{Format: radio.CU8, KeepIQ: true}), x); !slices.Equal(y, raw) {
		t.Errorf("noiseless cu8 changed by %.1f dB", errorDB(y, raw))
	}
}

func TestPureDCVanishes(t *testing.T) {
	zeros := make([]complex64, 2*Chunk+10)
	atMost(t, "full scale", errorDB(stream(newFrontEnd(t, Config{}), withDC(zeros, 1-1i)), zeros), -140)
}
