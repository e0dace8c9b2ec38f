package hackrf

import (
	"errors"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"rxd/radio"
	"rxd/radio/internal/usbsim"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const serial = "0000000000000000457863c82b5a1e4f"

var plain = Settings{Tuning: Tuning{FreqHz: 915e6, RateHz: 8e6}}

func start(t *testing.T, cfg Config) (*usbsim.Reader, radio.Source) {
	t.Helper()
	r := usbsim.NewReader(t)
	cfg.Notify = r.Notify
	return r, r.Use(Open(cfg))
}

func refusal(serial string) error {
	src, err := Open(Config{Settings: Settings{Serial: serial, Tuning: plain.Tuning}})
	if err == nil {
		_ = src.Close()
	}
	return err
}

func TestSamplesArriveIntact(t *testing.T) {
	usbsim.Attach(t).Plug(usbsim.HackRF, serial)
	r, src := start(t, Config{Settings: plain})
	if i := src.Info(); i.Format != radio.CS8 || i.RateHz != 8e6 || i.FreqHz != 915e6 || !i.Live || !strings.Contains(i.Name, "2b5a1e4f") {
		t.Errorf("Info = %+v", i)
	}
	r.Counts(2 << 20)
	r.Close()
}

func TestSettingsReachTheFirmware(t *testing.T) {
	for name, tc := range map[string]struct {
		Config
		want usbsim.Settings
	}{
		"plain": {
			Config{Settings: plain},
			usbsim.Settings{"mode": 1, "freq": 915e6, "rate": 8e6, "filter": 6e6, "lna": 0, "vga": 0, "amp": 0, "bias_tee": 0},
		},
		"everything": {
			Config{Settings: Settings{Tuning: Tuning{5.9e9, 20e6, 20e6}, Amp: true, BiasTee: true}, LNAGainDB: 40, VGAGainDB: 22},
			usbsim.Settings{"freq": 5.9e9, "rate": 20e6, "filter": 20e6, "lna": 40, "vga": 22, "amp": 1, "bias_tee": 1},
		},
		"corrected": {
			Config{Settings: Settings{Tuning: plain.Tuning, PPM: 12.5}},
			usbsim.Settings{"freq": 915e6 / (1 + 12.5e-6), "rate": 8e6 / (1 + 12.5e-6), "filter": 6e6},
		},
	} {
		t.Run(name, func(t *testing.T) {
			hackrf := usbsim.Attach(t).Plug(usbsim.HackRF, serial)
			r, _ := start(t, tc.Config)
			hackrf.AtStart().Check(t, tc.want)
			r.Close()
			hackrf.Settings().Check(t, usbsim.Settings{"mode": 0, "amp": 0, "bias_tee": 0, "claimed": 0})
		})
	}
}

func TestChoiceBySerial(t *testing.T) {
	bus := usbsim.Attach(t)
	bus.Plug(usbsim.Dongle, "00000001")
	radios := []*usbsim.Radio{bus.Plug(usbsim.HackRF, "0000000000000000a06063c8234e925f"), bus.Plug(usbsim.HackRF, serial)}
	for want, index := range map[string]int{"": 0, "925f": 0, "1E4F": 1, serial: 1} {
		r, _ := start(t, Config{Settings: Settings{Serial: want, Tuning: plain.Tuning}})
		if radios[index].Settings()["claimed"] != 1 {
			t.Errorf("%q did not open radio %d", want, index)
		}
		r.Close()
	}
	usbsim.Mentions(t, refusal("f"), "more digits")
	usbsim.Mentions(t, refusal("4578"), `"4578"`, "457863c82b5a1e4f")
}

func TestDevicesWhileOneStreams(t *testing.T) {
	bus := usbsim.Attach(t)
	bus.Plug(usbsim.HackRF, serial)
	bus.Plug(usbsim.HackRF, "925f", usbsim.Denied)
	r, _ := start(t, Config{Settings: plain})
	got, err := Devices()
	if err != nil || len(got) != 2 {
		t.Fatal(got, err)
	}
	if want := (Device{Product: "HackRF One", Serial: serial}); got[0] != want {
		t.Errorf("%+v", got[0])
	}
	if d := got[1]; d.Index != 1 || d.Serial != "" || !strings.Contains(d.Problem, "plugdev") {
		t.Errorf("%+v", d)
	}
	r.Counts(1 << 20)
}

func TestEachFaultHasItsCure(t *testing.T) {
	bus := usbsim.Attach(t)
	usbsim.Mentions(t, refusal(""), "no HackRF is attached", "lsusb")
	hackrf := bus.Plug(usbsim.HackRF, serial, usbsim.Denied)
	usbsim.Mentions(t, refusal(""), "no permission", "plugdev")
	usbsim.Mentions(t, refusal("1e4f"), "no permission", "plugdev")
	hackrf.Mend(usbsim.Denied)
	hackrf.Occupy()
	usbsim.Mentions(t, refusal(""), "is busy", "close the program")
}

func TestReplugFindsTheSameRadioAndSetsItUpAgain(t *testing.T) {
	bus := usbsim.Attach(t)
	ours, other := bus.Plug(usbsim.HackRF, serial), bus.Plug(usbsim.HackRF, "925f")
	r, _ := start(t, Config{Settings: Settings{Tuning: plain.Tuning, Amp: true, BiasTee: true}, LNAGainDB: 24, VGAGainDB: 30})
	r.Counts(1000)
	ours.Unplug()
	r.Gap(radio.CauseDisconnected)
	r.AwaitNotice("plug it in")
	again := bus.Plug(usbsim.HackRF, serial)
	r.Counts(1 << 20)
	again.AtStart().Check(t, ours.AtStart())
	r.Close()
	if s := other.Settings(); len(s) > 0 {
		t.Errorf("the other radio was opened: %v", s)
	}
}

func TestSilentRadioIsReopened(t *testing.T) {
	hackrf := usbsim.Attach(t).Plug(usbsim.HackRF, serial)
	r, _ := start(t, Config{Settings: Settings{Tuning: plain.Tuning, BiasTee: true}})
	r.Counts(1000)
	hackrf.Break(usbsim.Silent)
	r.Gap(radio.CauseSilent)
	hackrf.Mend(usbsim.Silent)
	r.Counts(1 << 20)
	hackrf.Settings().Check(t, usbsim.Settings{"bias_tee": 1})
}

func TestOverrunsInTheRadioAreReported(t *testing.T) {
	// Only the firmware's count can show the first; the second is left to the clock.
	for model, samples := range map[usbsim.Model]int{usbsim.HackRF: 100, usbsim.OldHackRF: 2000000} {
		hackrf := usbsim.Attach(t).Plug(model, serial)
		r, _ := start(t, Config{Settings: plain})
		r.Counts(1000)
		hackrf.Overrun(samples)
		r.Gap(radio.CauseOverrun)
		r.Counts(1 << 20)
		r.Close()
	}
}

func TestTuningWhileReceiving(t *testing.T) {
	bus := usbsim.Attach(t)
	hackrf := bus.Plug(usbsim.HackRF, serial)
	r, _ := start(t, Config{Settings: Settings{Tuning: Tuning{915e6, 8e6, 7e6}}, LNAGainDB: 40})
	r.Refuses(map[radio.Tuning]string{{FreqHz: 7e9}: "FreqHz", {FreqHz: 1e9, GainDB: 103}: "GainDB", {FreqHz: 1e9, AutoGain: true}: "GainDB"})
	r.Tune(radio.Tuning{FreqHz: 5.8e9, GainDB: 40}, radio.Tuning{FreqHz: 5.8e9, GainDB: 40})
	hackrf.Settings().Check(t, usbsim.Settings{"freq": 5.8e9, "lna": 40, "vga": 0})
	r.Tune(radio.Tuning{FreqHz: 868e6, GainDB: 32.4, PPM: 10}, radio.Tuning{FreqHz: 868e6, GainDB: 32, PPM: 10})
	want := usbsim.Settings{"freq": 868e6 / (1 + 10e-6), "rate": 8e6 / (1 + 10e-6), "filter": 7e6, "lna": 16, "vga": 16, "mode": 1, "amp": 0, "bias_tee": 0}
	hackrf.Settings().Check(t, want)
	r.Counts(1 << 20)
	hackrf.Unplug()
	r.Gap(radio.CauseDisconnected)
	bus.Plug(usbsim.HackRF, serial).AtStart().Check(t, want)
}

func TestEarlierRunsShortfallsAreNoOverrun(t *testing.T) {
	hackrf := usbsim.Attach(t).Plug(usbsim.HackRF, serial, usbsim.StaleCount)
	_, src := start(t, Config{Settings: Settings{Tuning: Tuning{FreqHz: 915e6, RateHz: 2e6}}})
	hackrf.AtStart()
	// Two seconds of samples outlast the window in which such a gap would be placed.
	for p, left := make([]byte, 1<<16), 8000000; left > 0; {
		n, err := src.Read(t.Context(), p)
		if gap, ok := errors.AsType[*radio.Gap](err); err != nil && (!ok || !strings.Contains(gap.Detail, "did not keep up")) {
			t.Fatalf("got %#v", err)
		}
		left -= n
	}
}

func TestProChoosesItsOwnFilter(t *testing.T) {
	for _, tc := range []struct {
		model        usbsim.Model
		signalRateHz float64
		notice       string
	}{{usbsim.HackRFPro, 10e6, "15 MHz wide and not 20"}, {usbsim.HackRFPro, 2.4e6, ""}, {usbsim.HackRF, 10e6, ""}} {
		usbsim.Attach(t).Plug(tc.model, serial)
		tuning, _ := Plan(915e6, tc.signalRateHz, 0)
		r, src := start(t, Config{Settings: Settings{Tuning: tuning}})
		r.Close()
		sink, err := OpenSink(SinkConfig{Settings: Settings{Tuning: tuning, Notify: r.Notify}})
		if err != nil || sink.Close() != nil {
			t.Fatal(err)
		}
		if tc.notice == "" && len(r.Notices) > 0 || tc.notice != "" && strings.Count(strings.Join(r.Notices, ""), tc.notice) != 2 {
			t.Errorf("%+v: notices %q", tc, r.Notices)
		}
		if name := src.Info().Name; strings.Contains(name, "Pro") != (tc.model == usbsim.HackRFPro) {
			t.Errorf("%+v is called %s", tc, name)
		}
	}
}
