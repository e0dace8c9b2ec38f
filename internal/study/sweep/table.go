package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"rxd/internal/study/results"
)

// baseName begins the name of each of a sweep's files.
const baseName = "sweep"

// A Table gathers the results of a sweep in a folder. It replaces an earlier sweep's files
// only when the first point ends.
type Table struct {
	dir     string
	grid    Grid
	record  []byte
	csv     *results.CSV
	results map[int]Result
}

// NewTable makes the folder, and tries it. record is the JSON that says how the sweep was run.
func NewTable(dir string, grid Grid, record []byte) (*Table, error) {
	return &Table{dir: dir, grid: grid, record: record, results: map[int]Result{}}, results.PrepareDir(dir)
}

func (t *Table) path(suffix string) string { return filepath.Join(t.dir, baseName+suffix) }

// A Column is one of a point's figures. Its Value is NaN if it is not known.
type Column struct {
	Name  string
	Value float64
	Count bool
}

// Columns returns the figures in the order of the CSV file.
func (r *Result) Columns() []Column {
	sent, loss := math.NaN(), r.Loss()
	if r.Sent > 0 {
		sent = float64(r.Sent)
	}
	columns := []Column{{"sent", sent, true}, {"frames_ok", float64(r.Delivered), true}}
	add := func(name string, value float64, interval func() (low, high float64)) {
		low, high := interval()
		columns = append(columns, Column{name, value, false}, Column{name + "_low", low, false}, Column{name + "_high", high, false})
	}
	add("loss", loss.Value(), loss.Interval)
	add("ber", r.BER.Value(), r.BER.Interval)
	return append(columns,
		Column{"ebn0_db", r.EbN0dB.Value(), false}, Column{"snr_db", r.SNRdB.Value(), false},
		Column{"evm_db", r.EVMdB.Value(), false}, Column{"cfo_hz", r.CFOHz.Value(), false},
		Column{"frames", float64(r.Frames), true}, Column{"bits", float64(r.BER.Total), true}, Column{"bit_errors", float64(r.BER.Errors), true})
}

// FlagText returns the flags, parted by spaces.
func (r *Result) FlagText() string {
	var words []string
	for _, f := range r.Flags {
		words = append(words, string(f))
	}
	return strings.Join(words, " ")
}

func (t *Table) createCSV(path string) (*results.CSV, error) {
	var names []string
	for _, a := range t.grid {
		names = append(names, a.Key)
	}
	for _, c := range new(Result).Columns() {
		names = append(names, c.Name)
	}
	return results.CreateCSV(path, append(names, "flags")...)
}

func (t *Table) row(point int) (cells []results.Cell) {
	for axis := range t.grid {
		text := t.grid.Value(point, axis)
		if x, ok := t.grid.Number(point, axis); ok {
			text = decimal(x)
		}
		cells = append(cells, results.Text(text))
	}
	r := t.results[point]
	for _, c := range r.Columns() {
		if c.Count && !math.IsNaN(c.Value) {
			cells = append(cells, results.Count(int64(c.Value)))
		} else {
			cells = append(cells, results.Number(c.Value))
		}
	}
	return append(cells, results.Text(r.FlagText()))
}

func (t *Table) begin() (err error) {
	for _, path := range t.plotPaths() {
		if err := os.Remove(path); err != nil && !errors.Is(err, os.ErrNotExist) {
			return fmt.Errorf("cannot replace an earlier plot (%w): choose another output folder", err)
		}
	}
	if err := os.WriteFile(t.path(".json"), t.record, 0o666); err != nil {
		return fmt.Errorf("cannot write results (%w): free some space, or choose another output folder", err)
	}
	t.csv, err = t.createCSV(t.path(".csv"))
	return err
}

// Add writes a point's row, which is in the file when it returns.
func (t *Table) Add(point int, r Result) error {
	if t.csv == nil {
		if err := t.begin(); err != nil {
			return err
		}
	}
	t.results[point] = r
	return t.csv.Write(t.row(point)...)
}

// Points lists those that have a result, in order.
func (t *Table) Points() []int { return slices.Sorted(maps.Keys(t.results)) }

// Result returns a point's.
func (t *Table) Result(point int) (Result, bool) {
	r, ok := t.results[point]
	return r, ok
}

// Finish puts the rows in order and draws the plots. It returns the files, the CSV first, or
// none if no point has ended.
func (t *Table) Finish() (paths []string, err error) {
	if t.csv == nil {
		return nil, nil
	}
	t.shareInferredCounts()
	if err := cmp.Or(t.csv.Close(), t.rewrite()); err != nil {
		return nil, err
	}
	plots, err := t.plot()
	return append([]string{t.path(".csv"), t.path(".json")}, plots...), err
}

// shareInferredCounts charges each point with the most bursts that any found in the same
// recording. Otherwise settings that hear only two in a row would have no loss.
func (t *Table) shareInferredCounts() {
	most := map[string]int64{}
	for _, r := range t.results {
		most[r.Recording] = max(most[r.Recording], r.Sent)
	}
	for point, r := range t.results {
		if r.Inferred && r.Recording != "" {
			r.Sent = most[r.Recording]
			t.results[point] = r
		}
	}
}

// rewrite replaces the CSV file in one step, so that a failure loses no row.
func (t *Table) rewrite() error {
	next := t.path(".csv.new")
	file, err := t.createCSV(next)
	if err != nil {
		return err
	}
	for _, point := range t.Points() {
		err = cmp.Or(err, file.Write(t.row(point)...))
	}
	if err = cmp.Or(err, file.Close()); err == nil {
		if err = os.Rename(next, t.path(".csv")); err != nil {
			return fmt.Errorf("cannot replace the table (%w): close the program that has it open, and take %s in its place", err, next)
		}
		return nil
	}
	_ = os.Remove(next) // the first file has every row
	return err
}
