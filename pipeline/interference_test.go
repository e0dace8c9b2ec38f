package pipeline_test

import (
	"math"
	"testing"

	"rxd/internal/testkit/wavetest"
	"rxd/loopback"
	"rxd/pipeline"
	"rxd/radio"
)

// receiveLoopback runs a fifth of a second of bursts, and returns the good frames and the first tick.
func receiveLoopback(t *testing.T, rx loopback.Receiver, change func(*pipeline.Config)) (good int, first pipeline.Tick) {
	t.Helper()
	l := testLink(t)
	source, err := loopback.NewSource(l.Transmitter, loopback.SourceConfig{
		RateHz: rateHz, Seed: 1, Bursts: 40, Gap: 8000, PayloadBytes: 200, Mod: "qpsk", FEC: "1/2", Receiver: rx,
	})
	if err != nil {
		t.Fatal(err)
	}
	var log wavetest.Log
	cfg := config(l.Waveform, source, &log)
	change(&cfg)
	if err := pipeline.Run(t.Context(), cfg); err != nil {
		t.Fatal(err)
	}
	for _, f := range log.Frames {
		if f.OK {
			good++
		}
	}
	return good, log.Ticks[0]
}

func decibels(power float64) float64 { return 10 * math.Log10(power) }

// The reference values are the loopback's settings.
func TestTicksDescribeInterferenceWhetherOrNotItIsKept(t *testing.T) {
	rx := loopback.Receiver{SNRdB: 20, LevelDBFS: -30}
	rx.Interferers[0] = loopback.Interferer{Kind: loopback.FSK, PowerDB: 20, FreqHz: 400e3, WidthHz: 100e3}
	for name, tc := range map[string]struct {
		change      func(*pipeline.Config)
		least, most int
	}{
		"suppressed":       {func(*pipeline.Config) {}, 40, 40},
		"KeepInterference": {func(c *pipeline.Config) { c.KeepInterference = true }, 0, 10},
		"KeepTones":        {func(c *pipeline.Config) { c.KeepTones = true }, 0, 10},
	} {
		good, tick := receiveLoopback(t, rx, tc.change)
		if good < tc.least || good > tc.most || len(tick.Heard()) != 1 || !(math.Abs(decibels(tick.Power)+10) < 0.3) {
			t.Fatalf("%s: %d good frames, and %+v", name, good, tick)
		}
		if i := tick.Interferers[0]; !(math.Abs(i.OffsetHz-400e3) < 5e3 && math.Abs(i.WidthHz-100e3) < 30e3 && math.Abs(decibels(i.Power)+10) < 1 && i.Duty > 0.95) {
			t.Errorf("%s: %+v", name, i)
		}
	}
}

func TestBlankingLeavesTheNoiseFloor(t *testing.T) {
	rx := loopback.Receiver{SNRdB: 20, LevelDBFS: -30}
	rx.Interferers[0] = loopback.Interferer{Kind: loopback.Noise, PowerDB: 20, WidthHz: rateHz, OnSeconds: 1e-4, OffSeconds: 1e-3}
	_, tick := receiveLoopback(t, rx, func(*pipeline.Config) {})
	if !(math.Abs(decibels(tick.Floor)+50) < 0.7 && math.Abs(tick.Blanked-0.09) < 0.03) {
		t.Errorf("a floor of %.1f dBFS with %.3f blanked, want -50 and 0.09", decibels(tick.Floor), tick.Blanked)
	}
}

// With noise under one code, rounding makes the DC differ between bursts and pauses, and
// leaves lone codes in the pauses.
func TestRoundingIsNoInterference(t *testing.T) {
	for _, snr := range []float64{30, 34, 40} {
		rx := loopback.Receiver{SNRdB: snr, LevelDBFS: -22, DC: 0.06 + 0.04i, Format: radio.CU8}
		if _, tick := receiveLoopback(t, rx, func(*pipeline.Config) {}); len(tick.Heard()) > 0 || tick.Blanked > 0 {
			t.Errorf("at %g dB: %+v, and %g blanked", snr, tick.Heard(), tick.Blanked)
		}
	}
}
