package filterbank

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
)

// tapsFiles all hold 0.5, -0.25 and 0.001.
func tapsFiles() map[string]string {
	const windows = "0.5\r\n-0.25\r\n1e-3\r\n"
	return map[string]string{
		"plain":            "0.5\n-0.25\n0.001\n",
		"no last newline":  "+.5\n-2.5E-01\n0.001",
		"BOM and CRLF":     "\ufeff" + windows,
		"UTF-16":           must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)),
		"big-endian":       must(unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(windows)),
		"CR":               "0.5\r-0.25\r0.001\r",
		"comments":         "# M = 2, caf\xe9\n% Octave\n\n  0.5 # first\n\t-0.25 // second\n\n0.001\n\n",
		"one row":          "0.5 -0.25\t0.001\n",
		"a list":           "[0.5, -0.25, 0.001];\n",
		"trailing commas":  "0.5,\n-0.25,\n0.001,\n",
		"no-break padding": "\u00a00.5\n-0.25\n0.001\n",
	}
}

func TestReadTapsTakesFilesAsSaved(t *testing.T) {
	for name, text := range tapsFiles() {
		got, err := ReadTaps(iotest.OneByteReader(strings.NewReader(text)))
		if err != nil || !slices.Equal(got, []float64{0.5, -0.25, 0.001}) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestReadTapsNamesTheFault(t *testing.T) {
	for text, want := range map[string]string{
		"":                                      "no taps",
		"# only this\n":                         "no taps",
		"1\r\n\r\ntap\r\n":                      `line 3: "tap"`,
		"1\nNaN\n":                              "line 2",
		"1e999\n":                               "finite",
		"(1+2j)\n":                              "real",
		"0,5\n0,25\n":                           "decimal point",
		"1\n2 3\n":                              "line 2 holds several",
		strings.Repeat("1\n", maxTaps+1):        "at most 131072 taps",
		strings.Repeat(" ", maxTapsFileBytes+1): "at most 16 MiB",
	} {
		if _, err := ReadTaps(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: got %v, want an error with %q", text, err, want)
		}
	}
	broken := errors.New("broken")
	if _, err := ReadTaps(iotest.ErrReader(broken)); !errors.Is(err, broken) {
		t.Errorf("got %v, want the reader's error", err)
	}
}

func survivesWriting(taps []float64) bool {
	var text bytes.Buffer
	if WriteTaps(&text, taps) != nil || bytes.Count(text.Bytes(), []byte("\n")) != len(taps) {
		return false
	}
	got, err := ReadTaps(&text)
	return err == nil && slices.Equal(got, taps)
}

func TestWrittenTapsReadBackExactly(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		if !survivesWriting(rapid.SliceOfN(rapid.Float64Range(-math.MaxFloat64, math.MaxFloat64), 1, 50).Draw(t, "taps")) {
			t.Fatal("the taps changed")
		}
	})
}

func FuzzReadTaps(f *testing.F) {
	for _, text := range tapsFiles() {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		if taps, err := ReadTaps(bytes.NewReader(text)); err == nil && !survivesWriting(taps) {
			t.Errorf("read %v, which does not survive writing", taps)
		}
	})
}
