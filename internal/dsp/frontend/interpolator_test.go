package frontend

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"rxd/internal/dsp/numeric"
	"rxd/internal/testkit/testenv"
)

func TestInterpolatorMatchesTones(t *testing.T) {
	p, got := NewInterpolator(), make([]complex64, 600)
	for _, step := range []float64{1, 1 + 1e-6, 1 + 2e-5, 1 - 1e-4, 1 + 1e-4, 1.01} {
		worst := 0.0
		for k := -44; k <= 44; k += 4 {
			freq := float64(k) / 100
			src := tone(700, freq)
			for _, start := range []float64{20, 20.001, 20.25, 20.5, 20.97} {
				p.Resample(got, src, start, step)
				for i, v := range got {
					worst = max(worst, numeric.Abs2(complex128(v)-phasor(freq*(start+float64(i)*step))))
				}
			}
		}
		atMost(t, fmt.Sprint("worst sample at step ", step), 10*math.Log10(worst), -55)
	}
}

func TestInterpolatorKeepsTimeThroughALongBurst(t *testing.T) {
	const n, freq, step = 200_000, 0.4, 1 - 97.3e-6
	got := make([]complex64, n)
	NewInterpolator().Resample(got, tone(n+100, freq), 30.3, step)
	atMost(t, "error", errorDB(got, generate(n, func(i int) complex128 { return phasor(freq * (30.3 + float64(i)*step)) })), -55)
}

func TestInterpolatorSeesZerosOutside(t *testing.T) {
	p, x := NewInterpolator(), noise(seeded(1), 200, 1)
	const pad = 1000
	testenv.Property(t, func(rt *rapid.T) {
		src := x[:rapid.IntRange(0, len(x)).Draw(rt, "length")]
		start := rapid.Float64Range(-300, 300).Draw(rt, "start")
		step := rapid.SampledFrom([]float64{0.5, 0.99, 1 - 5e-5, 1, 1 + 5e-6, 2}).Draw(rt, "step")
		got, want := tone(400, 0), make([]complex64, 400)
		p.Resample(got, src, start, step)
		p.Resample(want, slices.Concat(make([]complex64, pad), src, make([]complex64, pad)), start+pad, step)
		if e := errorDB(got, want); !(e < -55) {
			rt.Fatalf("differs by %.1f dB from padded input", e)
		}
	})
}

func TestInterpolatorGivesZerosForAbsurdTimes(t *testing.T) {
	for _, tc := range [][2]float64{{math.NaN(), 1}, {math.Inf(-1), 1}, {-1e18, 1}, {1e18, 1}, {0, math.NaN()}, {0, 0}, {0, -1}, {0, 1e9}} {
		got := tone(50, 0)
		NewInterpolator().Resample(got, tone(50, 0), tc[0], tc[1])
		if !slices.Equal(got, make([]complex64, 50)) {
			t.Errorf("start %v, step %v: not zeros", tc[0], tc[1])
		}
	}
}

func interpolation(step float64) func() {
	p, src, dst := NewInterpolator(), noise(seeded(1), Chunk, 1), make([]complex64, Chunk)
	return func() { p.Resample(dst, src, -0.3, step) }
}

func TestInterpolatorDoesNotAllocate(t *testing.T) {
	for _, step := range []float64{1, 1.001} {
		if n := testing.AllocsPerRun(2, interpolation(step)); n != 0 {
			t.Errorf("step %v: %v allocations", step, n)
		}
	}
}

func BenchmarkInterpolator(b *testing.B) {
	for _, ppm := range []float64{0, 10, 40, 100, 1000} {
		b.Run(fmt.Sprint(ppm, "ppm"), func(b *testing.B) { benchmarkChunks(b, interpolation(1+ppm/1e6)) })
	}
}
