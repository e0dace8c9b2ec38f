package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"rxd/internal/report/progress"
)

// fitHelp makes the help of every command fit a terminal.
func fitHelp(root *cobra.Command) {
	show := root.HelpFunc()
	root.SetHelpFunc(func(cmd *cobra.Command, args []string) {
		paragraphs := strings.Split(cmd.Long, "\n\n")
		for i, p := range paragraphs {
			if slices.ContainsFunc(strings.Split(p, "\n"), func(line string) bool { return len(line) > progress.Columns }) {
				paragraphs[i] = progress.Wrap("", p)
			}
		}
		cmd.Long = strings.Join(paragraphs, "\n\n")
		show(cmd, args)
	})
	cobra.AddTemplateFunc("fitFlags", func(flags *pflag.FlagSet) string {
		flags.VisitAll(func(f *pflag.Flag) { f.Usage = strings.ReplaceAll(f.Usage, "\n", " ") })
		return flags.FlagUsagesWrapped(progress.Columns)
	})
	root.SetUsageTemplate(strings.ReplaceAll(root.UsageTemplate(), ".LocalFlags.FlagUsages", "fitFlags .LocalFlags"))
}

// suggestions returns the commands that a word may have meant: the one that is known by
// that name elsewhere, or else those that are spelled nearly so.
func suggestions(root *cobra.Command, word string) []string {
	for _, cmd := range root.Commands() {
		if slices.Contains(cmd.SuggestFor, strings.ToLower(word)) {
			return []string{cmd.Name()}
		}
	}
	return slices.Compact(root.SuggestionsFor(word))
}
