package endtoend

import (
	"cmp"
	"fmt"
	"math"

	"rxd/internal/study/sim/runner"
	"rxd/loopback"
)

const (
	// interferedEbN0dB is far enough above the noise that only interference loses packets.
	interferedEbN0dB = 12
	powerLabel       = "Power of the interferer over that of one burst (dB)"
)

// versusTone puts the tone midway between two subbands, where it leaks the most.
func versusTone(s study) error {
	k, ebN0 := s.packets(defaultCode, defaultPayloadBytes), s.System.SNR(interferedEbN0dB)
	stations, err := s.stations(k)
	for _, tone := range []struct {
		name, text string
		frequency  float64 // in cycles per sample
		powers     []float64
		keep       bool
	}{
		{"inside", "inside the band, not suppressed", 10.0 / 64, runner.Steps(-15, 20, 5), true},
		{"beside", "beside the band, not suppressed", 29.0 / 64, runner.Steps(-5, 45, 5), true},
		{"cancelled", "inside the band, suppressed", 10.0 / 64, runner.Steps(-15, 55, 10), false},
	} {
		for _, st := range stations {
			st, err := st.suppressing(!tone.keep)
			if err != nil {
				return err
			}
			spacing, series := st.subbandHz(), st.Name+"-"+tone.name
			frequency := min((math.Floor(tone.frequency*st.RateHz/spacing+1e-9)+0.5)*spacing, st.RateHz/2)
			s.Legend[series] = st.title()
			s.sweep(series, st, tone.powers, func(x float64) conditions {
				return conditions{ebN0dB: ebN0, path: s.plainPath(&st), tone: &loopback.Tone{PowerDB: x, FreqHz: frequency}}
			})
		}
		s.Plot(s.lossFigure(tone.name, "Packet loss with a tone "+tone.text, fmt.Sprintf("%v, Eb/N0 %g dB", k, ebN0), powerLabel, tone.name))
	}
	return err
}

// An interferer is another transmitter on the scale of the sample rate, so that it lies
// in the same subbands at any rate. The figures in comments are for 2.4 Msps.
type interferer struct {
	kind loopback.InterfererKind
	// frequency and width are in cycles per sample, and spacing in samples.
	frequency, width, spacing float64
}

func (i interferer) at(rateHz, powerDB float64) loopback.Interferer {
	return loopback.Interferer{Kind: i.kind, PowerDB: powerDB, FreqHz: i.frequency * rateHz, WidthHz: i.width * rateHz, OffSeconds: i.spacing / rateHz}
}

// sensorWidth is that of FSK at 20 kBd: 40 kHz, about one subband.
const sensorWidth = 1.0 / 60

// withAndWithout sweeps each station with suppression on and off, and plots them together.
func (s study) withAndWithout(stations []station, k packetKind, name, title, xLabel string, xs []float64, at func(st *station, x float64) loopback.Interferer) error {
	ebN0 := s.System.SNR(interferedEbN0dB)
	for _, st := range stations {
		for _, suppression := range []string{"on", "off"} {
			st, err := st.suppressing(suppression == "on")
			if err != nil {
				return err
			}
			series := st.Name + "-" + suppression + "-" + name
			s.Legend[series] = st.title() + ", suppression " + suppression
			s.sweep(series, st, xs, func(x float64) conditions {
				return conditions{ebN0dB: ebN0, path: s.plainPath(&st), interferer: at(&st, x)}
			})
		}
	}
	f := s.lossFigure(name, title, fmt.Sprintf("%v, Eb/N0 %g dB", k, ebN0), xLabel, "-"+name)
	f.Paired = true
	s.Plot(f)
	return nil
}

func versusInterfererPower(s study) error {
	k := s.packets(defaultCode, defaultPayloadBytes)
	stations, err := s.banks(k)
	inBand := append(runner.Steps(-10, 10, 5), runner.Steps(20, 80, 10)...)
	for _, c := range []struct {
		name, text string
		interferer
		powers []float64
	}{
		{"inside", "an FSK signal inside the band", interferer{kind: loopback.FSK, frequency: 1.0 / 6, width: 1.0 / 24}, inBand},                  // 400 and 100 kHz
		{"beside", "an FSK signal beside the band", interferer{kind: loopback.FSK, frequency: 0.475, width: sensorWidth}, runner.Steps(5, 80, 5)}, // 1140 kHz
		{"chirps", "chirps inside the band", interferer{kind: loopback.Chirps, frequency: -5.0 / 24, width: 5.0 / 96}, inBand},                    // -500 and 125 kHz
		{"impulses", "an impulse in every 1000 samples, by its peak", interferer{kind: loopback.Impulses, spacing: 1000}, runner.Steps(10, 55, 5)},
	} {
		err = cmp.Or(err, s.withAndWithout(stations, k, c.name, "Packet loss with "+c.text, powerLabel, c.powers,
			func(st *station, x float64) loopback.Interferer { return c.at(st.RateHz, x) }))
	}
	return err
}

// versusInterfererFrequency moves a sensor from the band's centre out past its edge, which
// lies at 26.5 of 64 subbands. The steps are finer there.
func versusInterfererFrequency(s study) error {
	k := s.packets(defaultCode, defaultPayloadBytes)
	stations, err := s.banks(k)
	if len(stations) == 0 {
		return err
	}
	rateHz := stations[0].RateHz
	var kHz []float64
	for _, subbands := range append(runner.Steps(0, 24, 4), runner.Steps(25, 31, 1)...) {
		kHz = append(kHz, subbands/64*rateHz/1000)
	}
	for _, powerDB := range []float64{10, 20} {
		title := fmt.Sprintf("Packet loss with an FSK signal %g kHz wide, %g dB over the burst", math.Round(sensorWidth*rateHz/100)/10, powerDB)
		err = cmp.Or(err, s.withAndWithout(stations, k, fmt.Sprintf("%gdb", powerDB), title, "Frequency of the interferer above the band's centre (kHz)", kHz,
			func(st *station, x float64) loopback.Interferer {
				return interferer{kind: loopback.FSK, frequency: x * 1000 / rateHz, width: sensorWidth}.at(st.RateHz, powerDB)
			}))
	}
	return err
}
