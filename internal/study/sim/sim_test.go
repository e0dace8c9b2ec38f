package sim

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"rxd/internal/settings/setting"
	"rxd/internal/study/results"
	"rxd/internal/study/sim/runner"
	"rxd/internal/testkit/simtest"
)

func isBurstExperiment(name string) bool {
	return results.Prefixed("oprfb-", "flat-", "uplink-", "oqam-")(name)
}

func TestBurstExperimentsRunOnAnotherSystem(t *testing.T) {
	system := runner.System{
		Subbands: 16, Upsampling: 20, Length: 240, Overlap: 3, Symbols: 40, PilotSymbols: 4, PilotGroups: 2, Users: 2,
		Mod: "16qam", Taps: 4, PathPowersDB: []float64{0, -6}, CFO: new(0.02), MaxCFO: 0.1, SNRdB: []float64{25},
	}
	for _, e := range Catalog() {
		if !isBurstExperiment(e.Name) {
			continue
		}
		studies, err := runner.Plan(Catalog(), e.Name, runner.Options{Trials: 2, System: system})
		if err != nil {
			t.Fatal(err)
		}
		rows := simtest.Finish(t, studies[0], 2)
		for _, f := range studies[0].Figures {
			if len(f.Choose(results.Table(rows))) == 0 {
				t.Errorf("%s: nothing to plot for %s", e.Name, f.Metric)
			}
		}
		for _, r := range rows {
			if r.Metric == "cfo_rmse" && strings.Contains(r.Series, "2pass") && r.Value > 0.02 {
				t.Errorf("%s: %+v", e.Name, r)
			}
		}
	}
}

func TestBurstExperimentsRefuseWhatCannotBe(t *testing.T) {
	for _, tc := range []struct {
		name, field string
		system      runner.System
	}{
		{"oprfb-snr", "System.Symbols", runner.System{Symbols: 6}},
		{"oprfb-snr", "System.PilotGroups", runner.System{PilotGroups: 7}},
		{"oprfb-snr", "System.CFO", runner.System{CFO: new(0.6)}},
		{"uplink-snr", "System.PilotSubbands", runner.System{PilotSubbands: 17}},
		{"oqam-snr", "System.Mod", runner.System{Mod: "bpsk"}},
		{"oqam-snr", "System.Subbands", runner.System{Subbands: 40}},
		{"oqam-snr", "System.Symbols", runner.System{Symbols: 20}},
	} {
		_, err := runner.Plan(Catalog(), tc.name, runner.Options{System: tc.system})
		if option, ok := errors.AsType[*setting.Error](err); !ok || option.Field != tc.field {
			t.Errorf("%s with %+v: %v, want an error in %s", tc.name, tc.system, err, tc.field)
		}
	}
}

func TestRunWritesTableAndPlots(t *testing.T) {
	var last runner.Progress
	dir := filepath.Join(t.TempDir(), "new", "folder")
	err := runner.Run(t.Context(), Catalog(), "icfo-fraction", runner.Options{Trials: 7, Dir: dir, System: runner.System{SNRdB: []float64{3}}, Progress: func(p runner.Progress) {
		if p.Done < last.Done || p.Done > p.Total {
			t.Errorf("progress %+v after %+v", p, last)
		}
		last = p
	}})
	if err != nil {
		t.Fatal(err)
	}
	base := filepath.Join(dir, "icfo-fraction")
	want := []string{base + ".csv", base + "-cfo_mse.png", base + "-cfo_mse.svg", base + "-cfo_mse.pdf"}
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

func TestImpossibleOptionsAreRefusedAtOnce(t *testing.T) {
	for _, tc := range []struct {
		name, field string
		options     runner.Options
	}{
		{"nonsense", "Name", runner.Options{}},
		{runner.All, "Trials", runner.Options{Trials: -1}},
		{runner.All, "Workers", runner.Options{Workers: 1e6}},
		{runner.All, "System.Subbands", runner.Options{System: runner.System{Subbands: 1 << 30}}},
		{runner.All, "System.SNRdB", runner.Options{System: runner.System{SNRdB: []float64{math.NaN()}}}},
		{runner.All, "System.Mod", runner.Options{System: runner.System{Mod: "fm"}}},
		{runner.All, "System.PathDelays", runner.Options{System: runner.System{PathDelays: []int{0, 1}}}},
		{"icfo-snr", "System.CFO", runner.Options{System: runner.System{CFO: new(11.0)}}},
		{"icfo-snr", "System.Prefix", runner.Options{System: runner.System{Prefix: new(0)}}},
		{"icfo-snr", "System.Nulls", runner.Options{System: runner.System{Nulls: []int{-99}}}},
		{"icfo-snr", "System", runner.Options{System: runner.System{Taps: 17}}},
	} {
		tc.options.Dir = filepath.Join(t.TempDir(), "out")
		err := runner.Run(t.Context(), Catalog(), tc.name, tc.options)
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
	err := runner.Run(ctx, Catalog(), "icfo-fraction", runner.Options{Trials: runner.MaxTrials, Dir: dir, Progress: func(p runner.Progress) {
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
	err := runner.Run(t.Context(), Catalog(), "icfo-fraction", runner.Options{Trials: runner.MaxTrials, Dir: file})
	if err == nil || !strings.Contains(err.Error(), "another output folder") {
		t.Errorf("error %v", err)
	}
}

func TestListNamesEachExperimentOnce(t *testing.T) {
	seen := map[string]bool{runner.All: true, "": true}
	for _, info := range Catalog() {
		if seen[info.Name] || info.Summary == "" {
			t.Errorf("bad entry %+v", info)
		}
		seen[info.Name] = true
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
