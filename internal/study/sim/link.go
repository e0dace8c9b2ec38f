package sim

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
	"rxd/loopback"
)

// linkExperiments measures the on-air profiles.
func linkExperiments() []experiment {
	return []experiment{
		{"link-ebn0", "whole pipeline: packet loss against Eb/N0 by profile, constellation and code", 480, linkEbN0},
		{"link-fading", "whole pipeline: packet loss against Eb/N0 in Rayleigh multipath", 960, linkFading},
		{"link-interferer", "whole pipeline: packet loss against the power of a tone in or beside the band", 240, linkInterferer},
		{"link-spectrum", "the spectra of the profiles' bursts", 200, linkSpectrum},
	}
}

const ebN0Label, lossLabel = "Eb/N0 (dB), counting all of a burst's energy", "Share of packets lost"

// subbandHz returns the spacing of a station's subbands.
func (s *study) subbandHz(st *station) float64 {
	return st.RateHz / float64(cmp.Or(s.system.Subbands, 64))
}

// plainPath returns a path with a carrier offset and a delay of a fraction of a sample.
func (s *study) plainPath(st *station) loopback.Path {
	return loopback.Path{CFOHz: numeric.ValueOr(s.system.CFO, 0.2) * s.subbandHz(st), Delay: 0.3}
}

func (s *study) lossFigure(name, title, xLabel string, series func(string) bool) {
	s.plot(figure{
		name: name, metric: "loss", series: series, logY: true, floor: 0.5 / float64(s.trials), xLabel: xLabel, yLabel: lossLabel,
		title: fmt.Sprintf("%s\n%d-byte payloads, %d bursts a point", title, s.payloadBytes(), s.trials),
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
			if mod != s.system.mod(mod) || code != cmp.Or(s.system.FEC, code) {
				continue
			}
			stations, err := s.stations(mod.String(), code)
			refusal, tested = cmp.Or(refusal, err), tested || err == nil
			// Denser constellations make shorter bursts, in which overhead weighs more.
			from, suffix := starts[mod][i], "-"+mod.String()+"-"+code
			xs := s.system.snrs(steps(from, from+5+float64(mod), 1)...)
			for _, st := range stations {
				s.lossSweep(st.Name+suffix, st, xs, func(x float64) air { return air{ebN0dB: x, path: s.plainPath(&st)} })
			}
			s.sweep(xs, func(x float64) (trial, error) { return idealTrial("ideal"+suffix, mod, rate, s.payloadBytes(), x), nil })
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
func idealTrial(series string, mod qam.Mod, rate fec.Rate, length int, ebN0dB float64) trial {
	const width = 52
	coded := link.CodedBits(length, rate)
	rows, rowSlots := (coded+width*mod.Bits()-1)/(width*mod.Bits()), mod.RowSlots(width)
	slots := link.Interleave(nil, rows, width, mod, func(int) []complex64 { return nil })[:coded]
	noise := float64(coded) / float64(mod.Bits()*8*length) / fromDB(ebN0dB)

	codec, payload, decoded := link.NewCodec(), make([]byte, length), []byte(nil)
	bits, soft := make([]byte, rows*rowSlots), make([]int8, rows*rowSlots)
	row, snr := make([]complex64, width), slices.Repeat([]float32{float32(1 / noise)}, 2*width)
	return func(rng *rand.Rand, t *tally) {
		fillRandom(payload, rng)
		codec.EncodePayload(bits, slots, payload, rate)
		for at := 0; at < len(bits); at += rowSlots {
			mod.Map(row, bits[at:][:rowSlots])
			addNoise(row, rng, noise)
			mod.Demap(soft[at:][:rowSlots], row, snr)
		}
		var ok bool
		decoded, ok = codec.DecodePayload(decoded[:0], soft, slots, length, rate)
		t.share(series, "loss", !ok || !slices.Equal(decoded, payload))
	}
}

// codedStations returns the profiles that can send the user's packets, or else QPSK at rate 1/2.
func (s *study) codedStations() (stations []station, packets string, err error) {
	mod, code := s.system.mod(qam.QPSK).String(), cmp.Or(s.system.FEC, fec.Half.String())
	stations, err = s.stations(mod, code)
	return stations, describe(mod, code), err
}

// linkFading draws Vehicular A anew for each burst. The user's own paths or speed make
// the channel move instead, as Jakes's model says.
func linkFading(s *study) error {
	const hzPerKmh = 800e6 / 299792458 / 3.6 // of Doppler shift, at 800 MHz
	stations, packets, err := s.codedStations()
	channel, speed := "Vehicular A", numeric.ValueOr(s.system.SpeedKmh, 0)
	var taps []complex64
	for _, power := range s.system.channel(nil) {
		taps = append(taps, complex(float32(math.Sqrt(power)), 0))
		channel, speed = "Rayleigh paths", cmp.Or(speed, 5)
	}
	if speed > 0 {
		channel += fmt.Sprintf(" at %g km/h", speed)
	}
	for _, st := range stations {
		path := s.plainPath(&st)
		path.Taps, path.VehicularA, path.DopplerHz = taps, taps == nil, speed*hzPerKmh
		s.lossSweep(st.Name, st, s.system.snrs(steps(4, 19, 3)...), func(x float64) air { return air{ebN0dB: x, path: path} })
	}
	s.lossFigure("", "Packet loss in "+channel+", "+packets, ebN0Label, nil)
	return err
}

// linkInterferer puts the tone midway between two subbands, where it leaks the most.
func linkInterferer(s *study) error {
	stations, packets, err := s.codedStations()
	ebN0 := s.system.snr(12)
	for _, place := range []struct {
		name, text string
		frequency  float64 // in cycles per sample
		powers     []float64
		keep       bool
	}{
		{"inside", "inside the band, not cancelled", 10.0 / 64, steps(-15, 20, 5), true},
		{"beside", "beside the band, not cancelled", 29.0 / 64, steps(-5, 45, 5), true},
		{"cancelled", "inside the band, cancelled by the front end", 10.0 / 64, steps(-15, 55, 10), false},
	} {
		for _, st := range stations {
			spacing := s.subbandHz(&st)
			frequency := min((math.Floor(place.frequency*st.RateHz/spacing+1e-9)+0.5)*spacing, st.RateHz/2)
			s.lossSweep(st.Name+"-"+place.name, st, place.powers, func(x float64) air {
				return air{ebN0, s.plainPath(&st), &loopback.Tone{PowerDB: x, FreqHz: frequency}, place.keep}
			})
		}
		s.plot(figure{
			name: place.name, metric: "loss", series: func(series string) bool { return strings.HasSuffix(series, place.name) },
			title:  fmt.Sprintf("Packet loss with a tone %s\n%s, Eb/N0 %g dB, %d bursts a point", place.text, packets, ebN0, s.trials),
			xLabel: "Power of the tone over that of one burst (dB)", yLabel: lossLabel,
		})
	}
	return err
}
