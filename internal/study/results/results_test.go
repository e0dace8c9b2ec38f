package results

import (
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"fmt"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func contents(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestEachRowIsInTheFileAtOnce(t *testing.T) {
	path := filepath.Join(t.TempDir(), "rows.csv")
	file, err := CreateCSV(path, "=key", "value")
	if err != nil {
		t.Fatal(err)
	}
	want := "'=key,value\n"
	for _, tc := range []struct {
		row  []Cell
		line string
	}{
		{[]Cell{Text("-6"), Number(1.0 / 3)}, "-6,0.333333"},
		{[]Cell{Text("-6+A1"), Number(math.NaN())}, "'-6+A1,"},
		{[]Cell{Text(" @SUM(1,2)"), Exact(-1.0000001)}, `"' @SUM(1,2)",-1.0000001`},
		{[]Cell{Text("-Inf"), Count(1 << 40)}, "'-Inf,1099511627776"},
	} {
		want += tc.line + "\n"
		if err := file.Write(tc.row...); err != nil || string(contents(t, path)) != want {
			t.Fatalf("error %v, file %q, want %q", err, contents(t, path), want)
		}
	}
	if err := file.Close(); err != nil {
		t.Error(err)
	}
	if _, err := CreateCSV(filepath.Join(path, "x"), "a"); err == nil || !strings.Contains(err.Error(), "another output folder") {
		t.Errorf("error %v", err)
	}
}

func TestTextIsNeverAFormula(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := rapid.StringOf(rapid.RuneFrom([]rune("=+-@ \t\n\ufeff\",.e1A("))).Draw(t, "text")
		var file bytes.Buffer
		if err := csv.NewWriter(&file).WriteAll([][]string{{Text(s).text, "end"}}); err != nil {
			t.Fatal(err)
		}
		row, err := csv.NewReader(&file).Read()
		if err != nil || strings.TrimPrefix(row[0], "'") != s {
			t.Fatalf("%q comes back as %q, error %v", s, row, err)
		}
		var number float64
		if _, err := fmt.Sscanf(row[0]+"!", "%g!", &number); err != nil && strings.IndexAny(strings.Trim(row[0], " \t\n\ufeff"), "=+-@") == 0 {
			t.Fatalf("a spreadsheet would run %q", row[0])
		}
	})
}

// The references solve (share - p)² = 1.96²·p(1-p)/n for p, which defines the interval.
func TestWilsonSolvesItsEquation(t *testing.T) {
	for _, tc := range []struct{ errors, n int64 }{{0, 20}, {1, 29}, {81, 263}, {200, 200}} {
		r := Independent(tc.errors, tc.n)
		low, high := r.Interval()
		for _, p := range []float64{low, high} {
			if miss := math.Pow(r.Value()-p, 2) - 1.96*1.96*p*(1-p)/float64(tc.n); !(math.Abs(miss) < 1e-5) {
				t.Errorf("%+v: %g is no end of the interval", tc, p)
			}
		}
		if !(low >= 0 && low <= r.Value() && r.Value() <= high && high <= 1 && low < high) {
			t.Errorf("%+v: interval %g to %g", tc, low, high)
		}
	}
}

// An interval that took the bits for independent would cover the truth 35% of the time.
func TestIntervalsCoverTheTruth(t *testing.T) {
	const runs, packets, bits, clusterChance, clusterBits = 1000, 150, 1000, 0.2, 20
	rng := rand.New(rand.NewPCG(1, 1))
	covered := map[string]float64{}
	for range runs {
		var halves [2]Rate
		var mean Mean
		for i := range packets {
			wrong := 0
			if rng.Float64() < clusterChance {
				wrong = clusterBits
			}
			halves[i%2].Add(wrong, bits)
		}
		halves[0].Merge(halves[1])
		for range 4 {
			mean.Add(7 + rng.NormFloat64())
			mean.Add(math.NaN())
		}
		for truth, r := range map[float64]Row{clusterChance * clusterBits / bits: halves[0].Row(0, "rate", ""), 7: mean.Row(0, "mean", "")} {
			if r.Low <= truth && truth <= r.High {
				covered[r.Series] += 1.0 / runs
			}
		}
	}
	for _, name := range []string{"rate", "mean"} {
		if math.Abs(covered[name]-0.95) > 4*math.Sqrt(0.95*0.05/runs) {
			t.Errorf("the %s's interval holds the truth in %.3f of the runs", name, covered[name])
		}
	}
}

func TestAwkwardResultsArePlotted(t *testing.T) {
	hostile := "=<b>&1 Cramér\x00\n😀" + strings.Repeat("w", 1e5)
	rows := Table{{Series: hostile, Metric: "one", Value: 0.5, Trials: 1}, {Series: "row=0", Metric: "map", Value: 3}}
	for i, v := range []float64{0, 1e-30, 0, 1e9, math.NaN()} {
		x := float64(i)
		rows = append(rows,
			Independent(0, 10).Row(x, "s", "zeros"), Row{X: x, Series: "s", Metric: "wide", Value: v, Trials: 1},
			Row{X: v, Series: "t", Metric: "wide", Value: x}, Row{X: x, Series: "row=-1", Metric: "map", Value: 3},
		)
	}
	for i := range 50 {
		rows = append(rows, Independent(1, 10).Row(float64(i%2), fmt.Sprint(i), "many"))
	}
	paths, err := Plot(filepath.Join(t.TempDir(), "awkward"), rows,
		Figure{Metric: "one", Title: hostile, XLabel: hostile, YLabel: hostile}, Figure{Metric: "zeros", LogY: true},
		Figure{Metric: "wide", LogX: true, LogY: true}, Figure{Metric: "map", HeatLabel: "dB"}, Figure{Metric: "absent"},
		Figure{Metric: "many", XNames: []string{hostile, ""}},
	)
	if err != nil || len(paths) != 5*3 {
		t.Fatalf("files %v, error %v", paths, err)
	}
	for _, path := range paths {
		data := contents(t, path)
		switch filepath.Ext(path) {
		case ".svg":
			err = xml.Unmarshal(data, new(struct{}))
			if bytes.Contains(data, []byte("NaN")) || bytes.Contains(data, []byte("Inf")) {
				t.Errorf("%s has a coordinate that is no number", path)
			}
		case ".png":
			_, err = png.DecodeConfig(bytes.NewReader(data))
		case ".pdf":
			if !bytes.HasPrefix(data, []byte("%PDF-")) || !bytes.Contains(data, []byte("/FontFile2")) {
				t.Errorf("%s is no PDF with its font inside", path)
			}
		}
		if err != nil {
			t.Errorf("%s is broken: %v", path, err)
		}
	}
}

func TestPlotSaysWhatItShows(t *testing.T) {
	rows := Table{
		Independent(5, 10).Row(0, "a", "loss"), Independent(0, 10).Row(1, "a", "loss"),
		{X: 0, Series: "crb", Metric: "loss", Value: 0.1},
	}
	f := Figure{Metric: "loss", LogY: true, XNames: []string{"joint", "flat"}, Legend: map[string]string{"crb": "Cramér-Rao bound"}}
	var pdfs [2][]byte
	for i := range pdfs {
		paths, err := Plot(filepath.Join(t.TempDir(), "p"), rows, f)
		if err != nil {
			t.Fatal(err)
		}
		for _, want := range []string{">joint<", ">flat<", ">a<", "Cramér-Rao bound", "95% intervals", "95% upper limits"} {
			if !bytes.Contains(contents(t, paths[1]), []byte(want)) {
				t.Errorf("the plot lacks %q", want)
			}
		}
		pdfs[i] = contents(t, paths[2])
	}
	if !bytes.Equal(pdfs[0], pdfs[1]) {
		t.Error("the same results make another PDF")
	}
}

func TestNoTwoCurvesDifferByColourAlone(t *testing.T) {
	var seen []string
	for i := range 24 {
		for _, s := range []style{measuredStyle(i, true), theoryStyle(i)} {
			grey := fmt.Sprint(s.pen.Dashes, s.pen.Width, s.marker.Shape)
			if slices.Contains(seen, grey) {
				t.Errorf("curve %d repeats %s", i, grey)
			}
			seen = append(seen, grey)
		}
	}
}
