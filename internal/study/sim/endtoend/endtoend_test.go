package endtoend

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
	"rxd/internal/study/sim/model"
	"rxd/internal/study/sim/runner"
	"rxd/internal/testkit/simtest"
	"rxd/pipeline/burst"
)

func ofdmProfile(name string, users int) runner.Profile {
	return runner.Profile{Name: name, RateHz: 2.4e6, Subbands: 64, Open: func(_ string, keepInterference bool) (burst.Waveform, error) {
		bank, err := filterbank.NewOFDM(64, 16)
		if err != nil {
			return nil, err
		}
		settings := modem.Defaults()
		settings.Allocation.Users, settings.Receiver.Selective = users, keepInterference
		return modem.New(bank, settings)
	}}
}

type receiveOnly struct{ burst.Waveform }

func (receiveOnly) NewTransmitter() (burst.Transmitter, error) {
	return nil, errors.New("it only receives")
}

var listener = runner.Profile{Name: "listener", RateHz: 20e6, Open: func(string, bool) (burst.Waveform, error) { return receiveOnly{}, nil }}

// The reference is the chance that any bit of payload and CRC is wrong, each with Q(√(2Eb/N0)).
func TestIdealReceiverMatchesTheory(t *testing.T) {
	const trials, length, ebN0dB = 2000, 60, 7.5
	bits := 8.0 * (length + 4)
	want := 1 - math.Pow(1-math.Erfc(math.Sqrt(model.FromDB(ebN0dB)*8*length/bits))/2, bits)
	for _, mod := range []qam.Mod{qam.BPSK, qam.QPSK} {
		s := &runner.Study{Trials: trials}
		s.Sweep([]float64{0}, func(float64) (runner.Trial, error) { return idealTrial("ideal", mod, fec.None, length, ebN0dB), nil })
		if got := simtest.Finish(t, s, 2).At(t, 0, "ideal", "loss").Value; math.Abs(got-want) > 4*math.Sqrt(want*(1-want)/trials) {
			t.Errorf("%v loses %.3f, want %.3f", mod, got, want)
		}
	}
}

// Uncoded QPSK of 256 bytes loses 80% at 7 dB even in the ideal receiver, so a pipeline
// that did better would have been given too little noise.
func TestPipelineLossLiesBesideTheIdeal(t *testing.T) {
	const trials = 50
	o := runner.Options{
		Trials: trials, Profiles: []runner.Profile{listener, ofdmProfile("one", 1), ofdmProfile("three", 3)},
		System: runner.System{Mod: "qpsk", FEC: "none", SNRdB: []float64{7, 14}, CFO: new(0.0)},
	}
	rows := simtest.Results(t, Experiments(), "link-ebn0", o)
	for _, name := range []string{"one", "three", "ideal"} {
		low, high := rows.At(t, 7, name+"-qpsk-none", "loss"), rows.At(t, 14, name+"-qpsk-none", "loss")
		if low.Value < 0.55 || high.Value > 0.1 || low.Trials != trials {
			t.Errorf("%s loses %g at 7 dB and %g at 14 dB, of %d", name, low.Value, high.Value, low.Trials)
		}
	}
	if o.Workers = 3; len(rows) == 0 || !slices.Equal(rows, simtest.Results(t, Experiments(), "link-ebn0", o)) {
		t.Errorf("rows %v, or others with more workers", rows)
	}
}

func TestFadingAndInterferenceCostPackets(t *testing.T) {
	o := runner.Options{Trials: 20, Profiles: []runner.Profile{ofdmProfile("ofdm", 1)}, System: runner.System{PayloadBytes: 64, SNRdB: []float64{14}}}
	rows := simtest.Results(t, Experiments(), "link-interferer", o)
	if weak, strong := rows.At(t, -5, "ofdm-beside", "loss").Value, rows.At(t, 45, "ofdm-beside", "loss").Value; weak > 0 || strong < 0.5 {
		t.Errorf("a weak tone costs %g of the packets, and a strong one %g", weak, strong)
	}
	o.System.SNRdB = []float64{4, 30}
	for _, powers := range [][]float64{nil, {0, -3}} {
		o.System.PathPowersDB = powers
		rows = simtest.Results(t, Experiments(), "link-fading", o)
		if low, high := rows.At(t, 4, "ofdm", "loss").Value, rows.At(t, 30, "ofdm", "loss").Value; low < 0.3 || high > 0.1 {
			t.Errorf("paths %v: loss %g at 4 dB and %g at 30 dB", powers, low, high)
		}
	}
}

// The density's mean is 1 by Parseval's theorem, and 52 carriers reach 26.5 times 37.5 kHz.
func TestSpectrumHoldsTheBurstsPower(t *testing.T) {
	var mean, inBand float64
	rows := simtest.Results(t, Experiments(), "link-spectrum", runner.Options{Trials: 5, Profiles: []runner.Profile{ofdmProfile("ofdm", 1)}})
	for _, r := range rows {
		power := model.FromDB(r.Value) / float64(len(rows))
		if mean += power; math.Abs(r.X) < 26.5*37.5 {
			inBand += power
		}
	}
	if math.Abs(mean-1) > 1e-3 || inBand < 0.98 || inBand > 0.999 {
		t.Errorf("mean density %g, with %g in the band", mean, inBand)
	}
}

func TestProfilesThatCannotSendAreRefused(t *testing.T) {
	for _, e := range Experiments() {
		_, err := runner.Plan(Experiments(), e.Name, runner.Options{Profiles: []runner.Profile{listener}})
		if err == nil || !strings.Contains(err.Error(), "only receives") {
			t.Errorf("%s: error %v", e.Name, err)
		}
	}
}

// No receiver makes fewer errors than theory. This one spends 2.3 dB on prefix, preamble,
// pilots and header, and is allowed another 1.2 dB for its estimates.
func TestBERLiesBesideTheory(t *testing.T) {
	rows := simtest.Results(t, Experiments(), "link-ebn0", runner.Options{
		Trials: 40, Profiles: []runner.Profile{ofdmProfile("ofdm", 1)},
		System: runner.System{Mod: "qpsk", FEC: "none", SNRdB: []float64{4, 5.5, 7.5}},
	})
	theory := func(dB float64) float64 { return rows.At(t, dB, "theory-qpsk-none", "ber").Value }
	if got := rows.At(t, 7.5, "ofdm-qpsk-none", "ber"); !(got.Value > theory(5.5) && got.Value < theory(4) && got.Low < got.Value && got.Value < got.High) {
		t.Errorf("BER %+v, want %g to %g", got, theory(5.5), theory(4))
	}
	if got := rows.At(t, 4, "ideal-qpsk-none", "ber").Value; !(math.Abs(got/theory(4)-1) < 0.2) {
		t.Errorf("the ideal receiver has a BER of %g, and theory %g", got, theory(4))
	}
}

// Many subbands add up to a Gaussian signal, whose power exceeds x times its mean for
// exp(-x) of the time. By Rice's formula it rises through x at a rate of
// B·√(πx/3)·exp(-x), for a flat spectrum B wide.
func TestPeakPowerIsThatOfAGaussianSignal(t *testing.T) {
	rows := simtest.Results(t, Experiments(), "link-papr", runner.Options{Trials: 40, Profiles: []runner.Profile{ofdmProfile("ofdm", 1)}})
	x := model.FromDB(8)
	for _, tc := range []struct {
		metric   string
		dB, want float64
	}{
		{"power_ccdf", 3, math.Exp(-model.FromDB(3))},
		{"papr_ccdf", 8, 1 - math.Exp(-53*math.Sqrt(math.Pi*x/3)*math.Exp(-x))},
	} {
		if got := rows.At(t, tc.dB, "ofdm", tc.metric).Value; !(math.Abs(got/tc.want-1) < 0.25) {
			t.Errorf("%s at %g dB is %g, want %g", tc.metric, tc.dB, got, tc.want)
		}
	}
}

func TestSuppressionIsOnAndOffAsNamed(t *testing.T) {
	for _, keep := range []bool{false, true} { // The user's own setting must not matter here.
		profile := ofdmProfile("ofdm", 1)
		profile.KeepInterference = keep
		o := runner.Options{Trials: 6, Profiles: []runner.Profile{profile}, System: runner.System{PayloadBytes: 64, SNRdB: []float64{16}}}
		name, x, suffix := "link-interferer-power", 20.0, "inside"
		if keep {
			name, x, suffix = "link-interferer-freq", 450, "20db"
		}
		rows := simtest.Results(t, Experiments(), name, o)
		if on, off := rows.At(t, x, "ofdm-on-"+suffix, "loss").Value, rows.At(t, x, "ofdm-off-"+suffix, "loss").Value; on > 0.2 || off < 0.8 {
			t.Errorf("%s: loss %g with suppression and %g without", name, on, off)
		}
	}
}

// At 2000 km/h the channel is another after about ten symbols.
func TestSpeedCostsPackets(t *testing.T) {
	rows := simtest.Results(t, Experiments(), "link-speed", runner.Options{
		Trials: 10, Profiles: []runner.Profile{ofdmProfile("ofdm", 1)},
		System: runner.System{Mod: "64qam", PayloadBytes: 1000, SNRdB: []float64{35}, SpeedKmh: new(2000.0)},
	})
	if still, fast := rows.At(t, 0, "ofdm", "loss").Value, rows.At(t, 2000, "ofdm", "loss").Value; still > 0.2 || fast < 0.5 {
		t.Errorf("loss %g at rest and %g at 2000 km/h", still, fast)
	}
}

// At 2 dB the bound and the LDPC code lose nothing, and the convolutional code most packets.
// At 0 dB, below the capacity of binary inputs, no code delivers.
func TestLDPCLiesBetweenTheBoundAndTheConvolutionalCode(t *testing.T) {
	rows := simtest.Results(t, Experiments(), "link-ldpc", runner.Options{
		Trials: 20, Profiles: []runner.Profile{ofdmProfile("ofdm", 1)},
		System: runner.System{Mod: "qpsk", FEC: "1/2", PayloadBytes: 256, SNRdB: []float64{0, 2, 3.75}},
	})
	loss := func(dB float64, name string) float64 { return rows.At(t, dB, name+"-qpsk-1/2-256", "loss").Value }
	if !(loss(0, "bound") > 0.8 && loss(0, "ideal-ldpc") > 0.8 && loss(2, "ideal-ldpc") == 0 && loss(2, "ideal-convolutional") > 0.4 &&
		loss(3.75, "ofdm-ldpc") < 0.15 && loss(3.75, "ofdm-convolutional") > 0.4) {
		t.Errorf("rows %v", rows)
	}
}
