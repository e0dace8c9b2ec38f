package app

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"rxd/internal/settings"
	"rxd/internal/study/sweep"
)

// A sweepRecord says how a sweep was run. docs/sweep.md defines its fields.
type sweepRecord struct {
	Version string    `json:"version"`
	Started time.Time `json:"started"`
	Command []string  `json:"command"`
	Seed    int64     `json:"seed"`
	TX      string    `json:"tx,omitempty"`
	Vary    []varied  `json:"vary"`
	// Settings has, for each profile, those of its first point that are not varied.
	Settings map[string]map[string]string `json:"settings"`
}

type varied struct {
	Key    string   `json:"key"`
	Values []string `json:"values"`
}

func (s *sweeper) newRecord(first *settings.Config) *sweepRecord {
	r := &sweepRecord{
		Version: "(devel)", Started: time.Now().UTC().Truncate(time.Second), Command: s.Command,
		Seed: first.Payload.Seed, TX: s.TX, Settings: map[string]map[string]string{},
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		r.Version = info.Main.Version
	}
	for _, a := range s.grid {
		r.Vary = append(r.Vary, varied{a.Key, a.Values})
	}
	return r
}

func (r *sweepRecord) note(c *settings.Config, grid sweep.Grid) {
	if r.Settings[c.Profile] == nil {
		values := c.Values()
		maps.DeleteFunc(values, func(key, _ string) bool {
			return grid.Varies(key) || strings.HasPrefix(key, "sim.") || strings.HasPrefix(key, "output.") && key != "output.expect"
		})
		r.Settings[c.Profile] = values
	}
}

func (r *sweepRecord) marshal() ([]byte, error) {
	text, err := json.MarshalIndent(r, "", "  ")
	return append(text, '\n'), err
}

// A sweepReport keeps each point in the table, and prints the points in order.
type sweepReport struct {
	*sweeper
	c     *settings.Config
	table *sweep.Table
	// next is the first point that has not been printed.
	next int
}

func (r *sweepReport) add(point int, result sweep.Result) error {
	if err := r.table.Add(point, result); err != nil {
		return err
	}
	if result.Inferred && result.Sent > 0 {
		r.log.Info("the number of bursts sent is taken from the sequence numbers that are heard: give --bursts if you know it")
	}
	for {
		// What a recording holds is known only once all points have been heard.
		if result, ended := r.table.Result(r.next); !ended || result.Inferred && result.Recording != "" {
			return nil
		}
		if err := r.print(r.next); err != nil {
			return err
		}
	}
}

func (r *sweepReport) print(point int) error {
	result, _ := r.table.Result(point)
	row := pointRow{grid: r.grid, point: point, Result: result}
	if r.next == 0 && r.text(r.c) {
		if _, err := fmt.Fprintln(r.stdout, printable(row.heading())); err != nil {
			return err
		}
	}
	r.next = point + 1
	if r.text(r.c) { // its columns are aligned already
		_, err := fmt.Fprintln(r.stdout, printable(row.line()))
		return err
	}
	return printRows(r.App, r.c, row)
}

func (r *sweepReport) finish() error {
	r.bar.Clear()
	files, err := r.table.Finish()
	if err != nil || len(files) == 0 {
		return err
	}
	var delivered int64
	for _, point := range r.table.Points() {
		result, _ := r.table.Result(point)
		if delivered += result.Delivered; point >= r.next && err == nil {
			err = r.print(point)
		}
	}
	if n := r.table.Flagged(); n > 0 {
		r.log.Warnf("%d of %d points are flagged, and their figures may not be the link's own: see the column `flags`", n, len(r.table.Points()))
	}
	if delivered == 0 {
		r.log.Warn("no point delivered a burst: try the same settings in `rxd run`, which says what looks wrong")
	}
	return firstFailure(err, printRows(r.App, r.c, sweepFilesRow{"result", "sweep", files}))
}

type sweepFilesRow struct {
	Type  string   `json:"type"`
	Name  string   `json:"name"`
	Files []string `json:"files"`
}

func (r sweepFilesRow) line() string {
	return fmt.Sprintf("wrote %s, its settings and %d plot files", r.Files[0], len(r.Files)-2)
}

// A pointRow is a point's row of the table, with its settings under "values".
type pointRow struct {
	sweep.Result
	grid  sweep.Grid
	point int
}

func (r pointRow) MarshalJSON() ([]byte, error) {
	values := map[string]json.RawMessage{}
	for axis, a := range r.grid {
		values[a.Key], _ = json.Marshal(r.grid.Value(r.point, axis)) // a string always has a form
		if x, ok := r.grid.Number(r.point, axis); ok {
			values[a.Key] = strconv.AppendFloat(nil, x, 'f', -1, 64)
		}
	}
	text, err := json.Marshal(struct {
		Type   string                     `json:"type"`
		Values map[string]json.RawMessage `json:"values"`
		Flags  []sweep.Flag               `json:"flags,omitempty"`
	}{"point", values, r.Flags})
	if err != nil {
		return nil, err
	}
	text = text[:len(text)-len("}")]
	for _, c := range r.Columns() {
		if c.Count && !math.IsNaN(c.Value) {
			text = fmt.Appendf(text, ",%q:%.0f", c.Name, c.Value)
		} else if !math.IsNaN(c.Value) {
			text = fmt.Appendf(text, ",%q:%.6g", c.Name, c.Value)
		}
	}
	return append(text, '}'), nil
}

// align returns a line with a word for each axis, and then the figures.
func (r pointRow) align(word func(axis int) string, ok, loss, ber, ebN0, evm, flags string) string {
	var line []byte
	for axis, a := range r.grid {
		width := len(shortKey(a.Key))
		for _, value := range a.Values {
			width = max(width, len(value))
		}
		line = fmt.Appendf(line, "%-*s  ", width, word(axis))
	}
	return strings.TrimRight(fmt.Sprintf("%s%11s %7s %8s %8s %6s  %s", line, ok, loss, ber, ebN0, evm, flags), " ")
}

func shortKey(key string) string { return key[strings.LastIndex(key, ".")+1:] }

func (r pointRow) heading() string {
	return r.align(func(axis int) string { return shortKey(r.grid[axis].Key) }, "ok/sent", "loss %", "BER", "Eb/N0 dB", "EVM dB", "flags")
}

func (r pointRow) line() string {
	show := func(format string, v float64) string {
		if math.IsNaN(v) {
			return "-"
		}
		return fmt.Sprintf(format, v)
	}
	ok := fmt.Sprintf("%d/%d", r.Delivered, r.Sent)
	if r.Sent == 0 {
		ok = fmt.Sprintf("%d/?", r.Delivered)
	}
	return r.align(func(axis int) string { return r.grid.Value(r.point, axis) }, ok,
		show("%.3g", 100*r.Loss().Value()), show("%.2g", r.BER.Value()), show("%.1f", r.EbN0dB.Value()), show("%.1f", r.EVMdB.Value()), r.FlagText())
}
