package runner_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"rxd/internal/study/sim/model"
	"rxd/internal/study/sim/runner"
	"rxd/internal/testkit/simtest"
)

func TestResultsDependOnTheSeedAlone(t *testing.T) {
	run := func(seed uint64, workers int) simtest.Rows {
		s := &runner.Study{Seed: seed, Trials: 1001}
		s.Sweep([]float64{1, 2, 3}, func(x float64) (runner.Trial, error) {
			return func(rng *rand.Rand, t *runner.Tally) { t.RMS("a", "m", x*math.Exp(9*rng.NormFloat64())) }, nil
		})
		return simtest.Finish(t, s, workers)
	}
	want := run(5, 1)
	for _, workers := range []int{2, 7, 200} {
		if got := run(5, workers); !slices.Equal(got, want) {
			t.Errorf("%d workers give %v, and one gives %v", workers, got, want)
		}
	}
	if slices.Equal(run(6, 1), want) {
		t.Error("another seed gives the same results")
	}
}

func TestTallyStatistics(t *testing.T) {
	var first, second runner.Tally
	for i, v := range []float64{1, 7, 4} {
		into := []*runner.Tally{&first, &second, &second}[i]
		into.Mean("s", "mean", v)
		into.RMS("s", "rms", v)
		into.Ratio("s", "ratio", 1, int(v))
		into.Share("s", "share", v > 5)
		into.Level("s", "level", 25*v)
		into.Least("s", "least", v)
		into.Greatest("s", "greatest", v)
		into.Ratio("s", "unknown", 0, 0)
	}
	first.Merge(&second)
	rows, want := simtest.Rows(first.Table()), map[string]float64{"mean": 4, "rms": 2, "ratio": 0.25, "share": 1.0 / 3, "level": 20, "least": 1, "greatest": 7}
	if len(rows) != len(want) {
		t.Errorf("rows %v, want %v", rows, want)
	}
	for metric, value := range want {
		if r := rows.At(t, 0, "s", metric); math.Abs(r.Value-value) > 1e-12 || r.Trials != 3 {
			t.Errorf("%s = %g of %d trials, want %g of 3", metric, r.Value, r.Trials, value)
		}
	}
}

func TestDrawsHaveTheirPower(t *testing.T) {
	const trials = 20000
	s := &runner.Study{Trials: trials}
	profile := model.NewDelayProfile([]int{0, 3}, []float64{0, 10 * math.Log10(3)})
	s.Sweep([]float64{0}, func(float64) (runner.Trial, error) {
		return func(rng *rand.Rand, t *runner.Tally) {
			taps, noise := []complex128{9, 9, 9, 9, 9}, []complex64{0}
			profile.Draw(taps, rng)
			model.AddNoise(noise, rng, 2)
			for i, z := range append(taps, complex128(noise[0])) {
				t.X = float64(i)
				t.Mean("s", "power", real(z)*real(z)+imag(z)*imag(z))
			}
		}, nil
	})
	rows := simtest.Finish(t, s, 2)
	for i, want := range []float64{0.25, 0, 0, 0.75, 0, 2} {
		if got := rows.At(t, float64(i), "s", "power").Value; math.Abs(got-want) > 4*want/math.Sqrt(trials) {
			t.Errorf("power %d = %g, want %g", i, got, want)
		}
	}
}
