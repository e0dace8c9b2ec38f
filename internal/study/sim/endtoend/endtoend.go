// Package endtoend holds the experiments that send bursts through the whole pipeline.
package endtoend

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"rxd/internal/dsp/fec"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/qam"
	"rxd/internal/phy/link"
	"rxd/internal/study/results"
	"rxd/internal/study/sim/model"
	"rxd/internal/study/sim/runner"
	"rxd/loopback"
)

// Experiments measures the on-air profiles.
func Experiments() []runner.Experiment {
	return []runner.Experiment{
		{Name: "link-ebn0", Trials: 480, Plan: plan(linkEbN0),
			Summary: "whole pipeline: packet loss against Eb/N0 by profile, constellation and code"},
		{Name: "link-fading", Trials: 960, Plan: plan(linkFading),
			Summary: "whole pipeline: packet loss against Eb/N0 in Rayleigh multipath"},
		{Name: "link-interferer", Trials: 240, Plan: plan(linkInterferer),
			Summary: "whole pipeline: packet loss against the power of a tone in or beside the band"},
		{Name: "link-spectrum", Trials: 200, Plan: plan(linkSpectrum),
			Summary: "the spectra of the profiles' bursts"},
	}
}

// A study is a study of the whole pipeline.
type study struct{ *runner.Study }

func plan(plan func(*study) error) func(*runner.Study) error {
	return func(s *runner.Study) error { return plan(&study{s}) }
}

const ebN0Label, lossLabel = "Eb/N0 (dB), counting all of a burst's energy", "Share of packets lost"

// subbandHz returns the spacing of a station's subbands.
func (s *study) subbandHz(st *station) float64 {
	return st.RateHz / float64(cmp.Or(s.System.Subbands, 64))
}

// plainPath returns a path with a carrier offset and a delay of a fraction of a sample.
func (s *study) plainPath(st *station) loopback.Path {
	return loopback.Path{CFOHz: numeric.ValueOr(s.System.CFO, 0.2) * s.subbandHz(st), Delay: 0.3}
}

func (s *study) lossFigure(name, title, xLabel string, series func(string) bool) {
	s.Plot(results.Figure{
		Name: name, Metric: "loss", Series: series, LogY: true, Floor: 0.5 / float64(s.Trials), XLabel: xLabel, YLabel: lossLabel,
		Title: fmt.Sprintf("%s\n%d-byte payloads, %d bursts a point", title, s.payloadBytes(), s.Trials),
	})
}

func describe(mod, code string) string {
	if code == fec.None.String() {
		return "uncoded " + mod
	}
	return mod + " at rate " + code
}

func linkEbN0(s *study) error {
	// Each sweep starts where the ideal receiver begins to deliver 256 bytes.
	starts := [qam.Count][4]float64{{7, 2, 3, 3}, {7, 2, 3, 3}, {11, 5, 6, 7}, {16, 8, 10, 11}}
	var refusal error
	tested := false
	for mod := range qam.Mod(qam.Count) {
		for i, rate := range []fec.Rate{fec.None, fec.Half, fec.TwoThirds, fec.ThreeQuarters} {
			code := rate.String()
			if mod != s.System.ModOr(mod) || code != cmp.Or(s.System.FEC, code) {
				continue
			}
			stations, err := s.stations(mod.String(), code)
			refusal, tested = cmp.Or(refusal, err), tested || err == nil
			// Denser constellations make shorter bursts, in which overhead weighs more.
			from, suffix := starts[mod][i], "-"+mod.String()+"-"+code
			xs := s.System.SNRs(runner.Steps(from, from+5+float64(mod), 1)...)
			for _, st := range stations {
				s.lossSweep(st.Name+suffix, st, xs, func(x float64) air { return air{ebN0dB: x, path: s.plainPath(&st)} })
			}
			s.Sweep(xs, func(x float64) (runner.Trial, error) {
				return idealTrial("ideal"+suffix, mod, rate, s.payloadBytes(), x), nil
			})
			s.lossFigure(strings.ReplaceAll(suffix[1:], "/", "of"), "Packet loss in white noise, "+describe(mod.String(), code), ebN0Label,
				func(series string) bool { return strings.HasSuffix(series, suffix) })
		}
	}
	if !tested {
		return refusal
	}
	return nil
}

// idealTrial sends a payload and its CRC under the link's own code, to a receiver that
// knows the timing, carrier and channel and so needs no preamble, pilots or header.
func idealTrial(series string, mod qam.Mod, rate fec.Rate, length int, ebN0dB float64) runner.Trial {
	const width = 52
	coded := link.CodedBits(length, rate)
	rows, rowSlots := (coded+width*mod.Bits()-1)/(width*mod.Bits()), mod.RowSlots(width)
	slots := link.Interleave(nil, rows, width, mod, func(int) []complex64 { return nil })[:coded]
	noise := float64(coded) / float64(mod.Bits()*8*length) / model.FromDB(ebN0dB)

	codec, payload, decoded := link.NewCodec(), make([]byte, length), []byte(nil)
	bits, soft := make([]byte, rows*rowSlots), make([]int8, rows*rowSlots)
	row, snr := make([]complex64, width), slices.Repeat([]float32{float32(1 / noise)}, 2*width)
	return func(rng *rand.Rand, t *runner.Tally) {
		model.FillRandom(payload, rng)
		codec.EncodePayload(bits, slots, payload, rate)
		for at := 0; at < len(bits); at += rowSlots {
			mod.Map(row, bits[at:][:rowSlots])
			model.AddNoise(row, rng, noise)
			mod.Demap(soft[at:][:rowSlots], row, snr)
		}
		var ok bool
		decoded, ok = codec.DecodePayload(decoded[:0], soft, slots, length, rate)
		t.Share(series, "loss", !ok || !slices.Equal(decoded, payload))
	}
}

// codedStations returns the profiles that can send the user's packets, or else QPSK at rate 1/2.
func (s *study) codedStations() (stations []station, packets string, err error) {
	mod, code := s.System.ModOr(qam.QPSK).String(), cmp.Or(s.System.FEC, fec.Half.String())
	stations, err = s.stations(mod, code)
	return stations, describe(mod, code), err
}

// linkFading draws Vehicular A anew for each burst. The user's own paths or speed make
// the channel move instead, as Jakes's model says.
func linkFading(s *study) error {
	const hzPerKmh = 800e6 / 299792458 / 3.6 // of Doppler shift, at 800 MHz
	stations, packets, err := s.codedStations()
	channel, speed := "Vehicular A", numeric.ValueOr(s.System.SpeedKmh, 0)
	var taps []complex64
	for _, power := range s.System.Channel(nil) {
		taps = append(taps, complex(float32(math.Sqrt(power)), 0))
		channel, speed = "Rayleigh paths", cmp.Or(speed, 5)
	}
	if speed > 0 {
		channel += fmt.Sprintf(" at %g km/h", speed)
	}
	for _, st := range stations {
		path := s.plainPath(&st)
		path.Taps, path.VehicularA, path.DopplerHz = taps, taps == nil, speed*hzPerKmh
		s.lossSweep(st.Name, st, s.System.SNRs(runner.Steps(4, 19, 3)...), func(x float64) air { return air{ebN0dB: x, path: path} })
	}
	s.lossFigure("", "Packet loss in "+channel+", "+packets, ebN0Label, nil)
	return err
}

// linkInterferer puts the tone midway between two subbands, where it leaks the most.
func linkInterferer(s *study) error {
	stations, packets, err := s.codedStations()
	ebN0 := s.System.SNR(12)
	for _, place := range []struct {
		name, text string
		frequency  float64 // in cycles per sample
		powers     []float64
		keep       bool
	}{
		{"inside", "inside the band, not cancelled", 10.0 / 64, runner.Steps(-15, 20, 5), true},
		{"beside", "beside the band, not cancelled", 29.0 / 64, runner.Steps(-5, 45, 5), true},
		{"cancelled", "inside the band, cancelled by the front end", 10.0 / 64, runner.Steps(-15, 55, 10), false},
	} {
		for _, st := range stations {
			spacing := s.subbandHz(&st)
			frequency := min((math.Floor(place.frequency*st.RateHz/spacing+1e-9)+0.5)*spacing, st.RateHz/2)
			s.lossSweep(st.Name+"-"+place.name, st, place.powers, func(x float64) air {
				return air{ebN0, s.plainPath(&st), &loopback.Tone{PowerDB: x, FreqHz: frequency}, place.keep}
			})
		}
		s.Plot(results.Figure{
			Name: place.name, Metric: "loss", Series: func(series string) bool { return strings.HasSuffix(series, place.name) },
			Title:  fmt.Sprintf("Packet loss with a tone %s\n%s, Eb/N0 %g dB, %d bursts a point", place.text, packets, ebN0, s.Trials),
			XLabel: "Power of the tone over that of one burst (dB)", YLabel: lossLabel,
		})
	}
	return err
}
