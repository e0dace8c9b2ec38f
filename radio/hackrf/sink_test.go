package hackrf

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"rxd/radio"
	"rxd/radio/internal/usbsim"
)

func startSink(t *testing.T, cfg SinkConfig) (*usbsim.Radio, radio.Sink) {
	t.Helper()
	hackrf := usbsim.Attach(t).Plug(usbsim.HackRF, serial)
	sink, err := OpenSink(cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = sink.Close() })
	return hackrf, sink
}

func TestEverySampleIsSentOnce(t *testing.T) {
	const buffer = bufferBytes / 2
	for _, n := range []int{1, 255, 16384, buffer - 1, buffer, buffer + 1, 3 * buffer, 4 * buffer, 5*buffer + 7} {
		hackrf, sink := startSink(t, SinkConfig{Settings: plain})
		samples, want := usbsim.Signal(n)
		if err := errors.Join(sink.Write(t.Context(), samples), sink.Close()); err != nil {
			t.Fatal(err)
		}
		if got := usbsim.WithoutZeros(hackrf.Sent()); !bytes.Equal(got, want) {
			t.Errorf("%d samples: %d bytes went out, or other ones", n, len(got))
		}
	}
}

func TestStreamLongerThanTheOutbox(t *testing.T) {
	hackrf, sink := startSink(t, SinkConfig{Settings: Settings{Tuning: Tuning{FreqHz: 915e6, RateHz: 2e6}}})
	samples, want := usbsim.Signal(1500000)
	for part := range slices.Chunk(samples, 10007) {
		if err := sink.Write(t.Context(), part); err != nil {
			t.Fatal(err)
		}
	}
	if err := sink.Close(); err != nil || !bytes.Equal(usbsim.WithoutZeros(hackrf.Sent()), want) {
		t.Errorf("other samples went out; Close = %v", err)
	}
}

func TestBurstLeavesWhileTheWriterPauses(t *testing.T) {
	hackrf, sink := startSink(t, SinkConfig{Settings: Settings{Tuning: Tuning{FreqHz: 915e6, RateHz: 2e6}}})
	samples, want := usbsim.Signal(1000)
	for i := 1; i <= 2; i++ {
		if err := sink.Write(t.Context(), samples); err != nil {
			t.Fatal(err)
		}
		usbsim.Await(t, "the burst to go out whole", func() bool { return bytes.Count(hackrf.Sent(), want) == i })
	}
}

func TestTransmitSettingsReachTheFirmware(t *testing.T) {
	for _, tc := range []struct {
		SinkConfig
		want usbsim.Settings
	}{
		{SinkConfig{Settings: plain}, usbsim.Settings{"mode": 2, "freq": 915e6, "rate": 8e6, "tx_gain": 0, "amp": 0, "bias_tee": 0}},
		{SinkConfig{Settings: Settings{Tuning: plain.Tuning, Amp: true, BiasTee: true}, GainDB: 47}, usbsim.Settings{"tx_gain": 47, "amp": 1, "bias_tee": 1}},
	} {
		hackrf, sink := startSink(t, tc.SinkConfig)
		if err := errors.Join(sink.Write(t.Context(), []complex64{0.5}), sink.Close()); err != nil {
			t.Fatal(err)
		}
		hackrf.AtStart().Check(t, tc.want)
		hackrf.Settings().Check(t, usbsim.Settings{"mode": 0, "amp": 0, "bias_tee": 0, "claimed": 0})
	}
}

func TestNothingWrittenNeverGoesOnTheAir(t *testing.T) {
	hackrf, sink := startSink(t, SinkConfig{Settings: plain})
	if err := sink.Close(); err != nil || len(hackrf.Sent()) > 0 {
		t.Errorf("Close = %v after %d bytes", err, len(hackrf.Sent()))
	}
	if sink.Write(t.Context(), []complex64{1}) == nil {
		t.Error("a closed sink took samples")
	}
}

func TestLostTransmitterIsAnError(t *testing.T) {
	for name, lose := range map[string]func(*usbsim.Radio){
		"unplugged": (*usbsim.Radio).Unplug,
		"silent":    func(r *usbsim.Radio) { r.Break(usbsim.Silent) },
	} {
		t.Run(name, func(t *testing.T) {
			hackrf, sink := startSink(t, SinkConfig{Settings: plain})
			samples, _ := usbsim.Signal(100000)
			err := sink.Write(t.Context(), samples)
			hackrf.AtStart()
			lose(hackrf)
			for err == nil {
				err = sink.Write(t.Context(), samples)
			}
			usbsim.Mentions(t, err, "not all were sent")
			usbsim.Mentions(t, sink.Close(), "not all were sent")
		})
	}
}

func TestBlockedWriteEndsWithItsContext(t *testing.T) {
	_, sink := startSink(t, SinkConfig{Settings: Settings{Tuning: Tuning{FreqHz: 915e6, RateHz: 2e6}}})
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if err := sink.Write(ctx, make([]complex64, 4e6)); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("Write = %v", err)
	}
}

func TestUnderrunGetsANotice(t *testing.T) {
	var notices []string
	cfg := SinkConfig{Settings: plain}
	cfg.Notify = func(notice string) { notices = append(notices, notice) }
	hackrf, sink := startSink(t, cfg)
	hackrf.Overrun(1000)
	if err := errors.Join(sink.Write(t.Context(), []complex64{0.5}), sink.Close()); err != nil {
		t.Fatal(err)
	}
	if len(notices) != 1 || !strings.Contains(notices[0], "ran out of samples") {
		t.Errorf("notices %q", notices)
	}
}

func TestEarlierRunsShortfallsAreNoUnderrun(t *testing.T) {
	cfg := SinkConfig{Settings: plain}
	cfg.Notify = func(notice string) { t.Error(notice) }
	hackrf, sink := startSink(t, cfg)
	hackrf.Break(usbsim.StaleCount)
	hackrf.Break(usbsim.Silent)
	if err := sink.Write(t.Context(), []complex64{0.5, 0}); err != nil {
		t.Fatal(err)
	}
	hackrf.AwaitSettings(usbsim.Settings{"mode": 2})
	time.Sleep(2 * pollPeriod)
	hackrf.Mend(usbsim.Silent)
	if err := sink.Close(); err != nil {
		t.Error(err)
	}
}
