// Package sweep measures a link at every combination of some settings, and writes the table
// and the plots of `rxd sweep`. It knows settings only as text: its caller makes the links.
package sweep

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// MaxPoints is the most that a sweep may have.
const MaxPoints = 10_000

// An Axis is a setting and the values that it takes.
type Axis struct {
	Key    string
	Values []string
	// numbers has the values if all are quantities of one kind, and timed is set if those
	// are times, which are then in seconds.
	numbers []float64
	timed   bool
}

// ParseAxis reads KEY=VALUES. VALUES is a list, parted by commas outside brackets, of single
// values and of ranges from:to:step with both ends included.
func ParseAxis(text string) (Axis, error) {
	key, list, _ := strings.Cut(text, "=")
	a := Axis{Key: strings.TrimSpace(key)}
	if a.Key == "" || strings.TrimSpace(list) == "" {
		return a, errors.New("write KEY=VALUES, such as loopback.snr_db=0:10:2 or profile=oprfb,oqam")
	}
	for _, item := range splitList(list) {
		values, err := expand(strings.Trim(strings.TrimSpace(item), `"`))
		if err != nil {
			return a, err
		}
		if a.Values = append(a.Values, values...); len(a.Values) > MaxPoints {
			return a, tooMany(float64(len(a.Values)))
		}
	}
	for i, value := range a.Values {
		q, ok := parseQuantity(value)
		if !ok || i > 0 && !q.fits(a.timed) && slices.ContainsFunc(a.numbers, func(x float64) bool { return x != 0 }) {
			a.numbers = nil
			break
		}
		a.numbers, a.timed = append(a.numbers, q.value), a.timed || q.timed
	}
	return a, nil
}

func tooMany(points float64) error {
	return fmt.Errorf("%.6g points are too many, as a sweep has at most %d: take larger steps, or vary less", points, MaxPoints)
}

func splitList(list string) (items []string) {
	start, depth := 0, 0
	for i, c := range list {
		switch {
		case c == '[':
			depth++
		case c == ']':
			depth--
		case c == ',' && depth <= 0:
			items, start = append(items, list[start:i]), i+1
		}
	}
	return append(items, list[start:])
}

// wrongRange matches 0..4 and 0-4.
var wrongRange = regexp.MustCompile(`^(-?\d+(?:\.\d+)?)(?:\.\.+|-)(-?\d+(?:\.\d+)?)$`)

// expand returns the values of a range, or the item itself if it is none.
func expand(item string) ([]string, error) {
	if item == "" {
		return nil, errors.New("a value is empty: remove the comma that is too many")
	}
	if ends := wrongRange.FindStringSubmatch(item); ends != nil {
		return nil, fmt.Errorf("write a range as from:to:step, such as %s:%s:1", ends[1], ends[2])
	}
	parts := strings.Split(item, ":")
	if _, numeric := parseQuantity(parts[0]); len(parts) == 1 || !numeric {
		return []string{item}, nil
	}
	var ends []quantity
	for _, part := range parts {
		if q, ok := parseQuantity(part); ok {
			ends = append(ends, q)
		}
	}
	timed := slices.ContainsFunc(ends, func(q quantity) bool { return q.timed })
	if len(parts) != 3 || len(ends) != 3 || slices.ContainsFunc(ends, func(q quantity) bool { return !q.fits(timed) }) {
		return nil, errors.New("write a range as from:to:step, such as 0:40:4, 900M:930M:5M or 1ms:9ms:2ms")
	}
	from, span, step := ends[0].value, ends[1].value-ends[0].value, math.Abs(ends[2].value)
	if step == 0 {
		return nil, errors.New("the step is 0: write a range as from:to:step, such as 0:40:4")
	}
	const slack = 1e-9 // of a step, so that rounding does not lose the last value
	steps := math.Floor(math.Abs(span)/step + slack)
	if !(steps < MaxPoints) {
		return nil, tooMany(steps + 1)
	}
	if steps == 0 && span != 0 {
		return nil, errors.New("the step is longer than the range: write from:to:step, with the step last")
	}
	values := make([]string, int(steps)+1)
	for i := range values {
		x := from + math.Copysign(step, span)*float64(i)
		if math.Abs(x) < slack*step {
			x = 0
		}
		if values[i] = decimal(x); timed {
			values[i] += "s"
		}
	}
	return values, nil
}

// decimal writes x without an exponent, and without the last digits, which rounding has made.
func decimal(x float64) string {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 13, 64), 64) // it parses all that it formats
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// A quantity is a number, or a time in seconds.
type quantity struct {
	value float64
	timed bool
}

// fits reports whether q can stand among times, or among numbers. Zero is both.
func (q quantity) fits(timed bool) bool { return q.timed == timed || q.value == 0 }

// A small m is left out, since it is mega in a frequency and minutes in a duration.
var quantityPattern = regexp.MustCompile(`^\s*([-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?)\s*(?:(s|ms|us|min)|([kKMG]?)(?i:hz|sps|db|ppm)?)\s*$`)

func parseQuantity(text string) (quantity, bool) {
	match := quantityPattern.FindStringSubmatch(text)
	if match == nil {
		return quantity{}, false
	}
	scales := map[string]float64{"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "min": 60, "s": 1, "ms": 1e-3, "us": 1e-6}
	x, err := strconv.ParseFloat(match[1], 64)
	x *= scales[match[2]+match[3]]
	return quantity{x, match[2] != ""}, err == nil && !math.IsInf(x, 0)
}

// A Grid is every combination of the values of its axes. Its points count from 0, with the
// last axis changing fastest: the curves are then measured side by side, so a drift of the
// radios touches them alike.
type Grid []Axis

// NewGrid refuses a key that comes twice, and more than MaxPoints.
func NewGrid(axes ...Axis) (Grid, error) {
	points := 1.0
	for i, a := range axes {
		if slices.ContainsFunc(axes[:i], func(b Axis) bool { return b.Key == a.Key }) {
			return nil, fmt.Errorf("%.60s is varied twice: give all its values in one list", a.Key)
		}
		points *= float64(len(a.Values))
	}
	if points > MaxPoints {
		return nil, tooMany(points)
	}
	return axes, nil
}

// Len returns the number of points.
func (g Grid) Len() int {
	n := 1
	for _, a := range g {
		n *= len(a.Values)
	}
	return n
}

// Varies reports whether the grid has an axis for a key.
func (g Grid) Varies(key string) bool {
	return slices.ContainsFunc(g, func(a Axis) bool { return a.Key == key })
}

// index returns which of its values an axis has at a point.
func (g Grid) index(point, axis int) int { return point / g[axis+1:].Len() % len(g[axis].Values) }

// Value returns that of an axis at a point.
func (g Grid) Value(point, axis int) string { return g[axis].Values[g.index(point, axis)] }

// Respell replaces the value of a key at a point by the same in another spelling, if the key is varied.
func (g Grid) Respell(point int, key, value string) {
	if axis := slices.IndexFunc(g, func(a Axis) bool { return a.Key == key }); axis >= 0 {
		g[axis].Values[g.index(point, axis)] = value
	}
}

// Number is Value as a number, if the axis has only numbers. A time is in seconds.
func (g Grid) Number(point, axis int) (float64, bool) {
	if g[axis].numbers == nil {
		return 0, false
	}
	return g[axis].numbers[g.index(point, axis)], true
}
