package app

import (
	"context"
	"testing"

	"rxd/radio"
)

type mockTuner struct {
	radio.Source
	tuning radio.Tuning
}

func (m *mockTuner) Tuning() radio.Tuning         { return m.tuning }
func (*mockTuner) Reach() (lowHz, highHz float64) { return 1e6, 6e9 }
func (m *mockTuner) Tune(_ context.Context, t radio.Tuning) error {
	m.tuning = t
	return nil
}

func TestTunerTakesFrequenciesAsTheFlagDoes(t *testing.T) {
	if (&input{}).tuner() != nil {
		t.Error("a recording can be tuned")
	}
	for tunedBelow, centreHz := range map[bool]float64{false: 868e6, true: 866.2e6} {
		m := new(mockTuner)
		tuner := (&input{Source: m, offsetHz: 1.8e6, tunedBelow: tunedBelow}).tuner()
		want := radio.Tuning{FreqHz: 868e6, GainDB: 30}
		if err := tuner.Tune(t.Context(), want); err != nil || m.tuning.FreqHz != centreHz || tuner.Tuning() != want {
			t.Errorf("%v: the radio has %+v, and the tuner tells %+v", err, m.tuning, tuner.Tuning())
		}
		for _, hz := range []float64{2e6, 6001e6} {
			if tunedBelow && tuner.Tune(t.Context(), radio.Tuning{FreqHz: hz}) == nil {
				t.Errorf("%g Hz was taken", hz)
			}
		}
	}
}
