package iqfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"rxd/internal/fileio/textfile"
)

// maxJSONValue bounds what is held in memory at once: one object, never a whole list.
const maxJSONValue = 4 << 20

// A jsonWalker steps through a JSON text of any size in bounded memory.
type jsonWalker struct {
	src     io.Reader
	decoder *json.Decoder
	budget  int // the bytes that the present step may still read
	lines   int // the line ends read so far
	err     error
}

func newJSONWalker(r io.Reader) *jsonWalker {
	w := &jsonWalker{src: textfile.NewReader(r), budget: maxJSONValue}
	w.decoder = json.NewDecoder(w)
	return w
}

// Read feeds the decoder.
func (w *jsonWalker) Read(p []byte) (n int, err error) {
	if w.err == nil && w.budget == 0 {
		w.err = fmt.Errorf("a value in the metadata is larger than the limit of %d MiB", maxJSONValue>>20)
	}
	if w.err != nil {
		return 0, w.err
	}
	n, w.err = w.src.Read(p[:min(len(p), w.budget)])
	w.budget -= n
	w.lines += bytes.Count(p[:n], []byte{'\n'})
	return n, w.err
}

func (w *jsonWalker) token() (json.Token, error) {
	w.budget = maxJSONValue
	token, err := w.decoder.Token()
	return token, w.explain(err, false)
}

func (w *jsonWalker) value() (json.RawMessage, error) {
	w.budget = maxJSONValue
	var raw json.RawMessage
	err := w.decoder.Decode(&raw)
	return raw, w.explain(err, true)
}

// each calls visit for every element of the list that comes next. null is an empty list.
func (w *jsonWalker) each(name string, visit func(json.RawMessage) error) error {
	token, err := w.token()
	if err != nil || token == nil {
		return err
	}
	if token != json.Delim('[') {
		return fmt.Errorf("%q must be a list", name)
	}
	for w.decoder.More() {
		element, err := w.value()
		if err != nil {
			return err
		}
		if err := visit(element); err != nil {
			return err
		}
	}
	_, err = w.token()
	return err
}

// explain gives a syntax error its line.
func (w *jsonWalker) explain(err error, inValue bool) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the metadata is empty or cut short: its JSON does not end")
	}
	if _, ok := errors.AsType[*json.SyntaxError](err); !ok {
		return err
	}
	rest, _ := io.ReadAll(w.decoder.Buffered()) // it is in memory
	if e, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(rest, new(json.RawMessage))); ok && inValue {
		rest = rest[max(e.Offset-1, 0):]
	}
	return fmt.Errorf("the metadata is not valid JSON: line %d: %w", 1+w.lines-bytes.Count(rest, []byte{'\n'}), err)
}

// A jsonObject gives the members of an object as the types they should have, however
// they are spelt: 1000, 1e3 and "1000" are all the same number. null is absence.
type jsonObject map[string]json.RawMessage

func parseObject(name string, raw json.RawMessage) (jsonObject, error) {
	var members jsonObject
	if json.Unmarshal(raw, &members) != nil {
		return nil, fmt.Errorf("%s must be an object", name)
	}
	for key, value := range members {
		if plain := plainKey(key); members[plain] == nil {
			members[plain] = value
		}
	}
	return members, nil
}

func plainKey(key string) string { return strings.ToLower(strings.TrimSpace(key)) }

// verbatim returns a string's content or another value's JSON, or "" if there is none.
func (o jsonObject) verbatim(key string) string {
	var text string
	if raw := o[key]; raw != nil && json.Unmarshal(raw, &text) != nil {
		return string(raw)
	}
	return text
}

func (o jsonObject) text(key string) string { return strings.TrimSpace(o.verbatim(key)) }

func (o jsonObject) flag(key string) bool {
	set, _ := strconv.ParseBool(o.text(key)) // anything else is false
	return set
}

// hertz returns a rate or frequency, or 0 if there is none.
func (o jsonObject) hertz(key string) (float64, error) {
	text := o.text(key)
	if text == "" {
		return 0, nil
	}
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || !(math.Abs(value) <= maxHz) {
		return 0, fmt.Errorf("%s is %.40q: it must be a plain number of Hz, at most %g", key, text, maxHz)
	}
	return value, nil
}

// count returns a whole number that is not negative, or fallback if there is none.
func (o jsonObject) count(key string, fallback int64) (int64, error) {
	const limit = 1 << 61 // sums of a few cannot overflow
	text := o.text(key)
	if text == "" {
		return fallback, nil
	}
	if n, err := strconv.ParseInt(text, 10, 64); err == nil && n >= 0 && n <= limit {
		return n, nil
	}
	if v, err := strconv.ParseFloat(text, 64); err == nil && v >= 0 && v <= limit && v == math.Trunc(v) {
		return int64(v), nil
	}
	return 0, fmt.Errorf("%s is %.40q: it must be a whole number from 0 to 2^61", key, text)
}
