package soapy

import (
	"context"
	"errors"
	"io"
	"slices"
	"testing"
	"time"

	"go.uber.org/goleak"

	"rxd/radio"
	"rxd/radio/internal/live"
	"rxd/radio/internal/usbsim"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const serial = "0000000000000000457863c82b5a1e4f"

// models are the simulated radios, by the driver's name.
var models = map[string]usbsim.Model{"rtlsdr": usbsim.Dongle, "hackrf": usbsim.HackRF}

func plain(driver string) Config { return Config{Args: "driver=" + driver, FreqHz: 915e6, RateHz: 3e6} }

// forEachDriver runs a test with one radio on a bus.
func forEachDriver(t *testing.T, test func(t *testing.T, driver string, bus *usbsim.Bus, r *usbsim.Radio)) {
	for driver, model := range models {
		t.Run(driver, func(t *testing.T) {
			bus := usbsim.Attach(t).UseSoapy()
			test(t, driver, bus, bus.Plug(model, serial))
		})
	}
}

func start(t *testing.T, cfg Config) (*usbsim.Reader, radio.Source) {
	t.Helper()
	r := usbsim.NewReader(t)
	cfg.Notify = r.Notify
	return r, r.Use(Open(cfg))
}

func refusal(cfg Config) error {
	src, err := Open(cfg)
	if err == nil {
		_ = src.Close()
	}
	return err
}

// counts checks for an unbroken run of usbsim.Count. The dongle's module makes its bytes signed.
func counts(t *testing.T, r *usbsim.Reader, driver string) {
	t.Helper()
	got, zero := r.Bytes(1<<20), map[string]byte{"rtlsdr": 128}[driver]
	for i, b := range got {
		if want := usbsim.Count(int64(got[0]+zero) + int64(i)); b+zero != want {
			t.Fatalf("byte %d is %d, want %d", i, b+zero, want)
		}
	}
}

func TestSamplesArriveIntact(t *testing.T) {
	forEachDriver(t, func(t *testing.T, driver string, _ *usbsim.Bus, _ *usbsim.Radio) {
		r, src := start(t, plain(driver))
		if i := src.Info(); i.Format != radio.CS8 || i.RateHz != 3e6 || i.FreqHz != 915e6 || !i.Live {
			t.Errorf("Info = %+v", i)
		}
		counts(t, r, driver)
		r.Close()
	})
}

func TestSettingsReachTheRadio(t *testing.T) {
	for _, tc := range []struct {
		driver string
		Config
		want usbsim.Settings
	}{
		{"rtlsdr", Config{FreqHz: 433.92e6, RateHz: 2.4e6, GainDB: 28, Antenna: "rx"}, usbsim.Settings{"freq": 433.92e6, "rate": 2.4e6, "gain": 28, "auto_gain": 0, "bias_tee": 0}},
		{
			"rtlsdr", Config{FreqHz: 1720e6, RateHz: 0.5e6, RateAtLeast: true, AutoGain: true, PPM: -57.9, BiasTee: true, BandwidthHz: 8e6},
			usbsim.Settings{"freq": 1720e6 / (1 - 57.9e-6), "rate": 900001, "ppm": -57, "auto_gain": 1, "bias_tee": 1, "if": 4.57e6},
		},
		{
			"hackrf", Config{FreqHz: 5.8e9, RateHz: 2.4e6, RateAtLeast: true, PPM: 10},
			usbsim.Settings{"mode": 1, "freq": 5.8e9 / (1 + 10e-6), "rate": 3e6, "filter": 3.5e6, "lna": 0, "vga": 0, "amp": 0, "bias_tee": 0},
		},
		{
			"hackrf", Config{FreqHz: 915e6, RateHz: 8e6, BandwidthHz: 5e6, BiasTee: true, StageGainsDB: map[string]float64{"lna": 24, "VGA": 30, "AMP": 14}},
			usbsim.Settings{"filter": 5e6, "lna": 24, "vga": 30, "amp": 1, "bias_tee": 1},
		},
	} {
		t.Run(tc.driver, func(t *testing.T) {
			device := usbsim.Attach(t).UseSoapy().Plug(models[tc.driver], serial)
			r, _ := start(t, tc.Config)
			device.AtStart()
			device.Settings().Check(t, tc.want)
			r.Close()
			device.Settings().Check(t, usbsim.Settings{"bias_tee": 0, "claimed": 0})
		})
	}
}

func TestSettingsAreHeldAgainstWhatTheDeviceReports(t *testing.T) {
	forEachDriver(t, func(t *testing.T, driver string, _ *usbsim.Bus, device *usbsim.Radio) {
		for field, change := range map[string]func(*Config){
			"FreqHz":       func(c *Config) { c.FreqHz = 8e9 },
			"RateHz":       func(c *Config) { c.RateHz = 9.6e6 },
			"GainDB":       func(c *Config) { c.GainDB = 140 },
			"StageGainsDB": func(c *Config) { c.StageGainsDB = map[string]float64{"PGA": 1} },
			"Antenna":      func(c *Config) { c.Antenna = "RX2" },
			"BandwidthHz":  func(c *Config) { c.BandwidthHz = 30e6 },
		} {
			cfg := plain(driver)
			cfg.BiasTee = true
			change(&cfg)
			err := refusal(cfg)
			if bad, ok := errors.AsType[*SettingError](err); !ok || bad.Field != field {
				t.Errorf("got %v, want a refusal of %s", err, field)
			}
			device.Settings().Check(t, usbsim.Settings{"bias_tee": 0, "claimed": 0})
		}
	})
}

func TestDevicesAndTheirArguments(t *testing.T) {
	bus := usbsim.Attach(t).UseSoapy()
	radios := map[string]*usbsim.Radio{
		"driver=hackrf,serial=" + serial: bus.Plug(usbsim.HackRF, serial),
		"driver=rtlsdr,serial=roof":      bus.Plug(usbsim.Dongle, "roof"),
		"driver=rtlsdr,serial=cellar":    bus.Plug(usbsim.Dongle, "cellar"),
	}
	devices, err := Devices()
	want := Device{Args: "driver=hackrf,serial=" + serial, Driver: "hackrf", Product: "HackRF One", Serial: serial}
	if err != nil || len(devices) != len(radios) || !slices.Contains(devices, want) {
		t.Fatal(devices, err)
	}
	for _, d := range devices {
		r, _ := start(t, Config{Args: d.Args, FreqHz: 915e6, RateHz: 2e6})
		if radios[d.Args].Settings()["claimed"] != 1 {
			t.Errorf("%s opened another radio", d.Args)
		}
		r.Close() // at once, maybe before the stream has begun
	}
	usbsim.Mentions(t, refusal(plain("lime")), `no device for "driver=lime"`, "module")
	usbsim.Mentions(t, refusal(plain("rtlsdr,serial=attic")), "no device", "plug")
	radios["driver=rtlsdr,serial=roof"].Occupy()
	usbsim.Mentions(t, refusal(plain("rtlsdr,serial=roof")), "cannot open", "Unable to open", "close any program")
}

func TestTuningIsKeptAcrossAReplug(t *testing.T) {
	forEachDriver(t, func(t *testing.T, driver string, bus *usbsim.Bus, ours *usbsim.Radio) {
		other := bus.Plug(models[driver], "0000000000000000a06063c8234e925f")
		r, _ := start(t, plain(driver))
		r.Refuses(map[radio.Tuning]string{{FreqHz: 8e9}: "FreqHz", {FreqHz: 1e9, PPM: 500}: "PPM"})
		r.Refuses(map[radio.Tuning]string{{FreqHz: 1e9, GainDB: 140}: "GainDB"})
		if !structResults { // the gain had to be tried, and undone
			r.Gap(radio.CauseRetuned)
		}
		to := radio.Tuning{FreqHz: 868e6, GainDB: 28, PPM: 20}
		r.Tune(to, to)
		want := map[string]usbsim.Settings{"rtlsdr": {"gain": 28, "ppm": 20}, "hackrf": {"vga": 8, "lna": 16}}[driver]
		want["freq"], want["bias_tee"] = 868e6/(1+20e-6), 0
		ours.Settings().Check(t, want)
		counts(t, r, driver)

		ours.Unplug()
		r.Gap(radio.CauseSilent) // these modules do not tell of a lost radio
		r.AwaitNotice("not attached")
		again := bus.Plug(models[driver], serial)
		counts(t, r, driver)
		again.AtStart().Check(t, want)
		r.Close()
		if other.Settings()["rate"] == 3e6 {
			t.Error("the other radio was set up")
		}
	})
}

func TestStageGainsLastUntilTheGainChanges(t *testing.T) {
	hackrf := usbsim.Attach(t).UseSoapy().Plug(usbsim.HackRF, serial)
	cfg := plain("hackrf")
	cfg.StageGainsDB = map[string]float64{"LNA": 8, "VGA": 40}
	r, src := start(t, cfg)
	to := src.(radio.Tuner).Tuning()
	if to.GainDB != 48 {
		t.Errorf("the gain is %g dB, want the stages' sum", to.GainDB)
	}
	to.FreqHz = 433e6
	r.Tune(to, to)
	hackrf.Settings().Check(t, usbsim.Settings{"freq": 433e6, "lna": 8, "vga": 40})
	to.GainDB = 0
	r.Tune(to, to)
	hackrf.Settings().Check(t, usbsim.Settings{"lna": 0, "vga": 0})
}

func TestOverflowInTheModuleIsACountedGap(t *testing.T) {
	forEachDriver(t, func(t *testing.T, driver string, _ *usbsim.Bus, _ *usbsim.Radio) {
		receiver, err := newReceiver(plain(driver))
		if err != nil {
			t.Fatal(err)
		}
		var first *link
		cfg := receiver.liveConfig()
		cfg.Silence = usbsim.Patience
		cfg.Connect = func(ctx context.Context, feed *live.Feed) (string, io.Closer, error) {
			name, l, err := receiver.connect(ctx, feed)
			first, _ = l.(*link)
			return name, l, err
		}
		r := usbsim.NewReader(t)
		r.Use(live.Open(t.Context(), cfg))
		counts(t, r, driver)
		// At this rate the module's buffers last 0.66 s.
		if err := first.Do(func() error { time.Sleep(1500 * time.Millisecond); return nil }); err != nil {
			t.Fatal(err)
		}
		gap := r.Gap(radio.CauseOverrun)
		if usbsim.Mentions(t, errors.New(gap.Detail), "driver lost samples"); gap.Samples < 3e6 {
			t.Errorf("%d samples were counted for a stall of 1.5 s", gap.Samples)
		}
		counts(t, r, driver)
	})
}

func TestDoubtfulOpeningsGetANotice(t *testing.T) {
	usbsim.Attach(t).UseSoapy().Plug(usbsim.Dongle, "roof")
	usbsim.HoldByDVB(t, "roof")
	cfg := plain("rtlsdr")
	cfg.GainDB, cfg.ClampGain = 70, true
	r, _ := start(t, cfg)
	r.AwaitNotice("turns the bias tee on")
	r.AwaitNotice("using 49.6 dB")
}
