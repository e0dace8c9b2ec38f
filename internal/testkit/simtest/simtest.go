// Package simtest runs experiments for tests, and compares their rows with references.
package simtest

import (
	"math"
	"slices"
	"testing"

	"rxd/internal/study/results"
	"rxd/internal/study/sim/runner"
)

// A Rows is a table that a test looks into.
type Rows results.Table

// Results runs an experiment without writing its files.
func Results(t *testing.T, catalog []runner.Experiment, name string, o runner.Options) Rows {
	t.Helper()
	studies, err := runner.Plan(catalog, name, o)
	if err != nil {
		t.Fatal(err)
	}
	return Finish(t, studies[0], max(o.Workers, 2))
}

// Finish runs a study that is laid out, and checks that its legends are in words.
func Finish(t *testing.T, s *runner.Study, workers int) Rows {
	t.Helper()
	rows, err := s.Run(t.Context(), workers, func(int64) {})
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range s.Figures {
		for _, c := range f.Choose(rows) {
			if f.HeatLabel == "" && f.Legend[c[0].Series] == "" {
				t.Errorf("the series %s has no words for its legend", c[0].Series)
			}
		}
	}
	return Rows(rows)
}

// At returns a row that must be there.
func (rows Rows) At(t *testing.T, x float64, series, metric string) results.Row {
	t.Helper()
	i := slices.IndexFunc(rows, func(r results.Row) bool { return r.X == x && r.Series == series && r.Metric == metric })
	if i < 0 {
		t.Fatalf("no %s of %s at %g", metric, series, x)
	}
	return rows[i]
}

// An Expectation is a row's value in an independent model, or by its bound.
type Expectation struct {
	X              float64
	Series, Metric string
	Value          float64
}

// ExpectRMS allows 3.5 standard errors of an RMS over Gaussian errors, times spread for
// errors whose variance differs from channel to channel, plus a tenth for the reference.
func (rows Rows) ExpectRMS(t *testing.T, spread float64, wants ...Expectation) {
	t.Helper()
	for _, want := range wants {
		got := rows.At(t, want.X, want.Series, want.Metric)
		share := 0.1 + 3.5*spread/math.Sqrt(2*float64(got.Trials))
		if !(math.Abs(math.Log(got.Value/want.Value)) <= share) {
			t.Errorf("%s of %s at %g is %.3g, want %.3g ± %.0f%%", want.Metric, want.Series, want.X, got.Value, want.Value, 100*share)
		}
	}
}

// ExpectBelow checks that one series lies under another by the given factor.
func (rows Rows) ExpectBelow(t *testing.T, x float64, metric, low, high string, factor float64) {
	t.Helper()
	if a, b := rows.At(t, x, low, metric).Value, rows.At(t, x, high, metric).Value; !(a*factor < b) {
		t.Errorf("%s at %g: %s has %.3g and %s has %.3g, want a factor of %g", metric, x, low, a, high, b, factor)
	}
}
