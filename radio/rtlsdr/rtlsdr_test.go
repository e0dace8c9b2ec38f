package rtlsdr

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"rxd/radio"
	"rxd/radio/internal/tuner"
	"rxd/radio/internal/usbsim"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var plain = Settings{FreqHz: 915e6, RateHz: 2.4e6, GainDB: 28}

func start(t *testing.T, device string, s Settings) (*usbsim.Reader, radio.Source) {
	t.Helper()
	r := usbsim.NewReader(t)
	return r, r.Use(Open(Config{Device: device, Settings: s, Notify: r.Notify}))
}

func refusal(device string, s Settings) error {
	src, err := Open(Config{Device: device, Settings: s})
	if err == nil {
		_ = src.Close()
	}
	return err
}

func TestImpossibleSettingsAreRefused(t *testing.T) {
	for field, changes := range map[string][]func(*Settings){
		"FreqHz": {
			func(s *Settings) { s.FreqHz = 0 },
			func(s *Settings) { s.FreqHz = 915 },
			func(s *Settings) { s.FreqHz = 1<<32 + 915e6 },
			func(s *Settings) { s.FreqHz = math.NaN() },
			func(s *Settings) { s.DirectSampling = DirectQ },
		},
		"RateHz": {
			func(s *Settings) { s.RateHz = 225000 },
			func(s *Settings) { s.RateHz = 300001 },
			func(s *Settings) { s.RateHz = 900000 },
			func(s *Settings) { s.RateHz = 3200001 },
		},
		"GainDB":         {func(s *Settings) { s.GainDB = 496 }, func(s *Settings) { s.GainDB = math.Inf(-1) }},
		"PPM":            {func(s *Settings) { s.PPM = 500 }},
		"BandwidthHz":    {func(s *Settings) { s.BandwidthHz = -1 }},
		"DirectSampling": {func(s *Settings) { s.DirectSampling = 3 }},
	} {
		for _, change := range changes {
			s := plain
			change(&s)
			if bad, ok := errors.AsType[*SettingError](s.Validate()); !ok || bad.Field != field {
				t.Errorf("%+v: got %v, want an error for %s", s, s.Validate(), field)
			}
		}
	}
}

func TestSamplesArriveIntact(t *testing.T) {
	usbsim.Attach(t).Plug(usbsim.Dongle, "00000001")
	r, src := start(t, "", plain)
	if i := src.Info(); i.Format != radio.CU8 || i.RateHz != 2.4e6 || i.FreqHz != 915e6 || !i.Live || !strings.Contains(i.Name, "00000001") {
		t.Errorf("Info = %+v", i)
	}
	r.Counts(1 << 20)
	r.Close()
}

func TestSettingsReachTheChips(t *testing.T) {
	for name, tc := range map[string]struct {
		Settings
		want usbsim.Settings
	}{
		"plain": {plain, usbsim.Settings{
			"freq": 915e6, "rate": 2.4e6, "gain": 28, "auto_gain": 0, "digital_agc": 0, "ppm": 0, "direct": 0, "bias_tee": 0,
		}},
		"automatic": {
			Settings{FreqHz: 26e6, RateHz: 250e3, AutoGain: true, DigitalAGC: true, BiasTee: true},
			usbsim.Settings{"freq": 26e6, "rate": 250e3, "auto_gain": 1, "digital_agc": 1, "bias_tee": 1},
		},
		// A slow crystal must be asked for more.
		"corrected": {
			Settings{FreqHz: 1720e6, RateHz: 1e6, PPM: -57.4},
			usbsim.Settings{"freq": 1720e6 / (1 - 57.4e-6), "rate": 1e6, "ppm": -57, "gain": 0},
		},
		"gain rounds down":   {Settings{FreqHz: 433.92e6, RateHz: 2.4e6, GainDB: 30}, usbsim.Settings{"gain": 29.7}},
		"gain above the top": {Settings{FreqHz: 433.92e6, RateHz: 2.4e6, GainDB: 50}, usbsim.Settings{"gain": 49.6}},
		"bandwidth":          {Settings{FreqHz: 915e6, RateHz: 2.4e6, BandwidthHz: 8e6}, usbsim.Settings{"freq": 915e6, "if": 4.57e6}},
		"direct sampling":    {Settings{FreqHz: 7.1e6, RateHz: 1e6, DirectSampling: DirectQ}, usbsim.Settings{"freq": 7.1e6, "direct": 2}},
	} {
		t.Run(name, func(t *testing.T) {
			dongle := usbsim.Attach(t).Plug(usbsim.Dongle, "00000001")
			r, _ := start(t, "", tc.Settings)
			dongle.AtStart().Check(t, tc.want)
			r.Close()
			dongle.Settings().Check(t, usbsim.Settings{"bias_tee": 0, "claimed": 0})
		})
	}
}

func TestFrequencyOutsideTheTunerIsRefused(t *testing.T) {
	dongle := usbsim.Attach(t).Plug(usbsim.Dongle, "00000001")
	for _, hz := range []float64{14e6, 1800e6} {
		err := refusal("", Settings{FreqHz: hz, RateHz: 1e6, BiasTee: true})
		if bad, ok := errors.AsType[*SettingError](err); !ok || bad.Field != "FreqHz" {
			t.Errorf("%g Hz: got %v", hz, err)
		}
		dongle.Settings().Check(t, usbsim.Settings{"bias_tee": 0, "claimed": 0})
	}
}

func TestDoubtfulSettingsGetANotice(t *testing.T) {
	usbsim.Attach(t).Plug(usbsim.Dongle, "00000001")
	r, _ := start(t, "", Settings{FreqHz: 915e6, RateHz: 3.2e6, GainDB: -5})
	r.AwaitNotice("using 0 dB")
	r.AwaitNotice("above 2.4 Msps")
}

func TestChoiceByIndexOrSerial(t *testing.T) {
	bus := usbsim.Attach(t)
	bus.Plug(usbsim.HackRF, "abcd")
	var dongles []*usbsim.Radio
	for _, serial := range []string{"00000001", "roof", "77", "twin", "twin"} {
		dongles = append(dongles, bus.Plug(usbsim.Dongle, serial))
	}
	for want, index := range map[string]int{"": 0, "0": 0, "1": 1, "00000001": 0, "roof": 1, "77": 2, "4": 4} {
		r, _ := start(t, want, plain)
		if dongles[index].Settings()["claimed"] != 1 {
			t.Errorf("%q did not open dongle %d", want, index)
		}
		r.Close() // at once, maybe before the stream has begun
	}
	usbsim.Mentions(t, refusal("5", plain), `"5"`, "roof")
	usbsim.Mentions(t, refusal("twin", plain), "choose by index")
}

func TestDevices(t *testing.T) {
	bus := usbsim.Attach(t)
	bus.Plug(usbsim.Dongle, "roof").Occupy()
	bus.Plug(usbsim.Dongle, "cellar", usbsim.Denied)
	got, err := Devices()
	if err != nil || len(got) != 2 {
		t.Fatal(got, err)
	}
	if d := got[0]; d.Index != 0 || d.Maker != "Realtek" || d.Product != "RTL2838UHIDIR" || d.Serial != "roof" || d.Problem != "" {
		t.Errorf("%+v", d)
	}
	if d := got[1]; d.Index != 1 || d.Product == "" || d.Serial != "" || !strings.Contains(d.Problem, "plugdev") {
		t.Errorf("%+v", d)
	}
}

func TestEachFaultHasItsCure(t *testing.T) {
	bus := usbsim.Attach(t)
	usbsim.Mentions(t, refusal("", plain), "no RTL-SDR is attached", "lsusb")

	dongle := bus.Plug(usbsim.Dongle, "roof", usbsim.Denied)
	usbsim.Mentions(t, refusal("", plain), "no permission", "plugdev")
	usbsim.Mentions(t, refusal("roof", plain), "no permission", "plugdev")
	dongle.Mend(usbsim.Denied)

	// Whether the library then fails or is busy depends on how it was built.
	usbsim.HoldByDVB(t, "roof")
	dongle.Break(usbsim.StuckDriver)
	usbsim.Mentions(t, refusal("", plain), "DVB-T driver", "modprobe -r")
	dongle.Mend(usbsim.StuckDriver)
	dongle.Occupy()
	usbsim.Mentions(t, refusal("", plain), "DVB-T driver", "modprobe -r")

	usbsim.HoldByDVB(t, "another")
	usbsim.Mentions(t, refusal("", plain), "is busy", "close the program")
}

func TestDongleThatGoesBackToTheKernelGetsAWarning(t *testing.T) {
	dongle := usbsim.Attach(t).Plug(usbsim.Dongle, "roof", usbsim.Driver)
	for held, warnings := range map[string]int{"roof": 1, "another": 0} {
		usbsim.HoldByDVB(t, held)
		r := usbsim.NewReader(t)
		src, err := Open(Config{Settings: plain, Notify: r.Notify})
		if err != nil { // a build that does not detach must say so
			usbsim.Mentions(t, err, map[int]string{0: "busy", 1: "DVB-T driver"}[warnings])
			continue
		}
		r.Use(src, nil)
		r.Close()
		dongle.Settings().Check(t, usbsim.Settings{"kernel_driver": 1})
		if all := strings.Join(r.Notices, "\n"); strings.Count(all, "turns the bias tee on") != warnings || strings.Count(all, "blacklist") != warnings {
			t.Errorf("the driver held %q: notices %q", held, r.Notices)
		}
	}
}

func TestEachTunersStepsAreTheLibrarys(t *testing.T) {
	for chip, model := range usbsim.Tuners {
		usbsim.Attach(t).Plug(model, "00000001")
		drv, _ := loadLibrary()
		d, err := drv.open(0)
		if err != nil {
			t.Fatal(err)
		}
		if d.tuner() != chip || !slices.Equal(d.gains(), chip.Gains()) {
			t.Errorf("%v: the library has an %v with %v", chip, d.tuner(), d.gains())
		}
		if chip == tuner.E4000 && (d.set(tunerGain, 320) == nil || d.set(tunerGain, tuner.NearestGain(chip.Gains(), 32)) != nil) {
			t.Error("an E4000 takes 32 dB as it is, or not its nearest step")
		}
		d.close()
	}
}

// An updated driver stands for a librtlsdr that knows every dongle.
type updated struct{ driver }

func (updated) knows(string) bool { return true }

func TestBlogV4LNeedsItsLibraryAndThenReachesHF(t *testing.T) {
	usbsim.Attach(t).Plug(usbsim.BlogV4L, "00000001")
	load := loadLibrary
	defer func() { loadLibrary = load }()
	drv, _ := load()
	if !drv.knows("RTL2832U") {
		t.Error("the library does not know the plain dongle")
	}
	if !drv.knows(blogV4L) {
		usbsim.Mentions(t, refusal("", plain), "Blog V4L", "install")
	}
	loadLibrary = func() (driver, error) { return updated{drv}, nil }
	r, src := start(t, "", Settings{FreqHz: 7.1e6, RateHz: 1e6})
	if lowHz, _ := src.(radio.Tuner).Reach(); lowHz != 500e3 {
		t.Errorf("it reaches down to %g Hz", lowHz)
	}
	r.Refuses(map[radio.Tuning]string{{FreqHz: 1800e6}: "FreqHz", {FreqHz: 100e3}: "FreqHz"})
}

func TestBlogV4NeedsALibraryThatKnowsIt(t *testing.T) {
	usbsim.Attach(t).Plug(usbsim.BlogV4, "00000001")
	usbsim.Mentions(t, refusal("", plain), "Blog V4", "librtlsdr 2.0")
}

func TestReplugFindsTheSameDongleAndSetsItUpAgain(t *testing.T) {
	for _, otherSerial := range []string{"other", "00000001"} {
		t.Run(otherSerial, func(t *testing.T) {
			bus := usbsim.Attach(t)
			other, ours := bus.Plug(usbsim.Dongle, otherSerial), bus.Plug(usbsim.Dongle, "00000001")
			r, _ := start(t, "1", Settings{FreqHz: 868e6, RateHz: 1e6, GainDB: 40.2, PPM: 30, DigitalAGC: true, BiasTee: true})
			r.Counts(1000)
			ours.Unplug()
			r.Gap(radio.CauseDisconnected)
			r.AwaitNotice("not attached")
			again := bus.Plug(usbsim.Dongle, "00000001")
			r.Counts(100000)
			r.AwaitNotice("reconnected")
			again.AtStart().Check(t, ours.AtStart())
			r.Close()
			again.Settings().Check(t, usbsim.Settings{"bias_tee": 0, "claimed": 0})
			if s := other.Settings(); len(s) > 0 {
				t.Errorf("the other dongle was opened: %v", s)
			}
		})
	}
}

func TestSilentDongleIsReopened(t *testing.T) {
	dongle := usbsim.Attach(t).Plug(usbsim.Dongle, "00000001")
	r, _ := start(t, "", plain)
	r.Counts(1000)
	dongle.Break(usbsim.Silent)
	r.Gap(radio.CauseSilent)
	dongle.Mend(usbsim.Silent)
	r.Counts(100000)
}

func TestLossOnTheBusIsFoundByTheClock(t *testing.T) {
	dongle := usbsim.Attach(t).Plug(usbsim.Dongle, "00000001")
	r, _ := start(t, "", Settings{FreqHz: 915e6, RateHz: 3.2e6})
	r.Counts(1000)
	dongle.Overrun(1000000)
	if gap := r.Gap(radio.CauseOverrun); gap.Samples == 0 {
		t.Errorf("the loss was not counted: %+v", gap)
	}
	r.Counts(100000)
}

func TestTuningWhileReceiving(t *testing.T) {
	bus := usbsim.Attach(t)
	dongle := bus.Plug(usbsim.Dongle, "00000001")
	r, src := start(t, "", plain)
	if lowHz, highHz := src.(radio.Tuner).Reach(); lowHz != 26e6 || highHz != 1766e6 {
		t.Errorf("reach %g to %g Hz", lowHz, highHz)
	}
	r.Refuses(map[radio.Tuning]string{{FreqHz: 14e6}: "FreqHz", {FreqHz: 1e9, GainDB: 60}: "GainDB", {FreqHz: 1e9, PPM: 500}: "PPM"})
	r.Tune(radio.Tuning{FreqHz: 915e6, GainDB: 5, AutoGain: true, PPM: 0.25}, radio.Tuning{FreqHz: 915e6, AutoGain: true, PPM: 0.25})
	dongle.Settings().Check(t, usbsim.Settings{"auto_gain": 1, "ppm": 0})
	r.Tune(radio.Tuning{FreqHz: 868e6, GainDB: 30, PPM: 40}, radio.Tuning{FreqHz: 868e6, GainDB: 29.7, PPM: 40})
	want := usbsim.Settings{"freq": 868e6 / (1 + 40e-6), "gain": 29.7, "auto_gain": 0, "ppm": 40, "bias_tee": 0}
	dongle.Settings().Check(t, want)
	r.Counts(100000)
	dongle.Unplug()
	r.Gap(radio.CauseDisconnected)
	bus.Plug(usbsim.Dongle, "00000001").AtStart().Check(t, want)
}
