package app

import (
	"context"
	"errors"
	"sync/atomic"

	"rxd/pipeline/burst"
	"rxd/pipeline/continuous"
	"rxd/radio"
)

// A follower is a source, and a continuous waveform that is made anew for each frequency
// which that source is tuned to, since its search depends on the carrier.
type follower struct {
	radio.Source
	first continuous.Waveform
	open  func(tunedHz float64) (continuous.Waveform, error)
	// latest is the waveform after the last gap that was read.
	latest atomic.Pointer[continuous.Waveform]
}

func (f *follower) Read(ctx context.Context, p []byte) (int, error) {
	n, err := f.Source.Read(ctx, p)
	if gap, ok := errors.AsType[*radio.Gap](err); ok && gap.Tuning != nil {
		w, err := f.open(gap.Tuning.FreqHz)
		if err != nil {
			return 0, err
		}
		f.latest.Store(&w)
	}
	return n, err
}

// Footprint is the same on every carrier.
func (f *follower) Footprint() burst.Footprint { return f.first.Footprint() }

func (f *follower) NewReceiver(detail bool) continuous.Receiver {
	return &followingReceiver{Receiver: f.first.NewReceiver(detail), follower: f, detail: detail}
}

type followingReceiver struct {
	continuous.Receiver
	follower *follower
	madeBy   *continuous.Waveform
	detail   bool
}

func (r *followingReceiver) End(emit func(*burst.Frame)) {
	r.Receiver.End(emit)
	if w := r.follower.latest.Load(); w != r.madeBy {
		r.Receiver, r.madeBy = (*w).NewReceiver(r.detail), w
	}
}
