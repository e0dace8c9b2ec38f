package sweep

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"rxd/internal/study/measure"
)

func contents(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

func TestRowsAreKeptAsTheyEndAndOrderedAtTheEnd(t *testing.T) {
	dir := t.TempDir()
	stale := filepath.Join(dir, "sweep-ber.png")
	must(t, os.WriteFile(stale, nil, 0o666))
	table, err := NewTable(dir, gridOf(t, "name==cmd,b,c", "hz=-1k"), []byte("{}"))
	must(t, err)
	contents(t, stale) // nothing is replaced before there is a result

	rows := func() []string { return strings.Split(contents(t, filepath.Join(dir, "sweep.csv")), "\n")[1:] }
	must(t, table.Add(1, Result{Counts: measure.Counts{Sent: 10, Delivered: 5}, Inferred: true, Recording: "a", Flags: []Flag{Clipping, Gaps}}))
	// Wilson's interval for 5 of 10 is 0.2366 to 0.7634, and for 8 of 10 0.4902 to 0.9433.
	const second = "b,-1000,10,5,0.5,0.236593,0.763407,,,,,,,,0,0,0,clipping gaps"
	if got := rows(); !slices.Equal(got, []string{second, ""}) {
		t.Errorf("the file has %q", got)
	}
	must(t, table.Add(0, Result{Counts: measure.Counts{Sent: 2, Delivered: 2}, Inferred: true, Recording: "a"}))
	paths, err := table.Finish()
	must(t, err)
	if got := rows(); !slices.Equal(got, []string{"'=cmd,-1000,10,2,0.8,0.490162,0.943318,,,,,,,,0,0,0,", second, ""}) {
		t.Errorf("the file has %q", got)
	}
	if files, _ := filepath.Glob(filepath.Join(dir, "*")); len(paths) != 5 || !slices.Equal(files, slices.Sorted(slices.Values(paths))) {
		t.Errorf("wrote %v, and the folder has %v", paths, files)
	}
}

func TestCurvesAndTheory(t *testing.T) {
	table, err := NewTable(t.TempDir(), gridOf(t, "profile=oprfb,ofdm", "tx.gain=0,4", "receiver.estimator=flat"), nil)
	must(t, err)
	for point := range 4 {
		r := Result{Counts: measure.Counts{Sent: 10, Delivered: int64(point)}, Payload: Payload{"16qam", "none", 100}}
		r.EbN0dB.Add(float64(8 + point))
		r.BER.Add(1, 800)
		must(t, table.Add(point, r))
	}
	_, err = table.Finish()
	must(t, err)
	for name, wanted := range map[string][]string{
		"-loss.svg":     {"Waveform", "CP-OFDM", "Transmitter gain (dB): 4, Estimator: flat"},
		"-ber-ebn0.svg": {"Measured Eb/N0 (dB)", "OPRFB, Estimator: flat", "Theory, uncoded 16-QAM"},
	} {
		for _, want := range wanted {
			if !strings.Contains(contents(t, table.path(name)), want) {
				t.Errorf("%s lacks %q", name, want)
			}
		}
	}
}

func TestPlotsRingTheFlaggedPoints(t *testing.T) {
	// A ring is the one outline of 32 corners.
	ring := regexp.MustCompile(`d="M[^LZ"]+(L[^LZ"]+){31}Z"`)
	for _, flagged := range [][]int{nil, {0}, {1, 3}} {
		table, err := NewTable(t.TempDir(), gridOf(t, "tx.gain=0:4:1"), nil)
		must(t, err)
		for point, delivered := range []int64{2, 7, 10, 10, 10} { // the fourth lies within a run of zeros
			r := Result{Counts: measure.Counts{Sent: 10, Delivered: delivered}}
			r.EbN0dB.Add(float64(point))
			if slices.Contains(flagged, point) {
				r.Flags = []Flag{Clipping}
			}
			must(t, table.Add(point, r))
		}
		_, err = table.Finish()
		must(t, err)
		for _, name := range []string{"-loss.svg", "-loss-ebn0.svg"} {
			if rings := len(ring.FindAllString(contents(t, table.path(name)), -1)); rings != len(flagged) {
				t.Errorf("%s has %d rings for the points %v", name, rings, flagged)
			}
		}
	}
}

func TestAStoppedJobKeepsOnlyWholePoints(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	var ended []int
	var share float64
	err := Job{
		Points: 4, Parallel: 1, Progress: func(s float64) { share = s },
		Measure: func(_ context.Context, point int, progress func(float64)) (Result, error) {
			if progress(0.5); point == 2 {
				stop()
			}
			return Result{}, nil
		},
		Ended: func(point int, _ Result) error {
			ended = append(ended, point)
			return nil
		},
	}.Run(ctx)
	if !errors.Is(err, context.Canceled) || !slices.Equal(ended, []int{0, 1}) || share != 2.5/4 {
		t.Errorf("points %v ended, at a share of %v, with %v", ended, share, err)
	}
}
