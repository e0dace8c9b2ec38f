package iqfile

import (
	"archive/tar"
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"rxd/radio"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func noise(n int) []byte {
	p := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{byte(n), byte(n >> 8)}).Read(p)
	return p
}

func join(parts ...[]byte) []byte { return bytes.Join(parts, nil) }

// A member is a file of a folder or an archive.
type member struct {
	name string
	data []byte
}

// save writes files into a new folder and returns the path of the first.
func save(t testing.TB, files ...member) string {
	t.Helper()
	dir := t.TempDir()
	for _, f := range files {
		check(t, os.WriteFile(filepath.Join(dir, f.name), f.data, 0o666))
	}
	return filepath.Join(dir, files[0].name)
}

func tarred(files ...member) []byte {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, f := range files {
		_ = w.WriteHeader(&tar.Header{Name: f.name, Size: int64(len(f.data)), Mode: 0o644, Format: tar.FormatPAX})
		must(w.Write(f.data))
	}
	_ = w.Close()
	return out.Bytes()
}

func packed(kind compression, data []byte) []byte {
	var out bytes.Buffer
	w := must(compressor(&out, kind))
	must(w.Write(data))
	_ = w.Close()
	return out.Bytes()
}

// pipeStdin makes standard input a pipe, and returns its other end.
func pipeStdin(t testing.TB) *os.File {
	r, w, err := os.Pipe()
	check(t, err)
	old := os.Stdin
	os.Stdin = r
	t.Cleanup(func() {
		os.Stdin = old
		_, _ = w.Close(), r.Close()
	})
	return w
}

// feedStdin sends data through standard input in pieces that split samples.
func feedStdin(t testing.TB, data []byte) {
	w := pipeStdin(t)
	go func() {
		for len(data) > 0 {
			n, err := w.Write(data[:min(len(data), 333)])
			if data = data[n:]; err != nil {
				break
			}
		}
		_ = w.Close()
	}()
}

type placedGap struct {
	sample int64
	radio.Gap
}

// A playback is all that a source gave.
type playback struct {
	info     radio.Info
	hints    Hints
	origin   Origin
	data     []byte
	gaps     []placedGap
	warnings []string
	err      error
}

func (p *playback) drain(t testing.TB, src radio.Source, bufferSize int) {
	t.Helper()
	p.info = src.Info()
	size, buffer := p.info.Format.Size(), make([]byte, bufferSize)
	for len(p.data) < 1<<24 {
		n, err := src.Read(t.Context(), buffer)
		if n%size != 0 || (n == 0) == (err == nil) {
			t.Fatalf("Read gave %d bytes and %v for samples of %d", n, err, size)
		}
		p.data = append(p.data, buffer[:n]...)
		if gap, ok := errors.AsType[*radio.Gap](err); ok {
			p.gaps = append(p.gaps, placedGap{int64(len(p.data) / size), *gap})
		} else if err != nil {
			if err != io.EOF { //nolint:errorlint // the end must not be wrapped
				p.err = err
			}
			return
		}
	}
}

func play(t testing.TB, path string, opts Options) *playback {
	t.Helper()
	p := new(playback)
	opts.Warn = func(message string) { p.warnings = append(p.warnings, message) }
	src, err := Open(t.Context(), path, opts)
	if p.err = err; err == nil {
		p.hints, p.origin = src.Hints(), src.Origin()
		p.drain(t, src, 1001)
		check(t, src.Close())
	}
	return p
}

// want checks the samples, and that there is one warning with each phrase.
func (p *playback) want(t testing.TB, data []byte, warnings ...string) {
	t.Helper()
	check(t, p.err)
	if !bytes.Equal(p.data, data) {
		t.Errorf("got %d bytes that differ from the %d wanted", len(p.data), len(data))
	}
	if p.info.Samples != 0 && p.info.Samples != int64(len(data)/p.info.Format.Size()) {
		t.Errorf("Info.Samples = %d for %d bytes of %v", p.info.Samples, len(data), p.info.Format)
	}
	if len(p.warnings) != len(warnings) {
		t.Fatalf("warnings %q, want %q", p.warnings, warnings)
	}
	for i, phrase := range warnings {
		if !strings.Contains(p.warnings[i], phrase) || !strings.HasPrefix(p.warnings[i], p.info.Name) {
			t.Errorf("warning %q, want the name and %q", p.warnings[i], phrase)
		}
	}
}

func (p *playback) wantGaps(t testing.TB, gaps ...placedGap) {
	t.Helper()
	if !reflect.DeepEqual(p.gaps, gaps) {
		t.Errorf("gaps %+v, want %+v", p.gaps, gaps)
	}
}

func wantError(t testing.TB, err error, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("error %v, want one with %q", err, phrase)
		}
	}
}

// everyWay checks a self-contained recording as a file and a pipe, plain and compressed.
func everyWay(t *testing.T, name string, content []byte, opts Options, verify func(*testing.T, *playback)) {
	for ext, data := range map[string][]byte{"": content, ".GZ": packed(gzipped, content), ".zst": packed(zstandard, content)} {
		t.Run("file"+ext, func(t *testing.T) { verify(t, play(t, save(t, member{name + ext, data}), opts)) })
		t.Run("pipe"+ext, func(t *testing.T) {
			feedStdin(t, data)
			verify(t, play(t, "-", opts))
		})
	}
}
