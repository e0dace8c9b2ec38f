package main

import (
	"strings"

	"github.com/spf13/cobra"

	"rxd/internal/app"
)

func newRoot(a *app.App) *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "rxd",
		Short: "Real-time software-radio receiver for multicarrier bursts",
		Long: `rxd receives OPRFB, OFDM, OQAM, GNU Radio and Wi-Fi bursts, and finds LTE cells,
with an RTL-SDR dongle, a HackRF, a SoapySDR radio, an rtl_tcp server or a
recording. It also transmits, and simulates its estimators.

Settings come from --profile, then --config, then flags. Results go to standard
output, as JSON Lines or, on a terminal, as aligned text. Logs go to standard
error.`,
		Example: `  # Try it, with no radio
  rxd run --duration 3s

  # Receive from a dongle, with a live page
  rxd run --source rtlsdr --freq 915M --http 8073`,
		SilenceErrors: true, SilenceUsage: true, SuggestionsMinimumDistance: 2,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return nil
			}
			if like := suggestions(cmd, args[0]); len(like) > 0 {
				return app.Usagef("there is no command %q: did you mean %s?", args[0], strings.Join(like, " or "))
			}
			return app.Usagef("there is no command %q: `rxd help` lists them", args[0])
		},
	}
	version := root.Flags().Bool("version", false, "print the version")
	root.RunE = func(cmd *cobra.Command, _ []string) error {
		if *version {
			return a.Version()
		}
		return cmd.Help()
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return app.Usagef("%w: see `%s --help`", err, cmd.CommandPath())
	})
	root.AddCommand(newRun(a), newCalibrate(a), newTX(a), newSweep(a), newSim(a), newDesign(a), newDevices(a), newProfiles(a), newVersion(a), newCompletion(), newMan())
	root.SetGlobalNormalizationFunc(flagName)
	fitHelp(root)
	return root
}

// atMost allows so many arguments, and gives the advice for one more.
func atMost(n int, advice string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) > n {
			return app.Usagef("unexpected argument %q: %ssee `%s --help`", args[n], advice, cmd.CommandPath())
		}
		return nil
	}
}

// first returns the first argument, or "".
func first(args []string) string { return append(args, "")[0] }
