package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"rxd/internal/settings"
)

// The recordings and configs in testdata/bursts stand for what users have stored. They
// were made by the first release, and must never be made again: add to them instead.
func TestStoredBurstsStillDecode(t *testing.T) {
	for _, profile := range settings.Profiles() {
		base := filepath.Join("testdata", "bursts", profile)
		truth, err := os.ReadFile(base + ".jsonl")
		if err != nil {
			t.Fatal(err)
		}
		for _, flags := range [][]string{nil, {"--config", base + ".toml"}} {
			out, err := exec.CommandContext(t.Context(), "rxd", append([]string{"run", "--source", base + ".sigmf-meta"}, flags...)...).Output()
			if err == nil {
				err = compareWithTruth(string(out), string(truth))
			}
			if err != nil {
				t.Errorf("%s %v: %v", profile, flags, err)
			}
		}
	}
}
