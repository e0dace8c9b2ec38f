package main

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"rxd/internal/app"
)

func TestHelpAndListsFitEightyColumns(t *testing.T) {
	calls := [][]string{{"--help"}, {"help", "help"}}
	for _, cmd := range newRoot(&app.App{}).Commands() {
		calls = append(calls, []string{cmd.Name(), "--help"})
	}
	for _, list := range []string{"profiles", "sim", "version"} {
		calls = append(calls, []string{list, "--output", "text"})
	}
	for _, args := range calls {
		text, err := exec.CommandContext(t.Context(), "rxd", args...).Output()
		if err != nil || len(text) == 0 {
			t.Fatalf("rxd %v: %q, %v", args, text, err)
		}
		for line := range strings.SplitSeq(string(text), "\n") {
			if n := utf8.RuneCountInString(line); n > 80 {
				t.Errorf("rxd %v: %d columns: %s", args, n, line)
			}
		}
	}
}

func TestEachSuggestionComesOnce(t *testing.T) {
	root := newRoot(&app.App{})
	for _, cmd := range root.Commands() {
		for _, word := range append(cmd.SuggestFor, cmd.Name()[1:], cmd.Name()[:1]) {
			got := suggestions(root, word)
			if !slices.Contains(got, cmd.Name()) || len(slices.Compact(slices.Sorted(slices.Values(got)))) != len(got) {
				t.Errorf("%s suggests %v, want %s and none twice", word, got, cmd.Name())
			}
		}
	}
}

func TestEveryCommandTakesOtherToolsFlags(t *testing.T) {
	parse := func(name string, args ...string) (keys []string) {
		a := &app.App{}
		cmd, _, _ := newRoot(a).Find([]string{name})
		if err := cmd.ParseFlags(args); err != nil {
			t.Errorf("%s %v: %v", name, args, err)
		}
		for _, o := range a.Overrides {
			keys = append(keys, o.Key+"="+o.Value)
		}
		return keys
	}
	spellings := map[string][]string{
		"freq": {"-f", "--frequency"}, "rate": {"-s", "--sample-rate", "--samp_rate"}, "gain": {"-g"}, "ppm": {"-p"},
	}
	visit := func(cmd *cobra.Command, f *pflag.Flag) {
		for _, other := range spellings[f.Name] {
			if got, want := parse(cmd.Name(), other, "7"), parse(cmd.Name(), "--"+f.Name, "7"); !slices.Equal(got, want) {
				t.Errorf("%s %s sets %v, want %v", cmd.Name(), other, got, want)
			}
		}
	}
	for _, cmd := range newRoot(&app.App{}).Commands() {
		cmd.Flags().VisitAll(func(f *pflag.Flag) { visit(cmd, f) })
	}
}
