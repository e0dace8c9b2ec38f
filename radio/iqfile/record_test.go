package iqfile

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"rxd/radio"
)

// A script is a source that gives its steps in turn.
type script struct {
	info   radio.Info
	steps  []step
	repeat bool
	next   int
	closed bool
}

type step struct {
	data  []byte
	gap   *radio.Gap
	after time.Duration
}

func (s *script) Info() radio.Info { return s.info }
func (s *script) Close() error     { s.closed = true; return nil }

func (s *script) Read(_ context.Context, p []byte) (int, error) {
	if s.next == len(s.steps) && !s.repeat {
		return 0, io.EOF
	}
	step := s.steps[s.next%len(s.steps)]
	s.next++
	if time.Sleep(step.after); step.gap != nil {
		return 0, step.gap
	}
	return copy(p, step.data), nil
}

func dongle(steps ...step) *script {
	return &script{info: radio.Info{Name: "dongle", Format: radio.CU8, RateHz: 1000, FreqHz: 915e6, Live: true}, steps: steps}
}

type storedEntry struct {
	Start    int64  `json:"core:sample_start"`
	Count    int64  `json:"core:sample_count"`
	Label    string `json:"core:label"`
	Datetime string `json:"core:datetime"`
}

type storedMeta struct{ Captures, Annotations []storedEntry }

// readStored checks a recording's metadata with a reader that is not ours.
func readStored(t testing.TB, base string) (m storedMeta) {
	t.Helper()
	check(t, json.Unmarshal(must(os.ReadFile(base+metaExt)), &m))
	for _, list := range [][]storedEntry{m.Captures, m.Annotations} {
		if !slices.IsSortedFunc(list, func(a, b storedEntry) int { return int(a.Start - b.Start) }) {
			t.Fatal("the entries are not sorted")
		}
	}
	return m
}

func TestReplayGivesTheSameSamplesAndGaps(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		src := dongle(
			step{gap: &radio.Gap{Cause: radio.CauseOverrun, Samples: 500}}, step{data: noise(1000)},
			step{gap: &radio.Gap{Cause: radio.CauseDisconnected, Detail: "<\"unplugged\">\n"}},
			step{gap: &radio.Gap{Cause: radio.CauseSilent}}, step{data: noise(200), after: time.Minute},
			step{gap: &radio.Gap{Cause: radio.CauseOverrun, Samples: 2000}}, step{data: noise(20)},
			step{gap: &radio.Gap{Cause: radio.CauseDisconnected}},
		)
		base, hints := filepath.Join(t.TempDir(), "kept"), Hints{Profile: "oqam", OffsetHz: 2e6, SwapIQ: true}
		r := must(Record(src, base+metaExt, RecordOptions{Hints: hints}))
		var live playback
		live.drain(t, r, 4096)
		check(t, r.Close())

		p := play(t, base, Options{})
		p.want(t, live.data)
		p.wantGaps(t, live.gaps...)
		if len(p.gaps) != 5 || p.hints != hints || p.info.RateHz != 1000 || p.info.FreqHz != 915e6 || !src.closed {
			t.Errorf("%d gaps, %+v, %+v", len(p.gaps), p.hints, p.info)
		}
		var times []string
		for _, c := range readStored(t, base).Captures {
			times = append(times, strings.TrimPrefix(c.Datetime, "2000-01-01T00:"))
		}
		if want := []string{"00:00Z", "00:00.5Z", "", "00:59.9Z", "01:02Z", ""}; !slices.Equal(times, want) {
			t.Errorf("the captures begin at %q, want %q", times, want)
		}
	})
}

func TestRecordWidens24Bits(t *testing.T) {
	base := filepath.Join(t.TempDir(), "kept")
	data := join(noise(600), []byte{0xff, 0xff, 0x7f, 0, 0, 0})
	r := must(Record(&script{info: radio.Info{Format: radio.CS24, RateHz: 5}, steps: []step{{data: data}}}, base, RecordOptions{}))
	new(playback).drain(t, r, 4096)
	check(t, r.Close())
	p, want, got := play(t, base, Options{}), make([]complex64, 101), make([]complex64, 101)
	radio.CS24.Decode(want, data)
	if clipped, _ := p.info.Format.Decode(got, p.data); !slices.Equal(got, want) || clipped != 1 || p.info.RateHz != 5 {
		t.Errorf("the replay differs: %+v, %d clipped", p.info, clipped)
	}
}

func TestRecordRefusesToOverwrite(t *testing.T) {
	for _, name := range []string{"a" + metaExt, "a" + dataExt} {
		path := save(t, member{name, []byte("old")})
		src := dongle(step{data: noise(10)})
		if _, err := Record(src, path, RecordOptions{}); !errors.Is(err, fs.ErrExist) || src.closed {
			t.Errorf("%s: %v", name, err)
		}
		if string(must(os.ReadFile(path))) != "old" || len(must(os.ReadDir(filepath.Dir(path)))) != 1 {
			t.Errorf("%s: the folder was touched", name)
		}
		r := must(Record(src, path, RecordOptions{Overwrite: true}))
		new(playback).drain(t, r, 4096)
		check(t, r.Close())
		play(t, path, Options{}).want(t, noise(10))
	}
}

func TestAnnotationsAreSortedAndCurrent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const count = 3000
		base := filepath.Join(t.TempDir(), "kept")
		r := must(Record(dongle(step{data: noise(2 * count)}), base, RecordOptions{}))
		new(playback).drain(t, r, 2*count)
		rng := rand.New(rand.NewPCG(1, 1))
		for i := range int64(count) {
			check(t, r.Annotate(Annotation{Sample: i - rng.Int64N(50), Samples: 100, Label: fmt.Sprint(i), HighHz: math.NaN()}))
		}
		time.Sleep(holdTime)
		synctest.Wait()
		if got := len(readStored(t, base).Annotations); got != count {
			t.Errorf("%d annotations are in the file while it is open", got)
		}

		huge := strings.Repeat("\x00é<", 5000)
		check(t, r.Annotate(Annotation{Sample: 7, Samples: 1, Label: huge, Comment: huge}))
		check(t, r.Close())
		stored := readStored(t, base).Annotations
		for _, a := range stored {
			if a.Start < 0 || a.Count < 1 || a.Start+a.Count > count || len(a.Label) > maxText {
				t.Fatalf("annotation %+v", a)
			}
		}
		text := must(os.ReadFile(base + metaExt))
		if len(stored) != count+1 || bytes.Contains(text, []byte("      \n")) || len(must(os.ReadDir(filepath.Dir(base)))) != 2 {
			t.Errorf("%d annotations, or something was left over", len(stored))
		}
		wantError(t, r.Annotate(Annotation{}), "closed")
	})
}

// A write that is interrupted ends at a page, so the file must be valid at each of them.
func TestMetadataIsValidAtEveryPageAndGrowsLinearly(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a"+metaExt)
	m := must(createMeta(path, []byte("{}"), capture{}, true))
	var copied, sample int64
	for round := range 600 {
		batch := make([]entry, 70)
		for i := range batch {
			batch[i], sample = annotationEntry(Annotation{Sample: sample, Label: strings.Repeat("a", i)}), sample+1
		}
		var before []byte
		if round < 20 {
			before = must(os.ReadFile(path))
		}
		file := m.file
		if check(t, m.add(&m.annotations, batch...)); m.file != file {
			copied += m.annotations.limit
		} else if before != nil {
			after := must(os.ReadFile(path))
			for cut := 0; cut < len(after); cut += page {
				if !json.Valid(join(after[:cut], before[cut:])) {
					t.Fatalf("round %d: torn at byte %d", round, cut)
				}
			}
		}
	}
	if copied > 5*m.annotations.end {
		t.Errorf("copied %d bytes to store %d", copied, m.annotations.end)
	}
	check(t, m.close())
}

type slowFile struct{ io.WriteCloser }

func (f slowFile) Write(p []byte) (int, error) {
	time.Sleep(20 * time.Millisecond)
	return f.WriteCloser.Write(p)
}

func TestSlowDiskIsReportedAndLosesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for wait, warnings := range map[time.Duration]int{5 * time.Millisecond: 1, 100 * time.Millisecond: 0} {
			var live playback
			base := filepath.Join(t.TempDir(), "kept")
			r := must(Record(dongle(slices.Repeat([]step{{data: noise(10), after: wait}}, 200)...), base,
				RecordOptions{Warn: func(s string) { live.warnings = append(live.warnings, s) }}))
			r.data = slowFile{r.data}
			live.drain(t, r, 100)
			check(t, r.Close())
			if play(t, base, Options{}).want(t, live.data); len(live.warnings) != warnings {
				t.Errorf("reads %v apart: %q", wait, live.warnings)
			}
		}
	})
}

func BenchmarkAnnotate(b *testing.B) {
	r := must(Record(dongle(), filepath.Join(b.TempDir(), "kept"), RecordOptions{}))
	r.samples.Store(1 << 50)
	var longest time.Duration
	for sample := int64(0); b.Loop(); sample += 5000 {
		began := time.Now()
		check(b, r.Annotate(Annotation{Sample: sample, Samples: 4000, Label: "oprfb 123", Comment: "qpsk 1/2, 256 bytes"}))
		longest = max(longest, time.Since(began))
	}
	b.ReportMetric(longest.Seconds()*1e3, "ms-longest")
	check(b, r.Close())
}

func TestRetuningBeginsACapture(t *testing.T) {
	manual := radio.Gap{Cause: radio.CauseRetuned, Samples: 7, Detail: "a", Tuning: &radio.Tuning{FreqHz: 868e6, GainDB: 29.7, PPM: -1.5}}
	overrun := radio.Gap{Cause: radio.CauseOverrun, Samples: 3}
	automatic := radio.Gap{Cause: radio.CauseRetuned, Tuning: &radio.Tuning{FreqHz: 868e6, AutoGain: true}}
	block, base := step{data: noise(20)}, filepath.Join(t.TempDir(), "kept")
	r := must(Record(dongle(block, step{gap: &manual}, block, step{gap: &overrun}, block, step{gap: &automatic}, block), base, RecordOptions{}))
	var live playback
	live.drain(t, r, 100)
	check(t, r.Close())
	play(t, base, Options{}).wantGaps(t, placedGap{10, manual}, placedGap{20, overrun}, placedGap{30, automatic})
	if meta := string(must(os.ReadFile(base + metaExt))); strings.Count(meta, `"core:frequency":868000000`) != 3 {
		t.Errorf("the captures after the change do not all state its frequency: %s", meta)
	}
}

func TestRecordingCarriesItsTaps(t *testing.T) {
	hints := Hints{Profile: "oprfb", Taps: strings.TrimSpace(strings.Repeat("-1.2345678901234567e-100 ", 1<<17))}
	base := filepath.Join(t.TempDir(), "kept")
	check(t, must(Record(dongle(), base, RecordOptions{Hints: hints})).Close())
	if p := play(t, base, Options{}); p.hints != hints || p.origin.TapsUnknown {
		t.Errorf("%d bytes of taps came back as %d, with %+v", len(hints.Taps), len(p.hints.Taps), p.origin)
	}
	older := sigmf(cu8At1k+`,"core:extensions":[{"name":"rxd","version":"1.0.0","optional":true}]`, "")
	if p := play(t, save(t, member{"a" + metaExt, older}, member{"a" + dataExt, noise(20)}), Options{}); !p.origin.TapsUnknown {
		t.Error("a recording of version 1.0.0 is taken to tell its taps")
	}
}
