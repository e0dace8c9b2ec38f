package settings

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A kind reads the values that a key allows.
type kind[T any] struct {
	// allowed completes "must be".
	allowed string
	parse   func(value) (T, bool)
}

// A setter stores a value in its place in a Config, and reports what is allowed if it cannot.
type setter func(value) (allowed string, ok bool)

func (k kind[T]) into(field *T) setter {
	return func(v value) (string, bool) {
		x, ok := k.parse(v)
		if ok {
			*field = x
		}
		return k.allowed, ok
	}
}

// or also allows a word, which stands for x.
func (k kind[T]) or(word string, x T) kind[T] {
	return kind[T]{fmt.Sprintf("%s, or %q", k.allowed, word), func(v value) (T, bool) {
		if v.word() == word {
			return x, true
		}
		return k.parse(v)
	}}
}

// alias reads each word of a pair as the second, without listing it among what is allowed.
func (k kind[T]) alias(pairs map[string]string) kind[T] {
	return kind[T]{k.allowed, func(v value) (T, bool) {
		if word, ok := pairs[squash(v.word())]; ok {
			v = value{text: word}
		}
		return k.parse(v)
	}}
}

// in lets the unit follow a number.
func (k kind[T]) in(unit string) kind[T] {
	return kind[T]{k.allowed, func(v value) (T, bool) {
		v.text = strings.TrimSuffix(v.word(), unit)
		return k.parse(v)
	}}
}

// optional also allows a word, which stands for nil.
func optional[T any](word string, k kind[T]) kind[*T] {
	return kind[*T]{k.allowed, func(v value) (*T, bool) {
		x, ok := k.parse(v)
		return &x, ok
	}}.or(word, nil)
}

func list[T any](most int, k kind[T]) kind[[]T] {
	return kind[[]T]{fmt.Sprintf("a list of at most %d values, each %s", most, k.allowed), func(v value) ([]T, bool) {
		var all []T
		for _, item := range v.items() {
			x, ok := k.parse(item)
			if !ok || len(all) == most {
				return nil, false
			}
			all = append(all, x)
		}
		return all, true
	}}
}

func text() kind[string] {
	return kind[string]{"text in quotes, saved as UTF-8", func(v value) (string, bool) {
		return v.text, v.list == nil && !strings.Contains(v.text, "\x00") && !strings.Contains(v.text, "\ufffd")
	}}
}

// word is a name whose choices another package knows and checks.
func word() kind[string] {
	return kind[string]{"a word in quotes", func(v value) (string, bool) { return v.word(), v.list == nil }}
}

func oneOf(choices ...string) kind[string] {
	return kind[string]{"one of " + strings.Join(choices, ", "), func(v value) (string, bool) {
		i := slices.IndexFunc(choices, func(c string) bool { return squash(c) == squash(v.word()) })
		return choices[max(i, 0)], i >= 0
	}}
}

func boolean() kind[bool] {
	return kind[bool]{"true or false", func(v value) (bool, bool) {
		b, err := strconv.ParseBool(v.word())
		return b, err == nil
	}}.alias(map[string]string{"yes": "true", "on": "true", "no": "false", "off": "false"})
}

// anyWhole is a whole number whose range another package knows and checks.
func anyWhole() kind[int] {
	k := whole(-999_999_999, 999_999_999)
	k.allowed = "a whole number of at most 9 digits"
	return k
}

func whole(least, most int) kind[int] { return wholeOf(least, most) }

func wholeOf[T int | int64](least, most T) kind[T] {
	return kind[T]{fmt.Sprintf("a whole number from %d to %d", least, most), func(v value) (T, bool) {
		x, ok := parseNumber(v.word())
		return T(x), ok && x == math.Trunc(x) && x >= float64(least) && x <= float64(most)
	}}
}

// many is a whole number that may be written like 10k.
func many(least, most int) kind[int] {
	return kind[int]{whole(least, most).allowed, func(v value) (int, bool) {
		x, ok := parseScaled(v.word())
		return int(x), ok && x == math.Trunc(x) && x >= float64(least) && x <= float64(most)
	}}
}

// samples is a count of them, or a time at the rate that rateHz holds when it is read.
func samples(most int, rateHz *float64) kind[int] {
	allowed := fmt.Sprintf("from 0 to %d samples, written like 2400 or 240k, or as a time like 100ms", most)
	return kind[int]{allowed, func(v value) (int, bool) {
		if n, ok := many(0, most).parse(v); ok {
			return n, true
		}
		_, isNumber := parseScaled(v.word())
		d, ok := parseDuration(v.word())
		n := math.Round(d.Seconds() * *rateHz)
		return int(n), ok && !isNumber && d >= 0 && n <= float64(most)
	}}
}

func seed() kind[uint64] {
	return kind[uint64]{"a whole number from 0 to 2^64-1", func(v value) (uint64, bool) {
		x, err := strconv.ParseUint(v.word(), 10, 64)
		return x, err == nil
	}}
}

// anyNumber is a number whose range another package knows and checks.
func anyNumber() kind[float64] {
	return kind[float64]{"a number", func(v value) (float64, bool) { return parseNumber(v.word()) }}
}

func decibels(least, most float64) kind[float64] {
	return kind[float64]{fmt.Sprintf("from %g to %g dB", least, most), func(v value) (float64, bool) {
		x, ok := parseNumber(v.word())
		return x, ok && x >= least && x <= most
	}}.in("db")
}

func hertz(least, most float64) kind[float64] {
	allowed := fmt.Sprintf("from %s to %s, written like 2400000, 2.4e6, 2.4M, 2400k or 915MHz", FormatHz(least), FormatHz(most))
	return kind[float64]{allowed, func(v value) (float64, bool) {
		x, ok := parseHz(v.word())
		return x, ok && x >= least && x <= most
	}}
}

// inBand is a frequency whose range follows from the sample rate, and which another package
// checks. If signed, it may be negative.
func inBand(signed bool) kind[float64] {
	k := hertz(0, mostRate)
	k.allowed = "a width within the sample rate, written like 50, 100k or 1.5MHz"
	if signed {
		k = hertz(-mostRate, mostRate)
		k.allowed = "a frequency within the sampled band, written like 2500, -250k or 1.5MHz"
	}
	return k
}

func duration() kind[time.Duration] {
	const most = 100_000 * time.Hour
	return kind[time.Duration]{"a time from 0 to 100000h, written like 3s, 500ms or 1h30m", func(v value) (time.Duration, bool) {
		d, ok := parseDuration(v.word())
		return d, ok && d >= 0 && d <= most
	}}
}

func complexNumber(most float64) kind[complex128] {
	return kind[complex128]{fmt.Sprintf(`a complex number of size at most %g, written like 0.5 or "0.3-0.2j"`, most), func(v value) (complex128, bool) {
		z, err := strconv.ParseComplex(strings.NewReplacer("j", "i", " ", "").Replace(v.word()), 128)
		return z, err == nil && cmplx.Abs(z) <= most
	}}
}
