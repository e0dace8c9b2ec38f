// Package diagnose says what looks wrong when nothing decodes. It keeps an excerpt of the
// raw samples, and runs the receiver on it in the ways that undo the usual mistakes.
package diagnose

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"rxd/pipeline"
	"rxd/pipeline/burst"
	"rxd/radio"
)

// Setup describes the receiver, and what else might have been meant.
type Setup struct {
	// Receiver is the run's configuration; its source and outputs are not used.
	Receiver pipeline.Config
	// Recording means that the format and the rate may be wrong, as a radio's cannot.
	Recording bool
	// RateAssumed means that the source's rate was taken from the profile.
	RateAssumed bool
	// Others is called only once there is something to try them on.
	Others func() []Other
}

// An Other is another profile, or another setting of this one.
type Other struct {
	// Flags is how a user selects it.
	Flags    string
	RateHz   float64
	Waveform func() (burst.Waveform, error)
}

// A Watcher is a source that keeps an excerpt of its samples for as long as none decode.
type Watcher struct {
	radio.Source
	// decoding is set by a good frame, and spares the reads all work.
	decoding atomic.Bool

	mu      sync.Mutex
	excerpt *excerpt
	// found counts since the last explanation.
	found tally
	// earlier is the excerpt that Follow took last, and earlierFound what went with it.
	earlier      []byte
	earlierFound tally
	everGood     bool
}

// Watch wraps src.
func Watch(src radio.Source) *Watcher {
	return &Watcher{Source: src, excerpt: newExcerpt(src.Info().Format)}
}

// Read implements radio.Source.
func (w *Watcher) Read(ctx context.Context, p []byte) (int, error) {
	n, err := w.Source.Read(ctx, p)
	if n > 0 && !w.decoding.Load() {
		w.mu.Lock()
		w.excerpt.add(p[:n])
		w.mu.Unlock()
	}
	return n, err
}

// Frame tells w what the receiver found. Any goroutine may call it.
func (w *Watcher) Frame(f *pipeline.Frame) {
	w.mu.Lock()
	defer w.mu.Unlock()
	_ = w.found.Frame(f) // never fails
	if w.found.good > 0 {
		w.everGood = true
		w.decoding.Store(true)
	}
}

// Verdict explains a finished run that gave no good frame, and is otherwise empty.
func (w *Watcher) Verdict(ctx context.Context, s Setup) string {
	w.mu.Lock()
	raw, found, good := w.excerpt.raw, w.found, w.everGood
	if len(raw) < len(w.earlier) {
		raw, found = w.earlier, w.earlierFound
	}
	w.mu.Unlock()
	if good {
		return ""
	}
	return s.explain(ctx, w.excerpt.format, raw, found)
}

// Follow explains a run that goes on without good frames, until ctx ends: first after
// the given time, and then ever more rarely. Good frames start it afresh.
func (w *Watcher) Follow(ctx context.Context, s Setup, first time.Duration, say func(string)) {
	for wait := first; ; {
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
		w.mu.Lock()
		found := w.found
		w.found = tally{}
		var raw []byte
		switch {
		case found.good > 0:
			wait = 4 * first
		case w.decoding.Swap(false): // frames have stopped: gather a new excerpt first
			w.excerpt.take()
			wait = first
		case len(w.excerpt.raw) > 0:
			raw = w.excerpt.take()
			w.earlier, w.earlierFound = raw, found
			wait = min(2*wait, 64*first)
		}
		w.mu.Unlock()
		if raw == nil {
			continue
		}
		if why := s.explain(ctx, w.excerpt.format, raw, found); why != "" && !w.decoding.Load() {
			say(why)
		}
	}
}
