package sim

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"rxd/filterbank"
	"rxd/internal/dsp/fec"
	"rxd/internal/dsp/qam"
	"rxd/internal/phy/modem"
	"rxd/pipeline/burst"
)

func ofdmProfile(name string, users int) Profile {
	return Profile{name, 2.4e6, func(string) (burst.Waveform, error) {
		bank, err := filterbank.NewOFDM(64, 16)
		if err != nil {
			return nil, err
		}
		settings := modem.Defaults()
		settings.Allocation.Users = users
		return modem.New(bank, settings)
	}}
}

type receiveOnly struct{ burst.Waveform }

func (receiveOnly) NewTransmitter() (burst.Transmitter, error) {
	return nil, errors.New("it only receives")
}

var listener = Profile{"listener", 20e6, func(string) (burst.Waveform, error) { return receiveOnly{}, nil }}

func TestIdealReceiverMatchesTheory(t *testing.T) {
	const trials, length, ebN0dB = 2000, 60, 7.5
	bits := 8.0 * (length + 4)
	want := 1 - math.Pow(1-math.Erfc(math.Sqrt(fromDB(ebN0dB)*8*length/bits))/2, bits)
	for _, mod := range []qam.Mod{qam.BPSK, qam.QPSK} {
		s := &study{trials: trials}
		s.sweep([]float64{0}, func(float64) (trial, error) { return idealTrial("ideal", mod, fec.None, length, ebN0dB), nil })
		if got := finish(t, s, 2).at(t, 0, "ideal", "loss").value; math.Abs(got-want) > 4*math.Sqrt(want*(1-want)/trials) {
			t.Errorf("%v loses %.3f, want %.3f", mod, got, want)
		}
	}
}

// Uncoded QPSK of 256 bytes loses 80% at 7 dB even in the ideal receiver, so a pipeline
// that did better would have been given too little noise.
func TestPipelineLossLiesBesideTheIdeal(t *testing.T) {
	const trials = 50
	o := Options{
		Trials: trials, Profiles: []Profile{listener, ofdmProfile("one", 1), ofdmProfile("three", 3)},
		System: System{Mod: "qpsk", FEC: "none", SNRdB: []float64{7, 14}, CFO: new(0.0)},
	}
	rows := results(t, "link-ebn0", o)
	for _, name := range []string{"one", "three", "ideal"} {
		low, high := rows.at(t, 7, name+"-qpsk-none", "loss"), rows.at(t, 14, name+"-qpsk-none", "loss")
		if low.value < 0.55 || high.value > 0.1 || low.trials != trials {
			t.Errorf("%s loses %g at 7 dB and %g at 14 dB, of %d", name, low.value, high.value, low.trials)
		}
	}
	if o.Workers = 3; len(rows) != 6 || !slices.Equal(rows, results(t, "link-ebn0", o)) {
		t.Errorf("rows %v, or others with more workers", rows)
	}
}

func TestFadingAndInterferenceCostPackets(t *testing.T) {
	o := Options{Trials: 20, Profiles: []Profile{ofdmProfile("ofdm", 1)}, System: System{PayloadBytes: 64, SNRdB: []float64{14}}}
	rows := results(t, "link-interferer", o)
	if weak, strong := rows.at(t, -5, "ofdm-beside", "loss").value, rows.at(t, 45, "ofdm-beside", "loss").value; weak > 0 || strong < 0.5 {
		t.Errorf("a weak tone costs %g of the packets, and a strong one %g", weak, strong)
	}
	o.System.SNRdB = []float64{4, 30}
	for _, powers := range [][]float64{nil, {0, -3}} {
		o.System.PathPowersDB = powers
		rows = results(t, "link-fading", o)
		if low, high := rows.at(t, 4, "ofdm", "loss").value, rows.at(t, 30, "ofdm", "loss").value; low < 0.3 || high > 0.1 {
			t.Errorf("paths %v: loss %g at 4 dB and %g at 30 dB", powers, low, high)
		}
	}
}

func TestSpectrumHoldsTheBurstsPower(t *testing.T) {
	var mean, inBand float64
	rows := results(t, "link-spectrum", Options{Trials: 5, Profiles: []Profile{ofdmProfile("ofdm", 1)}})
	for _, r := range rows {
		power := fromDB(r.value) / float64(len(rows))
		if mean += power; math.Abs(r.x) < 26.5*37.5 {
			inBand += power
		}
	}
	if math.Abs(mean-1) > 1e-3 || inBand < 0.98 || inBand > 0.999 {
		t.Errorf("mean density %g, with %g in the band", mean, inBand)
	}
}

func TestProfilesThatCannotSendAreRefused(t *testing.T) {
	for _, e := range linkExperiments() {
		_, err := plan(e.name, Options{Profiles: []Profile{listener}})
		if err == nil || !strings.Contains(err.Error(), "only receives") {
			t.Errorf("%s: error %v", e.name, err)
		}
	}
}
