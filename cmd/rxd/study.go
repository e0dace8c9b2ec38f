package main

import (
	"slices"

	"github.com/spf13/cobra"

	"rxd/internal/app"
)

func newSim(a *app.App) *cobra.Command {
	var dir string
	cmd := &cobra.Command{
		Use: "sim [NAME|all]", SuggestFor: []string{"simulate"},
		Short: "Run a Monte Carlo experiment, or list them",
		Long: `Run an experiment on the estimators that the receiver uses, and write NAME.csv with its
plots as PNG, SVG and PDF. A seed gives the same numbers on any number of cores.
The keys under [sim] in a config change the system under test.`,
		Example: `  # List the experiments, run one, run them all
  rxd sim
  rxd sim oprfb-snr --trials 300 --out results
  rxd sim all --out results

  # With 16-QAM in place of the paper's constellation
  rxd sim oprfb-snr --set sim.mod=16qam --out results-16qam`,
		Args: atMost(1, "name one experiment, or all; "), ValidArgs: app.Experiments(),
		RunE: func(cmd *cobra.Command, args []string) error { return a.Simulate(cmd.Context(), first(args), dir) },
	}
	b := bind(cmd, a)
	b.settings()
	b.value("trials", "sim.trials", "`N` trials at each point (default: the experiment's own)")
	b.value("seed", "sim.seed", "the seed `S` of every random draw (default 1)")
	cmd.Flags().StringVar(&dir, "out", ".", "the folder `DIR` for tables and plots")
	b.complete("out", cobra.ShellCompDirectiveFilterDirs)
	b.value("workers", "receiver.workers", "run `N` trials at once (default: one a core)")
	b.output()
	return cmd
}

func newDesign(a *app.App) *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Use:   "design",
		Short: "Write a prototype filter, one tap a line",
		Long: `Design an OPRFB prototype for --subbands, --upsampling and --length, or, without any of
them, write the one that a profile uses. A config names such a file as bank.taps.`,
		Example: `  # The built-in prototype
  rxd design --profile oprfb --out builtin.taps

  # A new one, for 32 subbands
  rxd design --subbands 32 --upsampling 36 --length 864 --out m32.taps`,
		Args: atMost(0, "name the file with --out; "),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if out == "" {
				return app.Usagef("--out is missing: name a file, or - for standard output")
			}
			return a.Design(cmd.Context(), out, slices.ContainsFunc([]string{"subbands", "upsampling", "length"}, cmd.Flags().Changed))
		},
	}
	b := bind(cmd, a)
	b.settings()
	cmd.Flags().StringVar(&out, "out", "", "the `FILE` to write, or - for standard output")
	b.value("subbands", "bank.subbands", "`M` subbands (default 64)")
	b.value("upsampling", "bank.upsampling", "`K` samples a symbol, above M (default 72)")
	b.value("length", "bank.length", "`D` taps, best a multiple of M and K (default 1728)")
	return cmd
}
