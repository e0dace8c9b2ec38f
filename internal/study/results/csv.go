package results

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"unicode"
)

// A Cell is one field of a CSV file. The zero value is empty.
type Cell struct{ text string }

// Text returns a cell that a spreadsheet shows and does not run: what it would take for
// a formula gets an apostrophe in front. A plain number, such as -6, stays as it is.
func Text(s string) Cell {
	_, err := strconv.ParseFloat(s, 64)
	number := err == nil && strings.Trim(s, "+-.0123456789eE") == ""
	first := strings.TrimLeftFunc(s, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsGraphic(r) })
	if !number && (strings.IndexAny(s, "\t\r\n") == 0 || strings.IndexAny(first, "=+-@") == 0) {
		s = "'" + s
	}
	return Cell{s}
}

// Number returns a measurement to six digits, or an empty cell if it is not finite.
func Number(v float64) Cell { return digits(v, 6) }

// Exact is Number with all the digits that v needs.
func Exact(v float64) Cell { return digits(v, -1) }

// Count returns a whole number.
func Count(n int64) Cell { return Cell{strconv.FormatInt(n, 10)} }

func digits(v float64, precision int) Cell {
	if !finite(v) {
		return Cell{}
	}
	return Cell{strconv.FormatFloat(v, 'g', precision, 64)}
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// A CSV is a file that is written row by row.
type CSV struct {
	file   *os.File
	writer *csv.Writer
}

// CreateCSV replaces the file at path with one that holds the names of the columns.
func CreateCSV(path string, columns ...string) (*CSV, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, writeError(err)
	}
	c := &CSV{file, csv.NewWriter(file)}
	header := make([]Cell, len(columns))
	for i, name := range columns {
		header[i] = Text(name)
	}
	if err := c.Write(header...); err != nil {
		return nil, cmp.Or(err, file.Close())
	}
	return c, nil
}

// Write adds a row, which is in the file when Write returns.
func (c *CSV) Write(row ...Cell) error {
	c.add(row...)
	return c.flush()
}

// Close ends the file.
func (c *CSV) Close() error { return cmp.Or(c.flush(), writeError(c.file.Close())) }

func (c *CSV) add(row ...Cell) {
	record := make([]string, len(row))
	for i, cell := range row {
		record[i] = cell.text
	}
	_ = c.writer.Write(record) // The writer keeps its error for flush.
}

func (c *CSV) flush() error {
	c.writer.Flush()
	return writeError(c.writer.Error())
}

func writeError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write results (%w): free some space, or choose another output folder", err)
}

// PrepareDir makes a folder for results and tries it, so that no run is lost at its end.
func PrepareDir(dir string) error {
	err := os.MkdirAll(dir, 0o777)
	if err == nil {
		var probe *os.File
		if probe, err = os.CreateTemp(dir, ".rxd-*"); err == nil {
			err = cmp.Or(probe.Close(), os.Remove(probe.Name()))
		}
	}
	if err != nil {
		return fmt.Errorf("cannot write results (%w): choose another output folder", err)
	}
	return nil
}
