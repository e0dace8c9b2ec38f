package settings

import (
	"maps"
	"slices"
	"strconv"
	"strings"
)

// keeps reports whether a recording keeps a setting: those that decide what is decoded
// from its samples. None of them names a file, a radio or an address, so a recording from
// elsewhere cannot reach any of those.
func keeps(key string) bool {
	switch table, _ := splitKey(key); table {
	case "bank", "allocation", "pilots", "receiver":
		return key != "bank.taps" && key != "receiver.workers"
	}
	return slices.Contains([]string{"rate", "payload.scramble", "source.keep_dc", "source.keep_iq", "source.keep_tones", "source.keep_interference"}, key)
}

// Kept returns the changes to the profile that a replay needs, as words like KEY=VALUE.
func (c *Config) Kept() string {
	var words []string
	for _, key := range slices.Sorted(maps.Keys(c.changed)) {
		if c.changed[key] && keeps(key) {
			text := c.origins[key].value.compact()
			if key == "rate" { // which may be written with spaces
				text = strconv.FormatFloat(c.RateHz, 'f', -1, 64)
			}
			words = append(words, key+"="+text)
		}
	}
	return strings.Join(words, " ")
}

// compact returns v as a flag takes it, without spaces.
func (v value) compact() string {
	if v.list == nil && !strings.Contains(strings.TrimSpace(v.text), " ") {
		return strings.TrimSpace(v.text)
	}
	var items []string
	for _, item := range v.items() {
		items = append(items, item.compact())
	}
	return "[" + strings.Join(items, ",") + "]"
}

// Restore returns the overrides that bring back what Kept returned, as far as the user
// has not given other values. It leaves out keys that c's profile lacks, or that
// recordings do not keep.
func (c *Config) Restore(kept string) (overrides []Override) {
	for word := range strings.FieldsSeq(kept) {
		key, text, _ := strings.Cut(word, "=")
		if _, known := c.origins[key]; known && keeps(key) && !c.Given(key) {
			overrides = append(overrides, Override{key, text, "the recording's " + key + "="})
		}
	}
	return overrides
}

// Changes returns the keys in which c differs from its profile and that decide what the
// bursts look like.
func (c *Config) Changes() (keys []string) {
	for _, key := range slices.Sorted(maps.Keys(c.changed)) {
		if table, _ := splitKey(key); c.changed[key] && (key == "rate" || table == "bank" || table == "allocation" || table == "pilots") {
			keys = append(keys, key)
		}
	}
	return keys
}
