package endtoend

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/dsp/window"

	"rxd/internal/dsp/fft"
	"rxd/internal/dsp/vec"
	"rxd/internal/study/results"
	"rxd/internal/study/sim/model"
	"rxd/internal/study/sim/runner"
)

// spectra measures whole bursts with their edges, as a spectrum analyser would. Of
// a band with several users it shows the first.
func spectra(s study) error {
	stations, err := s.stations(s.packets(uncoded, defaultPayloadBytes))
	var alike []string // the single users at the first one's rate
	var rateHz float64
	for _, st := range stations {
		s.Sweep([]float64{0}, func(float64) (runner.Trial, error) { return spectrumTrial(st) })
		if len(st.lengths) == 1 && st.RateHz == cmp.Or(rateHz, st.RateHz) {
			alike, rateHz = append(alike, st.Name), st.RateHz
		}
	}
	f := results.Figure{
		Metric: "psd_db", Series: results.Named(alike...), Floor: -100,
		Title: "Spectra of whole bursts", XLabel: "Frequency (kHz)", YLabel: "Power density over its mean (dB)",
	}
	s.Plot(f)
	f.Name, f.Series = "others", func(name string) bool { return !slices.Contains(alike, name) }
	s.Plot(f)
	return err
}

// spectrumTrial returns Welch's estimate from one burst between silences.
func spectrumTrial(st station) (runner.Trial, error) {
	const size, hop = 1024, 128
	send, err := st.randomBursts()
	if err != nil {
		return nil, err
	}
	plan, err := fft.New(size)
	taper := make([]float32, size)
	for i, w := range window.BlackmanHarris(slices.Repeat([]float64{1}, size)) {
		taper[i] = float32(w)
	}
	silence := make([]complex64, size)
	var x []complex64
	segment, spectrum, power := make([]complex64, size), make([]complex64, size), make([]float32, size)
	return func(rng *rand.Rand, t *runner.Tally) {
		x = append(append(append(x[:0], silence...), send(rng)...), silence...)
		clear(power)
		var total float64
		for at := 0; at+size <= len(x); at += hop {
			vec.Weight(segment, x[at:at+size], taper)
			plan.Forward(spectrum, segment)
			vec.AddAbs2(power, spectrum)
			total += float64(vec.Energy(segment))
		}
		for k, p := range power {
			t.X = float64(model.Signed(k, size)) * st.RateHz / size / 1000
			t.Level(st.Name, "psd_db", float64(p)/total)
		}
	}, err
}
