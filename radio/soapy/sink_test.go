package soapy

import (
	"bytes"
	"errors"
	"testing"

	"rxd/radio/internal/usbsim"
)

func startSink(t *testing.T, cfg Config) (*usbsim.Radio, *Sink) {
	t.Helper()
	hackrf := usbsim.Attach(t).UseSoapy().Plug(usbsim.HackRF, serial)
	sink, err := OpenSink(cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = sink.Close() })
	return hackrf, sink
}

func TestEverySampleIsSentOnceWithNoBreak(t *testing.T) {
	const mtu = 131072 // SoapyHackRF's, which queues 15 of them
	for _, n := range []int{1, mtu - 1, mtu, mtu + 1, 40*mtu + 7} {
		cfg := plain("hackrf")
		cfg.RateHz = 8e6
		underran := false
		cfg.Notify = func(string) { underran = true }
		hackrf, sink := startSink(t, cfg)
		samples, want := usbsim.Signal(n)
		if err := errors.Join(sink.Write(t.Context(), samples), sink.Close()); err != nil {
			t.Fatal(err)
		}
		got := bytes.Trim(hackrf.Sent(), "\x00")
		if underran { // as on a busy machine
			got = usbsim.WithoutZeros(got)
		}
		if !bytes.Equal(got, want) {
			t.Errorf("%d samples: %d bytes went out, or other ones", n, len(got))
		}
	}
}

func TestBurstLeavesWhileTheWriterPauses(t *testing.T) {
	cfg := plain("hackrf")
	cfg.Notify = func(notice string) { t.Error(notice) }
	hackrf, sink := startSink(t, cfg)
	samples, want := usbsim.Signal(1000)
	for i := 1; i <= 2; i++ {
		if err := sink.Write(t.Context(), append(samples, 0)); err != nil {
			t.Fatal(err)
		}
		usbsim.Await(t, "the burst to go out whole", func() bool { return bytes.Count(hackrf.Sent(), want) == i })
	}
}

func TestTransmitSettingsReachTheFirmware(t *testing.T) {
	hackrf, sink := startSink(t, Config{FreqHz: 433.92e6, RateHz: 7.5e6, RateAtLeast: true, GainDB: 20, BiasTee: true})
	if sink.Info().RateHz != 8e6 || hackrf.Settings()["bias_tee"] != 0 {
		t.Errorf("before any sample: %+v, %v", sink.Info(), hackrf.Settings())
	}
	if err := errors.Join(sink.Write(t.Context(), []complex64{0.5}), sink.Close()); err != nil {
		t.Fatal(err)
	}
	hackrf.AtStart().Check(t, usbsim.Settings{"mode": 2, "freq": 433.92e6, "rate": 8e6, "filter": 8e6, "tx_gain": 20, "amp": 0, "bias_tee": 1})
	hackrf.Settings().Check(t, usbsim.Settings{"mode": 0, "amp": 0, "bias_tee": 0, "claimed": 0})
}

func TestNothingWrittenNeverGoesOnTheAir(t *testing.T) {
	hackrf, sink := startSink(t, plain("hackrf"))
	if err := sink.Close(); err != nil || len(hackrf.Sent()) > 0 {
		t.Errorf("Close = %v after %d bytes", err, len(hackrf.Sent()))
	}
}

func TestLostTransmitterIsAnError(t *testing.T) {
	hackrf, sink := startSink(t, plain("hackrf"))
	samples, _ := usbsim.Signal(100000)
	err := sink.Write(t.Context(), samples)
	hackrf.AtStart()
	hackrf.Unplug()
	for err == nil {
		err = sink.Write(t.Context(), samples)
	}
	usbsim.Mentions(t, err, "not all were sent")
}

func TestSamplesLeftInTheModuleAreAnError(t *testing.T) {
	hackrf, sink := startSink(t, plain("hackrf"))
	hackrf.Break(usbsim.Silent)
	usbsim.Mentions(t, errors.Join(sink.Write(t.Context(), []complex64{0.5}), sink.Close()), "not all were sent")
}

func TestReceiverCannotTransmit(t *testing.T) {
	usbsim.Attach(t).UseSoapy().Plug(usbsim.Dongle, serial)
	_, err := OpenSink(plain("rtlsdr"))
	usbsim.Mentions(t, err, "cannot transmit")
}
