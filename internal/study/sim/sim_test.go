package sim

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"rxd/internal/settings/setting"
)

// results runs an experiment without writing its files.
func results(t *testing.T, name string, o Options) table {
	t.Helper()
	studies, err := plan(name, o)
	if err != nil {
		t.Fatal(err)
	}
	return finish(t, studies[0], max(o.Workers, 2))
}

func finish(t *testing.T, s *study, workers int) table {
	t.Helper()
	rows, err := s.run(t.Context(), workers, func(int64) {})
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

// at returns a row that must be there.
func (rows table) at(t *testing.T, x float64, series, metric string) row {
	t.Helper()
	i := slices.IndexFunc(rows, func(r row) bool { return r.key == key{x, series, metric} })
	if i < 0 {
		t.Fatalf("no %s of %s at %g", metric, series, x)
	}
	return rows[i]
}

func TestResultsDependOnTheSeedAlone(t *testing.T) {
	run := func(seed uint64, workers int) table {
		s := &study{seed: seed, trials: 1001}
		s.sweep([]float64{1, 2, 3}, func(x float64) (trial, error) {
			return func(rng *rand.Rand, t *tally) { t.rms("a", "m", x*math.Exp(9*rng.NormFloat64())) }, nil
		})
		return finish(t, s, workers)
	}
	want := run(5, 1)
	for _, workers := range []int{2, 7, 200} {
		if got := run(5, workers); !slices.Equal(got, want) {
			t.Errorf("%d workers give %v, and one gives %v", workers, got, want)
		}
	}
	if slices.Equal(run(6, 1), want) {
		t.Error("another seed gives the same results")
	}
}

func TestTallyStatistics(t *testing.T) {
	var first, second tally
	for i, v := range []float64{1, 7, 4} {
		into := []*tally{&first, &second, &second}[i]
		into.mean("s", "mean", v)
		into.rms("s", "rms", v)
		into.ratio("s", "ratio", 1, v)
		into.share("s", "share", v > 5)
		into.level("s", "level", 25*v)
		into.least("s", "least", v)
		into.greatest("s", "greatest", v)
		into.ratio("s", "unknown", 0, 0)
	}
	first.merge(&second)
	rows, want := first.table(), map[string]float64{"mean": 4, "rms": 2, "ratio": 0.25, "share": 1.0 / 3, "level": 20, "least": 1, "greatest": 7}
	if len(rows) != len(want) {
		t.Errorf("rows %v, want %v", rows, want)
	}
	for metric, value := range want {
		if r := rows.at(t, 0, "s", metric); math.Abs(r.value-value) > 1e-12 || r.trials != 3 {
			t.Errorf("%s = %g of %d trials, want %g of 3", metric, r.value, r.trials, value)
		}
	}
}

func TestDrawsHaveTheirPower(t *testing.T) {
	const trials = 20000
	s := &study{trials: trials}
	profile := newDelayProfile([]int{0, 3}, []float64{0, 10 * math.Log10(3)})
	s.sweep([]float64{0}, func(float64) (trial, error) {
		return func(rng *rand.Rand, t *tally) {
			taps, noise := []complex128{9, 9, 9, 9, 9}, []complex64{0}
			profile.draw(taps, rng)
			addNoise(noise, rng, 2)
			for i, z := range append(taps, complex128(noise[0])) {
				t.x = float64(i)
				t.mean("s", "power", real(z)*real(z)+imag(z)*imag(z))
			}
		}, nil
	})
	rows := finish(t, s, 2)
	for i, want := range []float64{0.25, 0, 0, 0.75, 0, 2} {
		if got := rows.at(t, float64(i), "s", "power").value; math.Abs(got-want) > 4*want/math.Sqrt(trials) {
			t.Errorf("power %d = %g, want %g", i, got, want)
		}
	}
}

func TestRunWritesTableAndPlots(t *testing.T) {
	var last Progress
	dir := filepath.Join(t.TempDir(), "new", "folder")
	err := Run(t.Context(), "icfo-fraction", Options{Trials: 7, Dir: dir, System: System{SNRdB: []float64{3}}, Progress: func(p Progress) {
		if p.Done < last.Done || p.Done > p.Total {
			t.Errorf("progress %+v after %+v", p, last)
		}
		last = p
	}})
	if err != nil {
		t.Fatal(err)
	}
	base := filepath.Join(dir, "icfo-fraction")
	want := []string{base + ".csv", base + "-cfo_mse.png", base + "-cfo_mse.svg"}
	if entries, _ := os.ReadDir(dir); !slices.Equal(last.Files, want) || last.Done != last.Total || len(entries) != len(want) {
		t.Fatalf("last progress %+v with %d files, want %v", last, len(entries), want)
	}
	records, err := csv.NewReader(bytes.NewReader(contents(t, want[0]))).ReadAll()
	if err != nil || strings.Join(records[0], ",") != "x,series,metric,value,trials" ||
		!slices.Equal(records[1][:3], []string{"0.5", "3 dB, full band", "cfo_mse"}) || records[1][4] != "7" {
		t.Errorf("table %v, error %v", records, err)
	}
	if _, err := png.Decode(bytes.NewReader(contents(t, want[1]))); err != nil {
		t.Error(err)
	}
	if svg := string(contents(t, want[2])); !strings.Contains(svg, "Carrier offset (tones)") || !strings.Contains(svg, "3 dB, guard tones") {
		t.Error("the plot lacks its label or legend")
	}
}

func contents(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestAwkwardResultsAreSaved(t *testing.T) {
	var all tally
	all.mean("=<b>&1", "one", 0.5)
	for i, v := range []float64{0, 1e-30, 0, 1e9} {
		all.x = float64(i)
		all.mean("s", "zeros", 0)
		all.mean("s", "wide", v)
		all.exact("row=-1", "map", 3)
	}
	all.exact("row=0", "map", 3)
	paths, err := save(filepath.Join(t.TempDir(), "awkward"), all.table(), []figure{
		{metric: "one"}, {metric: "zeros", logY: true}, {metric: "wide", logX: true, logY: true},
		{metric: "map", heatLabel: "dB"}, {metric: "absent"},
	})
	if err != nil || len(paths) != 9 {
		t.Fatalf("files %v, error %v", paths, err)
	}
	if text := string(contents(t, paths[0])); !strings.Contains(text, ",'=<b>&1,") {
		t.Errorf("a spreadsheet would run a name in\n%s", text)
	}
	for _, path := range paths {
		if svg := contents(t, path); filepath.Ext(path) == ".svg" {
			if err := xml.Unmarshal(svg, new(struct{})); err != nil || bytes.Contains(svg, []byte("NaN")) {
				t.Errorf("%s is broken: %v", path, err)
			}
		}
	}
}

func TestImpossibleOptionsAreRefusedAtOnce(t *testing.T) {
	for _, tc := range []struct {
		name, field string
		options     Options
	}{
		{"nonsense", "Name", Options{}},
		{All, "Trials", Options{Trials: -1}},
		{All, "Workers", Options{Workers: 1e6}},
		{All, "System.Subbands", Options{System: System{Subbands: 1 << 30}}},
		{All, "System.SNRdB", Options{System: System{SNRdB: []float64{math.NaN()}}}},
		{All, "System.Mod", Options{System: System{Mod: "fm"}}},
		{All, "System.PathDelays", Options{System: System{PathDelays: []int{0, 1}}}},
		{"icfo-snr", "System.CFO", Options{System: System{CFO: new(11.0)}}},
		{"icfo-snr", "System.Prefix", Options{System: System{Prefix: new(0)}}},
		{"icfo-snr", "System.Nulls", Options{System: System{Nulls: []int{-99}}}},
		{"icfo-snr", "System", Options{System: System{Taps: 17}}},
	} {
		tc.options.Dir = filepath.Join(t.TempDir(), "out")
		err := Run(t.Context(), tc.name, tc.options)
		if option, ok := errors.AsType[*setting.Error](err); !ok || option.Field != tc.field {
			t.Errorf("error %v, want one on %s", err, tc.field)
		}
		if _, err := os.Stat(tc.options.Dir); err == nil {
			t.Errorf("%s: the folder was made", tc.field)
		}
	}
}

func TestRunStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	dir := t.TempDir()
	err := Run(ctx, "icfo-fraction", Options{Trials: MaxTrials, Dir: dir, Progress: func(p Progress) {
		if p.Done > 0 {
			cancel()
		}
	}})
	if entries, _ := os.ReadDir(dir); !errors.Is(err, context.Canceled) || len(entries) > 0 {
		t.Errorf("error %v, files %v", err, entries)
	}
}

func TestUnusableFolderIsRefusedBeforeTheWork(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	err := Run(t.Context(), "icfo-fraction", Options{Trials: MaxTrials, Dir: file})
	if err == nil || !strings.Contains(err.Error(), "another output folder") {
		t.Errorf("error %v", err)
	}
}

func TestListNamesEachExperimentOnce(t *testing.T) {
	seen := map[string]bool{All: true, "": true}
	for _, info := range List() {
		if seen[info.Name] || info.Summary == "" {
			t.Errorf("bad entry %+v", info)
		}
		seen[info.Name] = true
	}
}
