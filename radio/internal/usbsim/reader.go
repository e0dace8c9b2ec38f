package usbsim

import (
	"context"
	"errors"
	"strings"
	"testing"

	"rxd/internal/settings/setting"
	"rxd/radio"
)

// A Reader reads a source for a test, and collects its notices.
type Reader struct {
	t       testing.TB
	src     radio.Source
	Notices []string
}

// NewReader returns a reader whose Notify goes in a source's config, ahead of Use.
func NewReader(t testing.TB) *Reader { return &Reader{t: t} }

// Notify takes a notice.
func (r *Reader) Notify(notice string) { r.Notices = append(r.Notices, notice) }

// Use takes the results of an Open, and closes the source at the end of the test.
func (r *Reader) Use(src radio.Source, err error) radio.Source {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
	r.src = src
	r.t.Cleanup(func() { _ = src.Close() })
	return src
}

// Close closes the source, which must succeed.
func (r *Reader) Close() {
	r.t.Helper()
	if err := r.src.Close(); err != nil {
		r.t.Error(err)
	}
}

// until reads until done reports true for a read.
func (r *Reader) until(what string, done func([]byte, *radio.Gap) bool) {
	r.t.Helper()
	ctx, cancel := context.WithTimeout(r.t.Context(), Patience)
	defer cancel()
	p := make([]byte, 65537) // odd, yet reads must end on whole samples
	for {
		n, err := r.src.Read(ctx, p)
		var gap *radio.Gap
		if err != nil && !errors.As(err, &gap) || n%2 != 0 || (n == 0) == (err == nil) {
			r.t.Fatalf("waiting for %s: Read = %d, %v; notices %q", what, n, err, r.Notices)
		}
		if done(p[:n], gap) {
			return
		}
	}
}

// Bytes returns the next size bytes or more with no gap among them. Overruns, which a
// busy machine may cause, start it afresh; any other gap fails the test.
func (r *Reader) Bytes(size int) (got []byte) {
	r.t.Helper()
	r.until("samples", func(p []byte, gap *radio.Gap) bool {
		if got = append(got, p...); gap != nil && gap.Cause != radio.CauseOverrun {
			r.t.Fatalf("unexpected %v: %s", gap, gap.Detail)
		} else if gap != nil {
			got = nil
		}
		return len(got) >= size
	})
	return got
}

// Counts checks that the next size bytes are an unbroken run of Count.
func (r *Reader) Counts(size int) {
	r.t.Helper()
	got := r.Bytes(size)
	for i, b := range got {
		if want := Count(int64(got[0]) + int64(i)); b != want {
			r.t.Fatalf("byte %d is %d, want %d", i, b, want)
		}
	}
}

// Gap skips to the next gap with this cause. Any other but an overrun fails the test.
func (r *Reader) Gap(cause string) (got radio.Gap) {
	r.t.Helper()
	r.until("a gap", func(_ []byte, gap *radio.Gap) bool {
		if gap == nil {
			return false
		}
		if got = *gap; got.Cause != cause && got.Cause != radio.CauseOverrun {
			r.t.Fatalf("got %v (%s), want the cause %s", gap, gap.Detail, cause)
		}
		return got.Cause == cause
	})
	return got
}

// AwaitNotice reads until a notice has contained text. Only overruns may come meanwhile.
func (r *Reader) AwaitNotice(text string) {
	r.t.Helper()
	p := make([]byte, 1<<20)
	Await(r.t, "the notice "+text, func() bool {
		ctx, cancel := context.WithTimeout(r.t.Context(), Patience/1000)
		defer cancel()
		var gap *radio.Gap
		if _, err := r.src.Read(ctx, p); errors.As(err, &gap) && gap.Cause != radio.CauseOverrun {
			r.t.Fatalf("unexpected %v: %s", gap, gap.Detail)
		}
		return strings.Contains(strings.Join(r.Notices, "\n"), text)
	})
}

// Mentions fails the test unless err is an error whose text has all the phrases.
func Mentions(t testing.TB, err error, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("error %q does not mention %q", err, phrase)
		}
	}
}

// Tune changes the source's tuning, and reads up to the gap that must tell of it.
func (r *Reader) Tune(to, want radio.Tuning) {
	r.t.Helper()
	tuner := r.src.(radio.Tuner)
	if err := tuner.Tune(r.t.Context(), to); err != nil {
		r.t.Fatal(err)
	}
	if gap := r.Gap(radio.CauseRetuned); *gap.Tuning != want || tuner.Tuning() != want || gap.Samples == 0 {
		r.t.Errorf("after %d samples the gap tells %+v and the source %+v, want %+v", gap.Samples, *gap.Tuning, tuner.Tuning(), want)
	}
}

// Refuses checks that the source refuses each tuning for the field named, and keeps its own.
func (r *Reader) Refuses(tunings map[radio.Tuning]string) {
	r.t.Helper()
	tuner := r.src.(radio.Tuner)
	before := tuner.Tuning()
	for to, field := range tunings {
		err := tuner.Tune(r.t.Context(), to)
		if bad, ok := errors.AsType[*setting.Error](err); !ok || bad.Field != field || tuner.Tuning() != before {
			r.t.Errorf("%+v: got %v and %+v, want a refusal of %s", to, err, tuner.Tuning(), field)
		}
	}
}
