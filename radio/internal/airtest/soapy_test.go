//go:build unix

package airtest

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"rxd/radio/internal/usbsim"
)

func TestBurstsCrossTheAirThroughSoapy(t *testing.T) {
	for _, tc := range []struct {
		txFlags       string
		txRateHz      float64
		source, flags string
		want          usbsim.Settings
	}{
		{"", 3e6, "soapy:driver=rtlsdr", "--freq 915M --antenna RX", usbsim.Settings{"rate": 2.4e6, "gain": 32.8}},
		{"--rate 8M", 8e6, "soapy:driver=hackrf", "--freq 913.5M --offset 1.5M --stage-gains LNA=8,VGA=12", usbsim.Settings{"rate": 6e6, "filter": 6e6, "lna": 8, "vga": 12}},
	} {
		t.Run(tc.source, func(t *testing.T) {
			b := transmit(t, 8, 200, "--out soapy:driver=hackrf "+tc.txFlags)
			if b.freqHz != 915e6 || b.rateHz != tc.txRateHz {
				t.Errorf("sent at %g Hz and %g samples a second", b.freqHz, b.rateHz)
			}
			s := newStation(t, tc.source)
			rx := s.run(t, tc.flags)
			s.tuned().Check(t, tc.want)
			s.hear(b)
			rx.awaitPayloads(b.payloads)
			rx.stop(syscall.SIGINT).summary()
			s.radio.Settings().Check(t, usbsim.Settings{"bias_tee": 0, "claimed": 0})
		})
	}
}

func TestSoapySendsWhatAFileWouldHold(t *testing.T) {
	bus := usbsim.New(t).UseSoapy()
	hackrf, file := bus.Plug(usbsim.HackRF, hackrfSerial), filepath.Join(t.TempDir(), "tx.cs8")
	const flags = "tx --bursts 3 --gap 0 --rate 4M --offset 0.5M "
	start(t, bus, flags+"--out soapy:driver=hackrf --freq 915M --gain 10 --ppm 5 --bandwidth 5M --stage-gains AMP=14 --bias-tee").wait(0)
	start(t, bus, flags+"--out", file).wait(0)
	want, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	if got := usbsim.WithoutZeros(hackrf.Sent()); len(got) == 0 || !bytes.Equal(got, usbsim.WithoutZeros(want)) {
		t.Error("the radio sent other samples than the file has")
	}
	hackrf.Until("amp").Check(t, usbsim.Settings{"mode": 2, "freq": 915e6 / (1 + 5e-6), "rate": 4e6, "filter": 5e6, "tx_gain": 10, "bias_tee": 1})
}

func TestSoapyDevicesAndRefusals(t *testing.T) {
	bus := usbsim.New(t).UseSoapy()
	bus.Plug(usbsim.Dongle, "roof")
	bus.Plug(usbsim.HackRF, hackrfSerial)
	listed := start(t, bus, "devices").wait(0).records()
	for _, source := range []string{"soapy:driver=rtlsdr,serial=roof", "soapy:driver=hackrf,serial=" + hackrfSerial} {
		if !slices.ContainsFunc(listed, func(r record) bool { return r.Source == source }) {
			t.Errorf("%s is not among %+v", source, listed)
		}
		start(t, bus, "run --freq 915M --duration 0.01s --source "+source).wait(0).summary()
	}
	const run, tx = "run --freq 915M --source soapy:driver=hackrf ", "tx --freq 915M --out soapy:driver=hackrf "
	for command, phrases := range map[string][]string{
		run + "--rate 9.6M":              {"--rate 9.6M", "use 1, 2, 3,"},
		run + "--freq 8G":                {"--freq 8G", "0 to 7250 MHz"},
		run + "--gain 120":               {"--gain 120", "0 to 116 dB"},
		run + "--gain auto":              {"--gain auto", "no automatic gain"},
		run + "--antenna RX2":            {"--antenna RX2", "it has TX/RX"},
		run + "--stage-gains LNA=48":     {"--stage-gains", "0 to 40 dB"},
		tx + "--gain 62":                 {"--gain 62", "0 to 61 dB"},
		tx + "--antenna RX2":             {"--antenna RX2", "it has TX/RX"},
		tx + "--out soapy:driver=rtlsdr": {"cannot transmit"},
	} {
		start(t, bus, command).wait(2).says(phrases...)
	}
	start(t, bus, "run --freq 915M --source soapy:driver=lime").wait(1).says("its modules (HackRF, rtlsdr)", "install")
	bus.HideLibraries()
	start(t, bus, run).wait(1).says("cannot be loaded", "sudo apt install libsoapysdr0.8")
}
