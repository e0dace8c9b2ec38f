package filterbank

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"

	"rxd/internal/fileio/textfile"
)

const maxTapsFileBytes = 16 << 20

// ReadTaps reads real taps from text, one a line, or all on one line between spaces, commas or
// semicolons. Blank lines, and comments from #, % or // to the end of the line, are skipped. The text
// is UTF-8 or UTF-16, and has any kind of line ending.
func ReadTaps(r io.Reader) ([]float64, error) {
	limited := &io.LimitedReader{R: r, N: maxTapsFileBytes + 1}
	text, err := io.ReadAll(textfile.NewReader(limited))
	if err != nil {
		return nil, fmt.Errorf("reading taps: %w", err)
	}
	if limited.N == 0 {
		return nil, fmt.Errorf("a taps file may hold at most %d MiB", maxTapsFileBytes>>20)
	}
	var taps []float64
	line, rows, wideLine := 0, 0, 0
	for content := range strings.Lines(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(text))) {
		line++
		before := len(taps)
		if taps, err = appendTaps(taps, content); err != nil {
			return nil, fmt.Errorf("line %d: %w", line, err)
		}
		if len(taps) > before {
			rows++
		}
		if len(taps) > before+1 && wideLine == 0 {
			wideLine = line
		}
		// A table, or decimal commas, would be read as other taps than were meant.
		if rows > 1 && wideLine != 0 {
			return nil, fmt.Errorf("line %d holds several numbers: write one real tap a line, with a decimal point", wideLine)
		}
	}
	if len(taps) == 0 {
		return nil, errors.New("no taps found: write one number a line")
	}
	return taps, nil
}

func appendTaps(taps []float64, line string) ([]float64, error) {
	for _, mark := range []string{"#", "%", "//"} {
		line, _, _ = strings.Cut(line, mark)
	}
	for field := range strings.FieldsFuncSeq(line, func(c rune) bool { return unicode.IsSpace(c) || strings.ContainsRune(",;[]", c) }) {
		tap, err := strconv.ParseFloat(field, 64)
		if err != nil || math.IsNaN(tap) || math.IsInf(tap, 0) {
			return nil, fmt.Errorf("%.40q is not a finite real number: write one tap a line, and begin comments with #", field)
		}
		if len(taps) == maxTaps {
			return nil, fmt.Errorf("a prototype may have at most %d taps", maxTaps)
		}
		taps = append(taps, tap)
	}
	return taps, nil
}

// WriteTaps writes one tap a line, with the digits that ReadTaps needs to get it back exactly.
func WriteTaps(w io.Writer, taps []float64) error {
	out := bufio.NewWriter(w)
	for _, tap := range taps {
		if _, err := fmt.Fprintf(out, "%.16e\n", tap); err != nil {
			return err
		}
	}
	return out.Flush()
}
