package hackrf

import (
	"errors"
	"math"
	"testing"

	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
)

func TestPlan(t *testing.T) {
	for _, tc := range []struct {
		signalHz, signalRateHz, rateHz float64
		want                           Tuning
	}{
		{915e6, 1e6, 0, Tuning{914.25e6, 8e6, 6e6}},
		{915e6, 2.4e6, 0, Tuning{913.2e6, 9.6e6, 7e6}},
		{5900e6, 10e6, 0, Tuning{5895e6, 20e6, 20e6}},
		{2437e6, 20e6, 0, Tuning{2437e6, 20e6, 20e6}},
		{915e6, 2.4e6, 20e6, Tuning{913.2e6, 20e6, 15e6}},
		{915e6, 2.4e6, 2.4e6, Tuning{915e6, 2.4e6, 2.5e6}},
		{2e6, 2.4e6, 0, Tuning{3.8e6, 9.6e6, 7e6}},
		{0, 2.4e6, 0, Tuning{0, 9.6e6, 7e6}},
	} {
		got, offsetHz := Plan(tc.signalHz, tc.signalRateHz, tc.rateHz)
		if got != tc.want || got.FreqHz+offsetHz != tc.signalHz {
			t.Errorf("%+v: got %+v and offset %g", tc, got, offsetHz)
		}
	}
}

func TestPlanPassesTheSignalAndClearsTheSpike(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		signalHz := rapid.Float64Range(minFreqHz, maxFreqHz).Draw(t, "frequency")
		width := 1e3 * float64(rapid.IntRange(1, 20000).Draw(t, "ksps"))
		tuning, offsetHz := Plan(signalHz, width, 0)
		if err := (Config{Settings: Settings{Tuning: tuning}}).Validate(); err != nil || tuning.RateHz < 8e6 {
			t.Fatalf("%+v: %v", tuning, err)
		}
		if edge := math.Abs(offsetHz) + width/2; edge > min(tuning.RateHz, tuning.BandwidthHz)/2 {
			t.Fatalf("%+v cuts a signal that reaches %g Hz", tuning, edge)
		}
		if width <= 10e6 && math.Abs(offsetHz) < width/2 {
			t.Fatalf("an offset of %g Hz leaves the spike in the signal", offsetHz)
		}
	})
}

func TestSplitGain(t *testing.T) {
	for dB := 0.0; dB <= 102; dB += 0.5 {
		lna, vga, err := SplitGain(dB)
		if err == nil {
			err = Config{Settings: plain, LNAGainDB: lna, VGAGainDB: vga}.Validate()
		}
		if err != nil || math.Abs(float64(lna+vga)-dB) > 1 {
			t.Errorf("%g dB: %d + %d, %v", dB, lna, vga, err)
		}
	}
	if lna, vga, _ := SplitGain(32); lna != 16 || vga != 16 {
		t.Errorf("32 dB is %d + %d", lna, vga)
	}
	for _, dB := range []float64{-1, 103, math.NaN()} {
		if _, _, err := SplitGain(dB); !errors.As(err, new(*SettingError)) {
			t.Errorf("%g dB: %v", dB, err)
		}
	}
}

func TestImpossibleSettingsAreRefused(t *testing.T) {
	tuned := func(t Tuning) Config { return Config{Settings: Settings{Tuning: t}} }
	for _, tc := range []struct {
		field string
		cfg   interface{ Validate() error }
	}{
		{"FreqHz", tuned(Tuning{0, 8e6, 0})},
		{"FreqHz", tuned(Tuning{7e9, 8e6, 0})},
		{"FreqHz", SinkConfig{Settings: Settings{Tuning: Tuning{RateHz: 8e6}}}},
		{"RateHz", tuned(Tuning{915e6, 1e6, 0})},
		{"RateHz", tuned(Tuning{915e6, 21e6, 0})},
		{"RateHz", tuned(Tuning{915e6, math.NaN(), 0})},
		{"BandwidthHz", tuned(Tuning{915e6, 8e6, 4e6})},
		{"LNAGainDB", Config{Settings: plain, LNAGainDB: 20}},
		{"LNAGainDB", Config{Settings: plain, LNAGainDB: 48}},
		{"VGAGainDB", Config{Settings: plain, VGAGainDB: 15}},
		{"VGAGainDB", Config{Settings: plain, VGAGainDB: -2}},
		{"GainDB", SinkConfig{Settings: plain, GainDB: 48}},
		{"PPM", Config{Settings: Settings{Tuning: plain.Tuning, PPM: math.Inf(1)}}},
	} {
		if bad, ok := errors.AsType[*SettingError](tc.cfg.Validate()); !ok || bad.Field != tc.field {
			t.Errorf("%+v: got %v, want an error for %s", tc.cfg, tc.cfg.Validate(), tc.field)
		}
	}
}
