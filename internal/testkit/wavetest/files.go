package wavetest

import (
	"bytes"
	"encoding/json"
	"os"
	"testing"

	"rxd/radio"
)

func read(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// ReadSamples returns the samples of a raw file.
func ReadSamples(t testing.TB, path string, format radio.Format) []complex64 {
	t.Helper()
	data := read(t, path)
	x := make([]complex64, len(data)/format.Size())
	format.Decode(x, data)
	return x
}

// ReadLines returns the records of a JSON Lines file, of which there must be some.
func ReadLines[T any](t testing.TB, path string) (records []T) {
	t.Helper()
	for line := range bytes.Lines(read(t, path)) {
		var record T
		if err := json.Unmarshal(line, &record); err != nil {
			t.Fatal(err)
		}
		records = append(records, record)
	}
	if len(records) == 0 {
		t.Fatalf("%s is empty", path)
	}
	return records
}
