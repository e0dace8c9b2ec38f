package app

import (
	"context"
	"slices"
	"testing"

	"rxd/pipeline/burst"
	"rxd/pipeline/continuous"
	"rxd/radio"
)

// A tunedWaveform is its own receiver, and ends a stream with a frame whose CFO is its frequency.
type tunedWaveform float64

func (w tunedWaveform) NewReceiver(bool) continuous.Receiver  { return w }
func (tunedWaveform) Footprint() burst.Footprint              { return burst.Footprint{} }
func (tunedWaveform) Receive([]complex64, func(*burst.Frame)) {}
func (w tunedWaveform) End(emit func(*burst.Frame))           { emit(&burst.Frame{CFO: float64(w)}) }

type gapSource struct {
	radio.Source
	gap radio.Gap
}

func (s *gapSource) Read(context.Context, []byte) (int, error) { return 0, &s.gap }

func TestAContinuousWaveformFollowsTheTuning(t *testing.T) {
	source := &gapSource{}
	f := &follower{Source: source, first: tunedWaveform(796e6), open: func(hz float64) (continuous.Waveform, error) { return tunedWaveform(hz), nil }}
	receiver := f.NewReceiver(false)
	var got []float64
	for _, tuning := range []*radio.Tuning{nil, {FreqHz: 1815e6}, nil, nil} {
		source.gap.Tuning = tuning
		_, _ = f.Read(t.Context(), nil)
		receiver.End(func(f *burst.Frame) { got = append(got, f.CFO) })
	}
	if want := []float64{796e6, 796e6, 1815e6, 1815e6}; !slices.Equal(got, want) {
		t.Errorf("the streams were received at %v, want %v", got, want)
	}
}
