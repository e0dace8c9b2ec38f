package app

import (
	"encoding/json"
	"fmt"
	"strings"
	"text/tabwriter"

	"rxd/internal/report/progress"
	"rxd/internal/settings"
)

// A row is a result that has a JSON form, and a line whose columns are parted by tabs.
type row interface{ line() string }

func printRows[R row](a *App, c *settings.Config, rows ...R) error {
	if !a.text(c) {
		out := json.NewEncoder(a.stdout)
		out.SetEscapeHTML(false)
		for _, r := range rows {
			if err := out.Encode(r); err != nil {
				return err
			}
		}
		return nil
	}
	// The tab writer aligns all but the last column.
	var heads strings.Builder
	var lasts []string
	table := tabwriter.NewWriter(&heads, 0, 0, 2, ' ', 0)
	for _, r := range rows {
		line := printable(r.line())
		last := strings.LastIndex(line, "\t") + 1
		lasts = append(lasts, line[last:])
		_, _ = fmt.Fprintln(table, line[:last]) // a Builder never fails
	}
	_ = table.Flush()
	for i, head := range strings.Split(heads.String(), "\n")[:len(rows)] {
		if _, err := fmt.Fprintln(a.stdout, fitRow(head, lasts[i])); err != nil {
			return err
		}
	}
	return nil
}

// fitRow wraps the last column of a row that is too long, on lines of its own if the
// columns before it leave little room.
func fitRow(head, last string) string {
	switch {
	case last == "" || len(head+last) <= progress.Columns:
		return strings.TrimRight(head+last, " ")
	case len(head) > progress.Columns/2:
		return strings.TrimRight(head, " ") + "\n" + progress.Wrap("    ", last)
	}
	return progress.Wrap(head, last)
}
