// Package diagnose says what looks wrong when nothing decodes. It keeps an excerpt of the
// raw samples, and runs the receiver on it in the ways that undo the usual mistakes.
package diagnose

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode"

	"rxd/pipeline"
	"rxd/pipeline/burst"
	"rxd/pipeline/continuous"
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
	// SignsFlipped means that the source delivers a file's unsigned bytes as signed ones.
	SignsFlipped bool
	// Shared names the settings that a transmitter and this receiver must have in common.
	Shared string
	// Others is called only once there is something to try them on.
	Others func() []Other
}

// An Other is another profile, or another setting of this one.
type Other struct {
	// Flags is how a user selects it, and Proviso what else that takes, if anything.
	Flags, Proviso string
	RateHz         float64
	// FixedRate marks a standard's signal, which has no other rate.
	FixedRate bool
	Waveform  func() (Waveform, error)
}

// A Waveform has one of its two fields set, as pipeline.Config wants them.
type Waveform struct {
	Burst      burst.Waveform
	Continuous continuous.Waveform
}

// A Watcher is a source that keeps an excerpt of its samples for as long as none decode.
type Watcher struct {
	radio.Source
	// decoding is set by a good frame, and spares the reads all work.
	decoding atomic.Bool

	mu      sync.Mutex
	excerpt *excerpt
	// watched counts the samples that were offered to the excerpt.
	watched int64
	// found counts since the last explanation, and total since the start.
	found, total findings
	// earlier is the excerpt that Follow took last, and earlierFound what went with it.
	earlier      []byte
	earlierFound findings
	toldInvalid  bool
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
		w.watched += int64(n / w.excerpt.format.Size())
		w.mu.Unlock()
	}
	return n, err
}

// Frame tells w what the receiver found. Any goroutine may call it.
func (w *Watcher) Frame(f *pipeline.Frame) {
	w.mu.Lock()
	defer w.mu.Unlock()
	_, _ = w.found.Frame(f), w.total.Frame(f) // they never fail
	if w.found.good > 0 {
		w.decoding.Store(true)
	}
}

// Tick tells w what else the receiver heard. Any goroutine may call it.
func (w *Watcher) Tick(t *pipeline.Tick) {
	w.mu.Lock()
	defer w.mu.Unlock()
	_, _ = w.found.Tick(t), w.total.Tick(t) // they never fail
}

// Verdict explains a finished run that gave no good frame, or one in which most frames
// failed and the samples show why. Otherwise it is empty.
func (w *Watcher) Verdict(ctx context.Context, s Setup) string {
	w.mu.Lock()
	raw, found, total := w.excerpt.raw, w.found, w.total
	if len(raw) < len(w.earlier) {
		raw, found = w.earlier, w.earlierFound
	}
	w.mu.Unlock()
	var what, why string
	switch format := w.excerpt.format; {
	case total.good == 0:
		what, why = "nothing decoded", s.explain(ctx, format, raw, found)
	case 2*total.good < total.headers && len(raw) >= bins*format.Size():
		what, why = "most frames failed", withInterference(s.damage(s.asStored(format, raw)), total)
	case total.good < total.headers && len(raw) >= bins*format.Size():
		// The code rides out so much that even misread samples can deliver most frames.
		what, why = "some frames failed", s.misread(s.asStored(format, raw))
	}
	if why == "" {
		return ""
	}
	return what + ": " + why
}

// Invalid tells, once, of more invalid samples than a stray fault leaves. Frames may decode
// between them, so that nothing else would show the loss. Otherwise it is empty.
func (w *Watcher) Invalid() string {
	const many = 16
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.toldInvalid || w.total.invalid < many {
		return ""
	}
	w.toldInvalid = true
	return fmt.Sprintf("%d of %d samples are NaN, infinite or absurdly large, and were zeroed: "+
		"check --format, and that the source holds nothing but samples", w.total.invalid, w.total.samples)
}

// Distorted reports whether frames failed, and were much worse than the noise can explain.
func (w *Watcher) Distorted() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.total.good < w.total.headers && w.total.distorted()
}

// Follow explains a run that goes on without good frames, until ctx ends: first after
// the given time, and then looking ever more rarely for something new to say. Good frames
// start it afresh. The first look is passed over if less than a second of signal has come:
// a receiver that is slower than real time may not have reached the first burst.
func (w *Watcher) Follow(ctx context.Context, s Setup, first time.Duration, say func(string)) {
	said := ""
	for wait := first; ; {
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
		if invalid := w.Invalid(); invalid != "" {
			say(invalid)
		}
		w.mu.Lock()
		found := w.found
		if wait == first && found.good == 0 && w.watched > 0 && float64(w.watched) < s.Receiver.SourceRateHz {
			w.mu.Unlock()
			wait *= 2
			continue
		}
		w.found = findings{}
		var raw []byte
		switch {
		case found.good > 0:
			wait, said = 4*first, ""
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
		if why := s.explain(ctx, w.excerpt.format, raw, found); why != "" && gist(why) != said && !w.decoding.Load() {
			said = gist(why)
			say("nothing decodes: " + why)
		}
	}
}

// gist leaves the figures out of an explanation, since measurements differ each time.
func gist(why string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsDigit(r) {
			return -1
		}
		return r
	}, why)
}
