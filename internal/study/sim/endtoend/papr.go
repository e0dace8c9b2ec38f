package endtoend

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/internal/study/results"
	"rxd/internal/study/sim/model"
	"rxd/internal/study/sim/runner"
)

// oversampling finds the peaks between samples, to within about 0.1 dB.
const oversampling = 4

// peakPower measures the distribution of the peak-to-average power ratio. It takes the
// middle half of each burst, since filter tails would lower the mean, and a preamble is
// the same every time. A filter bank's symbols overlap, so it cuts that into blocks as
// long as a symbol of OFDM without its prefix.
func peakPower(s study) error {
	k := s.packets(defaultCode, 1024)
	stations, err := s.banks(k)
	if len(stations) == 0 {
		return err
	}
	block, levels := stations[0].Subbands, runner.Steps(0, 13, 0.5)
	for _, st := range stations {
		s.Sweep([]float64{0}, func(float64) (runner.Trial, error) { return peakTrial(st, block, levels) })
	}
	s.Legend["gaussian"] = "Theory, a complex Gaussian signal"
	s.Compute(levels, func(x float64, t *runner.Tally) error {
		t.Exact("gaussian", "power_ccdf", math.Exp(-model.FromDB(x)))
		return nil
	})
	setUp := fmt.Sprintf("\n%v, oversampled %d times, %d bursts", k, oversampling, s.Trials)
	s.Plot(
		results.LogFigure("papr_ccdf", fmt.Sprintf("Peak-to-average power in blocks of %d samples", block)+setUp, "Peak over mean power (dB)", "Share of blocks above it"),
		results.LogFigure("power_ccdf", "Instantaneous power"+setUp, "Power over its mean (dB)", "Share of the time above it"),
	)
	return err
}

func peakTrial(st station, block int, levelsDB []float64) (runner.Trial, error) {
	send, err := st.randomBursts()
	size, plan := numeric.PowerOfTwo(st.lengths[0])
	_, finePlan := numeric.PowerOfTwo(oversampling * size)
	padded, spectrum, fine := make([]complex64, size), make([]complex64, oversampling*size), make([]complex64, oversampling*size)
	power := make([]float32, oversampling*size)
	thresholds := make([]float32, len(levelsDB))
	return func(rng *rand.Rand, t *runner.Tally) {
		x := send(rng)
		clear(padded[copy(padded, x):])
		clear(spectrum)
		plan.Forward(fine[:size], padded)
		copy(spectrum, fine[:size/2])
		copy(spectrum[len(spectrum)-size/2:], fine[size/2:size])
		finePlan.Inverse(fine, spectrum)

		middle := fine[oversampling*len(x)/4:][:oversampling*len(x)/2]
		power := power[:len(middle)]
		vec.Abs2(power, middle)
		mean := float64(vec.Energy(middle)) / float64(len(middle))
		for i, dB := range levelsDB {
			thresholds[i] = float32(mean * model.FromDB(dB))
		}
		var peaks []float32
		for run := range slices.Chunk(power, oversampling*block) {
			if len(run) == oversampling*block {
				peaks = append(peaks, slices.Max(run))
			}
		}
		addCCDF(t, st.Name, "papr_ccdf", peaks, thresholds, levelsDB)
		addCCDF(t, st.Name, "power_ccdf", power, thresholds, levelsDB)
	}, err
}

// addCCDF adds, at each of xs, the share of the values that exceed its threshold.
func addCCDF(t *runner.Tally, series, metric string, values, thresholds []float32, xs []float64) {
	exceeding := make([]int, len(thresholds))
	for _, v := range values {
		for i := 0; i < len(thresholds) && v > thresholds[i]; i++ {
			exceeding[i]++
		}
	}
	for i, count := range exceeding {
		t.X = xs[i]
		t.Ratio(series, metric, count, len(values))
	}
}
