package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// The recordings and configs in testdata/bursts stand for what users have stored. They
// were made when their format was final, and must never be made again: add to them instead.
func TestStoredBurstsStillDecode(t *testing.T) {
	folder := filepath.Join("testdata", "bursts")
	decodes := func(name string, flags ...string) {
		base := filepath.Join(folder, name)
		truth, err := os.ReadFile(base + ".jsonl")
		if err != nil {
			t.Fatal(err)
		}
		out, err := exec.CommandContext(t.Context(), "rxd", append([]string{"run", "--source", base + ".sigmf-meta"}, flags...)...).Output()
		if err == nil {
			err = compareWithTruth(string(out), string(truth))
		}
		if err != nil {
			t.Errorf("%s %v: %v", name, flags, err)
		}
	}
	for _, profile := range []string{"oprfb", "oprfb-uplink", "ofdm", "oqam", "gnuradio", "wifi"} {
		decodes(profile)
		decodes(profile, "--config", filepath.Join(folder, profile+".toml"))
	}
	// These keep changes to their profiles in their metadata.
	for _, name := range []string{"interleaved", "oqam-groups", "scrambled"} {
		decodes(name)
	}
	// These are of burst format version 2.
	for _, name := range []string{"ldpc-1of2", "ldpc-2of3", "ldpc-3of4", "ldpc-5of6", "ldpc-short"} {
		decodes(name)
	}
}
