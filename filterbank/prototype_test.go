package filterbank

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// Bursts made with the built-in prototype are a stored format: other taps would not decode them.
func TestBuiltInPrototypeIsPinned(t *testing.T) {
	const want = "7cc7b94314adc8b0d9b5d6a01ea6a21655602ad4c08d5730d8ac7a7e8099bb9d"
	stored := must(binary.Append(nil, binary.LittleEndian, must(Prototype(64, 72, 1728))))
	if got := fmt.Sprintf("%x", sha256.Sum256(stored)); got != want {
		t.Errorf("SHA-256 %s, want %s", got, want)
	}
}

func TestPrototypeQuality(t *testing.T) {
	// The second is the built-in one at an eighth of the size, and is designed here.
	for _, c := range []struct {
		m, k, d    int
		stopBandDB float64
	}{{64, 72, 1728, -40}, {8, 9, 216, -39}, {16, 20, 240, -35}, {6, 8, 61, -30}, {8, 16, 64, -38}, {2, 3, 3, -10}} {
		taps := must(Prototype(c.m, c.k, c.d))
		q := must(Measure(c.m, c.k, taps))
		t.Logf("%+v: %+v", c, q)
		if !(q.Residual <= 1e-6 && q.StopBandDB <= c.stopBandDB) || len(taps) != c.d || math.Abs(floats.Norm(taps, 2)-1) > 1e-12 {
			t.Errorf("%+v: %d taps of quality %+v", c, len(taps), q)
		}
		if got := backToBackDB(must(NewOPRFB(c.m, c.k, taps))); !(got > 115) {
			t.Errorf("%+v: reconstructs to %.0f dB", c, got)
		}
	}
}

func TestMeasureMatchesTheDefinitions(t *testing.T) {
	for _, c := range [][3]int{{64, 72, 1728}, {2, 3, 512}, {5, 7, 33}} {
		m, f := c[0], rootRaisedCosine(c[0], c[1], c[2])
		f[1] += 0.05
		got := must(Measure(m, c[1], f))
		floats.Scale(1/floats.Norm(f, 2), f)
		stop, worst := 1-1/float64(m), 0.0
		for lag := range f {
			if lag > 0 {
				stop -= 2 * floats.Dot(f[lag:], f[:len(f)-lag]) * math.Sin(math.Pi*float64(lag)/float64(m)) / (math.Pi * float64(lag))
			}
			if lag%c[1] == 0 {
				sums := make([]float64, m)
				for q := range len(f) - lag {
					sums[q%m] += float64(m) * f[q] * f[q+lag]
				}
				if lag == 0 {
					floats.AddConst(-1, sums)
				}
				worst = max(worst, floats.Norm(sums, math.Inf(1)))
			}
		}
		if !(math.Abs(got.StopBandDB-10*math.Log10(stop)) < 1e-6 && math.Abs(got.Residual-worst) < 1e-12) {
			t.Errorf("%v: got %+v, want residual %g and %g dB", c, got, worst, 10*math.Log10(stop))
		}
	}
	// A rectangle of M taps is OFDM, which reconstructs exactly.
	if q := must(Measure(8, 8, slices.Repeat([]float64{3}, 8))); q.Residual > 1e-15 {
		t.Errorf("a rectangle has residual %g", q.Residual)
	}
}

func TestDesignRefusesWhatItCannotFinish(t *testing.T) {
	for size, want := range map[[3]int]string{
		{1 << 30, 72, 1728}: "2 to 4096",
		{64, 72, 1 << 30}:   "72 to 16384",
		{64, 64, 1728}:      "must exceed",
		{64, 65, 4160}:      "at most",
	} {
		if _, err := Design(t.Context(), size[0], size[1], size[2]); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want an error with %q", size, err, want)
		}
	}
}

func TestDesignStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Design(ctx, 64, 72, 1728); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkBuiltInPrototype(b *testing.B) {
	for b.Loop() {
		must(Prototype(64, 72, 1728))
	}
}

// BenchmarkDesign makes the built-in prototype again, and reports its quality.
func BenchmarkDesign(b *testing.B) {
	for b.Loop() {
		q := must(Measure(64, 72, must(Design(b.Context(), 64, 72, 1728))))
		b.ReportMetric(q.Residual*1e6, "ppm-residual")
		b.ReportMetric(q.StopBandDB, "dB-stop-band")
	}
}
