//go:build unix

package airtest

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"rxd/radio/internal/usbsim"
)

func TestBurstsCrossTheAir(t *testing.T) {
	for _, tc := range []struct {
		name, tx, rx string
		cfoHz        float64
	}{
		{"defaults", "", "--freq 915M", 0},
		{"mistuned", "--profile ofdm --rate 8M", "--profile ofdm --freq 914.97M", 30e3},
	} {
		b := transmit(t, 1, 200, tc.tx)
		for _, source := range sources {
			t.Run(tc.name+"/"+source, func(t *testing.T) {
				s := newStation(t, source)
				rx := s.run(t, tc.rx)
				s.hear(b)
				// A dongle's synthesiser may miss by up to 1 kHz.
				if frame := rx.awaitPayloads(b.payloads); math.Abs(frame.CFOHz-tc.cfoHz) > 1500 {
					t.Errorf("the carrier is off by %g Hz, want %g", frame.CFOHz, tc.cfoHz)
				}
				rx.stop(syscall.SIGINT).summary()
				for _, r := range rx.records() {
					if r.OK && !slices.Contains(b.payloads, r.Payload) {
						t.Errorf("received %s, which was never sent", r.Payload)
					}
				}
			})
		}
	}
}

func TestExplicitOffsetsCrossTheAir(t *testing.T) {
	b := transmit(t, 2, 100, "--rate 10M --offset=-2M") // the signal is at 913 MHz
	s := newStation(t, "hackrf")
	rx := s.run(t, "--freq 910M --offset 3M --rate 8.5M")
	s.tuned().Check(t, usbsim.Settings{"freq": 910e6, "rate": 8.5e6, "filter": 9e6})
	s.hear(b)
	rx.awaitPayloads(b.payloads)
}

func TestFlagsReachTheRadio(t *testing.T) {
	dongle := usbsim.Settings{"freq": 433.92e6 / (1 + 25e-6), "rate": 3e6, "gain": 40.2, "auto_gain": 0, "ppm": 25, "digital_agc": 1}
	const dongleFlags = "--freq 433.92M --rate 3M --gain 40 --ppm 25 --agc"
	for _, tc := range []struct {
		source, flags string
		want          usbsim.Settings
	}{
		{"rtlsdr", dongleFlags, dongle},
		{"rtl_tcp", dongleFlags, dongle},
		{"rtlsdr", "--freq 915M --gain auto --bandwidth 8M", usbsim.Settings{"rate": 2.4e6, "auto_gain": 1, "digital_agc": 0, "if": 4.57e6}},
		{"rtlsdr", "--freq 7.1M --direct-sampling q", usbsim.Settings{"freq": 7.1e6, "direct": 2}},
		{"hackrf", "--freq 915M", usbsim.Settings{"freq": 913.2e6, "rate": 9.6e6, "filter": 7e6, "lna": 16, "vga": 16, "amp": 0}},
		{"hackrf", "--freq 915M --gain 60 --amp --ppm -10", usbsim.Settings{"freq": 913.2e6 / (1 - 10e-6), "lna": 32, "vga": 28, "amp": 1}},
		{"hackrf", "--freq 2437M --rate 8M --offset 0 --bandwidth 3.5M --lna-gain 8 --vga-gain 50", usbsim.Settings{"freq": 2437e6, "rate": 8e6, "filter": 3.5e6, "lna": 8, "vga": 50}},
	} {
		t.Run(tc.source+" "+tc.flags, func(t *testing.T) {
			s := newStation(t, tc.source)
			rx := s.run(t, tc.flags)
			s.tuned().Check(t, tc.want)
			rx.stop(syscall.SIGTERM)
			s.radio.AwaitSettings(usbsim.Settings{"bias_tee": 0})
		})
	}
}

func TestBiasTeeIsOffUnlessAsked(t *testing.T) {
	for _, source := range sources[:2] {
		s := newStation(t, source)
		rx := start(t, s.bus, "run --freq 915M --duration 0.1s --source "+source).wait(0)
		set := s.radio.AtStart()
		set.Check(t, usbsim.Settings{"bias_tee": 0})
		if got := rx.summary().Samples; math.Abs(float64(got)-set["rate"]/10) > 1 {
			t.Errorf("%s: %d samples in 0.1 s", source, got)
		}
	}
}

func TestTransmitterSendsWhatAFileWouldHold(t *testing.T) {
	for _, flags := range []string{"--bursts 1 --payload-bytes 1 --gap 0", "--bursts 40"} {
		bus := usbsim.New(t)
		hackrf, file := bus.Plug(usbsim.HackRF, hackrfSerial), filepath.Join(t.TempDir(), "tx.cs8")
		start(t, bus, "tx --out hackrf:1e4f --freq 915M "+flags).wait(0)
		start(t, bus, "tx --rate 9.6M --offset 1.8M "+flags, "--out", file).wait(0)
		want, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		if got := usbsim.WithoutZeros(hackrf.Sent()); len(got) == 0 || !bytes.Equal(got, usbsim.WithoutZeros(want)) {
			t.Errorf("%s: the radio sent other samples than the file has", flags)
		}
		hackrf.AtStart().Check(t, usbsim.Settings{"mode": 2, "freq": 913.2e6, "rate": 9.6e6, "tx_gain": 0, "amp": 0, "bias_tee": 0})
	}
}

func TestTransmitterRepeatsUntilStopped(t *testing.T) {
	bus := usbsim.New(t)
	hackrf := bus.Plug(usbsim.HackRF, hackrfSerial)
	tx := start(t, bus, "tx --out hackrf --freq 433.92M --rate 2.4M --bursts 1 --loop --gain 20 --amp --bias-tee")
	hackrf.AtStart().Check(t, usbsim.Settings{"freq": 433.92e6, "tx_gain": 20, "amp": 1, "bias_tee": 1})
	usbsim.Await(t, "the burst to repeat", func() bool {
		sent := bytes.TrimLeft(hackrf.Sent(), "\x00")
		return len(sent) > 4000 && bytes.Count(sent, sent[:4000]) > 100
	})
	tx.stop(syscall.SIGTERM)
	hackrf.Settings().Check(t, usbsim.Settings{"mode": 0, "amp": 0, "bias_tee": 0, "claimed": 0})
}

func TestDevices(t *testing.T) {
	bus := usbsim.New(t)
	start(t, bus, "devices").wait(0).says("no radio found")
	bus.Plug(usbsim.Dongle, "roof")
	bus.Plug(usbsim.HackRF, hackrfSerial)
	bus.Plug(usbsim.Dongle, "cellar", usbsim.Denied)
	var got []string
	for _, r := range start(t, bus, "devices").wait(0).records() {
		got = append(got, fmt.Sprint(r.Source, " ", strings.Contains(r.Problem, "plugdev")))
	}
	if want := []string{"rtlsdr:0 false", "rtlsdr:1 true", "hackrf:" + hackrfSerial + " false"}; !slices.Equal(got, want) {
		t.Errorf("listed %q, want %q", got, want)
	}
	for _, source := range []string{"rtlsdr:0", "rtlsdr:roof", "hackrf:" + hackrfSerial} {
		start(t, bus, "run --freq 915M --duration 0.01s --source "+source).wait(0).summary()
	}
}
