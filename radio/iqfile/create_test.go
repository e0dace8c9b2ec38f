package iqfile

import (
	"context"
	"errors"
	"io"
	"math/cmplx"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"rxd/internal/testkit/testenv"
	"rxd/radio"
)

func tone(n int) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex64(cmplx.Rect(0.9, 0.01*float64(i)))
	}
	return x
}

func writeTone(t *testing.T, path string, opts CreateOptions, n int) []complex64 {
	t.Helper()
	sink, err := Create(path, opts)
	check(t, err)
	x := tone(n)
	check(t, sink.Write(t.Context(), x[:7]))
	check(t, sink.Write(t.Context(), x[7:]))
	check(t, sink.Close())
	return x
}

func TestCreateThenOpen(t *testing.T) {
	hints := Hints{Profile: "ofdm", Mod: "qpsk", Settings: "rate=1000000 pilots.groups=2", OffsetHz: -2e5, SwapIQ: true}
	for _, tc := range []struct {
		name         string
		asked, found radio.Format
		files        int
	}{
		{"a.cu8", 0, radio.CU8, 1}, {"a.CS16.gz", 0, radio.CS16, 1}, {"a.cfile.zst", 0, radio.CF32, 1},
		{"a.sigmf-meta", 0, radio.CF32, 2}, {"a.SIGMF-DATA", radio.CS8, radio.CS8, 2},
		{"a.sigmf-data.zst", radio.CS24, radio.CS32, 2}, {"Ü.sigmf", radio.CU16BE, radio.CU16BE, 1},
		{"a.sigmf.gz", 0, radio.CF32, 1}, {"a.wav", 0, radio.CS16, 1}, {"a.wav.gz", radio.CF32, radio.CF32, 1},
		{"b.WAV", radio.CU8, radio.CS8, 1}, {"c.wav", radio.CS24, radio.CS24, 1},
	} {
		t.Run(tc.name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), tc.name)
			opts := CreateOptions{Format: tc.asked, RateHz: 2.4e6, FreqHz: 915e6, Hints: hints}
			writeTone(t, path, opts, 2*sinkChunk) // to be replaced
			x := writeTone(t, path, opts, sinkChunk+100)
			want := make([]byte, len(x)*tc.found.Size())
			tc.found.Encode(want, x)

			p := play(t, path, Options{})
			p.want(t, want)
			isSigMF := strings.Contains(strings.ToLower(tc.name), "sigmf")
			described := isSigMF || strings.Contains(strings.ToLower(tc.name), "wav")
			if p.info.Format != tc.found || described != (p.info.RateHz == 2.4e6 && p.info.FreqHz == 915e6) {
				t.Errorf("info %+v", p.info)
			}
			if isSigMF != (p.hints == hints) {
				t.Errorf("hints %+v", p.hints)
			}
			if files := must(os.ReadDir(filepath.Dir(path))); len(files) != tc.files {
				t.Errorf("left %v", files)
			}
		})
	}
}

func TestCreateRefusesBeforeItReplaces(t *testing.T) {
	path := save(t, member{"a.wav", []byte("old")})
	_, err := Create(path, CreateOptions{Format: radio.CU16, RateHz: 1e6})
	wantError(t, err, path, "cannot hold cu16")
	_, err = Create(path, CreateOptions{RateHz: 1000.5})
	wantError(t, err, path, "1000.5")
	if string(must(os.ReadFile(path))) != "old" {
		t.Error("the file was touched")
	}
	_, err = Create(filepath.Join(path+"-missing", "a.cu8"), CreateOptions{})
	wantError(t, err, "a.cu8", "no such file")
}

func TestStandardOutput(t *testing.T) {
	r, w, err := os.Pipe()
	check(t, err)
	old := os.Stdout
	os.Stdout = w
	var warnings []string
	sink, err := Create("-", CreateOptions{Format: radio.CS8, Warn: func(s string) { warnings = append(warnings, s) }})
	os.Stdout = old
	check(t, err)
	defer func() { _, _ = r.Close(), w.Close() }()

	check(t, sink.Write(t.Context(), []complex64{1 - 1i, 2}))
	got := make([]byte, 4)
	must(io.ReadFull(r, got))
	if string(got) != "\x7f\x81\x7f\x00" {
		t.Errorf("wrote %x", got)
	}

	ctx, cancel := context.WithCancel(t.Context())
	go func() { // takes a little, then stalls
		_, _ = r.Read(got)
		cancel()
	}()
	if err := sink.Write(ctx, tone(1<<20)); !errors.Is(err, context.Canceled) {
		t.Errorf("a stalled write gave %v", err)
	}
	check(t, sink.Close())
	if len(warnings) != 1 || !strings.HasPrefix(warnings[0], "standard output: 1 of its samples") {
		t.Errorf("warnings %q, want one of the clipped sample", warnings)
	}
}

func TestPythonReadsOurWAV(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.wav")
	writeTone(t, path, CreateOptions{RateHz: 8e6, FreqHz: 915e6}, 100)
	const script = "import sys,wave; w=wave.open(sys.argv[1]); print(*w.getparams()[:4], w.readframes(1).hex())"
	out := must(exec.Command(testenv.Tool(t, "python3"), "-c", script, path).CombinedOutput())
	if got := strings.TrimSpace(string(out)); got != "2 2 8000000 100 32730000" {
		t.Errorf("Python read %q", got)
	}
}
