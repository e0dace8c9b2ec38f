package output

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"rxd/radio"
)

// flood sends large frames, more than any queue holds, and returns how many.
func (r *rig) flood() int {
	const frames = 1500
	f := burstAt(0, 0, make([]byte, 4096))
	for i := range frames {
		f.Seq = i
		r.frames(f)
	}
	return frames
}

func TestALiveRunDropsWhatAStalledReaderCannotTake(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stdout, began := &capture{gate: make(chan struct{})}, time.Now()
		r := newRig(t.Context(), t, Config{Stdout: stdout, Source: radio.Info{Live: true}})
		sent := r.flood()
		must(t, r.Tick(tickAt(1)))
		equal(t, "time held up", time.Since(began), 0)
		close(stdout.gate)
		s := r.summary()
		equal(t, "frames", s.Frames, int64(sent))
		equal(t, "some were dropped", s.DroppedRecords > 0, true)
		equal(t, "written and dropped", strings.Count(stdout.String(), `"frame"`)+int(s.DroppedRecords), sent)
		equal(t, "warnings", strings.Count(r.warnings.String(), "dropped_records"), 1)
	})
}

func TestAFileWaitsForItsReader(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stdout, began := &capture{gate: make(chan struct{})}, time.Now()
		time.AfterFunc(time.Minute, func() { close(stdout.gate) })
		r := newRig(t.Context(), t, Config{Stdout: stdout})
		sent := r.flood()
		equal(t, "time held up", time.Since(began), time.Minute)
		must(t, r.Close())
		equal(t, "written", strings.Count(stdout.String(), `"frame"`), sent)
		equal(t, "large writes", stdout.writes <= stdout.text.Len()/(batchBytes/2), true)
	})
}

func TestAStalledReaderCannotBlockTheEnd(t *testing.T) {
	for _, live := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			stdout := &capture{gate: make(chan struct{})}
			defer close(stdout.gate)
			ctx, signal := context.WithCancel(t.Context())
			defer signal()
			end := time.Now()
			if !live { // a live run ends in time even without a signal
				end = end.Add(time.Minute)
				time.AfterFunc(time.Minute, signal)
			}
			// The log shares the stalled pipe.
			r := newRig(ctx, t, Config{Stdout: stdout, Source: radio.Info{Live: live}, Warn: func(string) { <-stdout.gate }})
			r.flood()
			must(t, r.Close())
			equal(t, "time to end", time.Since(end), patience+patience/4)
		})
	}
}

// A slowDisk is a stalled reader that is a regular file.
type slowDisk struct {
	*capture
	path string
}

func (d slowDisk) Stat() (os.FileInfo, error) { return os.Stat(d.path) }

func TestTheEndWaitsForASlowDisk(t *testing.T) {
	path := filepath.Join(t.TempDir(), "records")
	must(t, os.WriteFile(path, nil, 0o600))
	synctest.Test(t, func(t *testing.T) {
		stdout := slowDisk{&capture{gate: make(chan struct{})}, path}
		time.AfterFunc(5*patience, func() { close(stdout.gate) })
		o, err := New(t.Context(), Config{Stdout: stdout, Source: radio.Info{Live: true}})
		must(t, err)
		must(t, o.Close())
		equal(t, "summaries", strings.Count(stdout.String(), `"summary"`), 1)
	})
}

func TestRecordsAppearPromptly(t *testing.T) {
	for paced, wait := range map[bool]time.Duration{true: 0, false: batchAge} {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t.Context(), t, Config{Paced: paced})
			r.frames(burstAt(0, 0, []byte{1}))
			time.Sleep(wait)
			synctest.Wait()
			equal(t, "frames written", len(r.written("frame")), 1)
			must(t, r.Close())
		})
	}
}

// untilError sends frames until the Output fails.
func (r *rig) untilError() error {
	f := burstAt(0, 0, make([]byte, 4096))
	f.Symbols = make([]complex64, 1000)
	for range 10000 {
		if err := r.Frame(f); err != nil {
			return err
		}
	}
	return nil
}

func TestAClosedPipeEndsTheRunQuietly(t *testing.T) {
	read, write, err := os.Pipe()
	must(t, err)
	must(t, read.Close())
	r := newRig(t.Context(), t, Config{Stdout: write})
	equal(t, "error", r.untilError(), ErrClosed)
	must(t, errors.Join(r.Close(), write.Close()))
	equal(t, "warnings", r.warnings.String(), "")
}

func TestAFullDiskIsAnErrorWithItsCause(t *testing.T) {
	const full = "/dev/full"
	if _, err := os.Stat(full); err != nil {
		t.Skip("this system has no " + full)
	}
	r := newRig(t.Context(), t, Config{SymbolsPath: full})
	equal(t, "error", r.untilError().Error(),
		"cannot write the symbols to /dev/full (no space left on device): free some space, or write to another disk")
	equal(t, "a summary all the same", len(r.lines("summary")), 1)

	r = newRig(t.Context(), t, Config{PayloadsPath: full})
	r.frames(burstAt(0, 0, []byte{1}))
	equal(t, "the last write's error", errors.Is(r.Close(), syscall.ENOSPC), true)
}

func TestBadPathsHarmNoFile(t *testing.T) {
	kept := filepath.Join(t.TempDir(), "kept")
	must(t, os.WriteFile(kept, []byte("data"), 0o666))
	for other, want := range map[string]string{kept: "two outputs", filepath.Join(kept+"2", "x"): "no such file or directory"} {
		_, err := New(t.Context(), Config{SymbolsPath: kept, PayloadsPath: other})
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), other) {
			t.Errorf("%s: error %v, want the path and %q", other, err, want)
		}
		equal(t, "contents", contents(t, kept), "data")
	}
}
