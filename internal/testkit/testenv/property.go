package testenv

import (
	"flag"
	"testing"

	"pgregory.net/rapid"
)

// Property is rapid.Check with a fixed seed, so that a test gives the same result every
// time. The flag -rapid.seed tries another.
func Property(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	rapid.Check(t, property)
}

func init() {
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == "0" {
		_ = seed.Value.Set("1") // a number always parses
	}
}
