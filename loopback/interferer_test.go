package loopback

import (
	"errors"
	"math"
	"testing"

	"rxd/internal/dsp/fft"
	"rxd/internal/dsp/vec"
)

const interfererRateHz = 1e6

// alone returns the interferers' samples, with nothing else on the air.
func alone(t *testing.T, interferers ...Interferer) []complex64 {
	t.Helper()
	rx := Receiver{SNRdB: math.Inf(1)}
	copy(rx.Interferers[:], interferers)
	c, err := NewChannel(ChannelConfig{RateHz: interfererRateHz, Seed: 1, Receiver: rx}, nil)
	if err != nil {
		t.Fatal(err)
	}
	const samples = 1 << 18
	return c.Flush(c.Gap(nil, samples))[:samples]
}

// shareWithin returns the share of the energy that lies between two frequencies.
func shareWithin(t *testing.T, x []complex64, lowHz, highHz float64) float64 {
	t.Helper()
	plan, err := fft.New(len(x))
	if err != nil {
		t.Fatal(err)
	}
	spectrum, inside := make([]complex64, len(x)), 0.0
	plan.Forward(spectrum, x)
	for k, v := range spectrum {
		if hz := math.Remainder(float64(k)/float64(len(x)), 1) * interfererRateHz; hz >= lowHz && hz <= highHz {
			inside += power(v)
		}
	}
	return inside / float64(vec.Energy(spectrum))
}

// The reference values are the settings themselves.
func TestInterferersHaveTheirPowerBandAndDuty(t *testing.T) {
	for _, kind := range []InterfererKind{FSK, Chirps, Noise} {
		steady := Interferer{Kind: kind, PowerDB: 10, FreqHz: -200e3, WidthHz: 50e3}
		x := alone(t, steady)
		mean, in, middle := float64(vec.Energy(x))/float64(len(x)), shareWithin(t, x, -227e3, -173e3), shareWithin(t, x, -206e3, -194e3)
		if math.Abs(mean-10) > 0.5 || !(in > 0.98) || !(middle < 0.6) {
			t.Errorf("%s: power %.2f, of which %.3f in its band and %.2f in the middle quarter", kind, mean, in, middle)
		}

		hopping := steady
		hopping.OnSeconds, hopping.OffSeconds, hopping.HopHz = 0.5e-3, 1.5e-3, 200e3
		x = alone(t, hopping)
		duty, in, low := float64(vec.Energy(x))/float64(len(x))/10, shareWithin(t, x, -430e3, 30e3), shareWithin(t, x, -430e3, -300e3)
		if math.Abs(duty-0.24) > 0.06 || !(in > 0.99) || math.Abs(low-0.25) > 0.15 {
			t.Errorf("hopping %s: duty %.2f, %.3f within the hops, %.2f in their lowest quarter", kind, duty, in, low)
		}
	}
}

func TestImpulsesHaveTheirPeakAndRate(t *testing.T) {
	x, peaks := alone(t, Interferer{}, Interferer{Kind: Impulses, PowerDB: 20, OffSeconds: 500e-6}), 0
	for _, v := range x {
		if math.Abs(power(v)-100) < 1 {
			peaks++
		}
	}
	if want := float64(len(x)) / 500; math.Abs(float64(peaks)-want) > 4*math.Sqrt(want) {
		t.Errorf("%d peaks, want about %.0f", peaks, want)
	}
}

func TestBadInterferersAreRefused(t *testing.T) {
	for field, bad := range map[string]Interferer{
		"Interferer.Kind":       {Kind: "am"},
		"Interferer.WidthHz":    {Kind: FSK},
		"Interferer.FreqHz":     {Kind: Noise, WidthHz: 1e4, FreqHz: math.NaN()},
		"Interferer.OffSeconds": {Kind: Impulses},
	} {
		_, err := NewChannel(ChannelConfig{RateHz: interfererRateHz, Receiver: Receiver{Interferers: [MaxInterferers]Interferer{bad}}}, nil)
		if e, ok := errors.AsType[*SettingError](err); !ok || e.Field != field {
			t.Errorf("%+v: %v, want a refusal of %s", bad, err, field)
		}
	}
}
