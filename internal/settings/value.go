package settings

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/pelletier/go-toml/v2/unstable"
)

// A value is what stands right of an equals sign, or after a flag. Scalars are kept as
// text, so that a file and a flag are read by the same code.
type value struct {
	text   string
	quoted bool
	// list is non-nil for a TOML array.
	list []value
}

func valueOf(n *unstable.Node) value {
	switch n.Kind {
	case unstable.Array:
		list := []value{}
		for it := n.Children(); it.Next(); {
			list = append(list, valueOf(it.Node()))
		}
		return value{list: list}
	case unstable.InlineTable:
		return value{text: "{…}"}
	case unstable.Integer:
		if i, err := strconv.ParseInt(string(n.Data), 0, 64); err == nil {
			return value{text: strconv.FormatInt(i, 10)}
		}
	case unstable.Float:
		return value{text: strings.ReplaceAll(string(n.Data), "_", "")}
	}
	return value{text: string(n.Data), quoted: n.Kind == unstable.String}
}

// String returns v as it might be written in TOML, cut short if it is long.
func (v value) String() string {
	if v.list != nil {
		items := make([]string, len(v.list))
		for i, item := range v.list {
			items[i] = item.String()
		}
		return "[" + shorten(strings.Join(items, ", ")) + "]"
	}
	if v.quoted {
		return `"` + shorten(v.text) + `"`
	}
	return shorten(v.text)
}

// word returns a scalar without regard to case or surrounding space.
func (v value) word() string { return strings.ToLower(strings.TrimSpace(v.text)) }

// items returns the members of a list. A flag separates them by commas.
func (v value) items() []value {
	if v.list != nil {
		return v.list
	}
	var list []value
	for text := range strings.FieldsFuncSeq(v.text, func(r rune) bool { return strings.ContainsRune(`[,] "`, r) }) {
		list = append(list, value{text: text})
	}
	return list
}

// equal reports whether two values are written alike.
func (v value) equal(w value) bool {
	if v.list == nil && w.list == nil {
		return v.word() == w.word()
	}
	return slices.EqualFunc(v.items(), w.items(), value.equal)
}

// shorten makes a user's text fit for one line of a message.
func shorten(text string) string {
	const most = 120
	if runes := []rune(text); len(runes) > most {
		text = string(runes[:most]) + "…"
	}
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return '?'
		}
		return r
	}, text)
}

func parseNumber(text string) (float64, bool) {
	x, err := strconv.ParseFloat(text, 64)
	return x, err == nil && !math.IsNaN(x) && !math.IsInf(x, 0)
}

// parseHz reads a rate or frequency in lower case: 2400000, 2.4e6, 2.4m, 2400k, 915 mhz, 2msps.
func parseHz(text string) (float64, bool) {
	for _, unit := range []string{"hz", "sps", "s/s"} {
		if number, ok := strings.CutSuffix(text, unit); ok {
			text = number
			break
		}
	}
	return parseScaled(text)
}

// parseScaled reads a number in lower case that may end in k, m for mega, or g.
func parseScaled(text string) (float64, bool) {
	for i, prefix := range []string{"k", "m", "g"} {
		if number, ok := strings.CutSuffix(text, prefix); ok {
			// An exponent keeps 433.92M exact, where a product would round.
			return parseNumber(fmt.Sprintf("%se%d", strings.TrimSpace(number), 3*(i+1)))
		}
	}
	return parseNumber(strings.TrimSpace(text))
}

// FormatHz writes a rate or frequency as settings take it, such as 2.4M.
func FormatHz(hz float64) string {
	scale, prefix := 1.0, ""
	for _, p := range []string{"k", "M", "G"} {
		if math.Abs(hz) >= 1000*scale {
			scale, prefix = 1000*scale, p
		}
	}
	return strconv.FormatFloat(hz/scale, 'g', 12, 64) + prefix
}

// parseDuration reads 1m30s or 500ms, or a bare number of seconds.
func parseDuration(text string) (time.Duration, bool) {
	if seconds, ok := parseNumber(text); ok {
		text = strconv.FormatFloat(seconds, 'f', -1, 64) + "s"
	}
	d, err := time.ParseDuration(strings.NewReplacer(" ", "", "min", "m", "sec", "s").Replace(text))
	return d, err == nil
}
