package main

import (
	"github.com/spf13/cobra"

	"rxd/internal/app"
	"rxd/internal/settings"
)

func newDevices(a *app.App) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "devices",
		Short: "List the attached radios",
		Long:  "List the attached RTL-SDR dongles, HackRFs and SoapySDR radios, each with the --source that picks it.",
		Example: `  rxd devices
  rxd devices --output json`,
		Args: atMost(0, ""),
		RunE: func(*cobra.Command, []string) error { return a.Devices() },
	}
	bind(cmd, a).output()
	return cmd
}

func newProfiles(a *app.App) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "profiles [NAME]",
		Short: "List the profiles, or print one as TOML",
		Long:  "List the built-in profiles, or print one with every setting explained, as a file for --config.",
		Example: `  rxd profiles

  # Start a config of your own
  rxd profiles ofdm > lab.toml
  rxd run --config lab.toml`,
		Args: atMost(1, "name one profile; "), ValidArgs: settings.Profiles(),
		RunE: func(_ *cobra.Command, args []string) error { return a.Profiles(first(args)) },
	}
	bind(cmd, a).output()
	return cmd
}

func newVersion(a *app.App) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "version",
		Short:   "Print the version and the vector path in use",
		Long:    "Print the version from the build info, and the vector path: avx512, avx2, or purego for plain Go.",
		Example: "  rxd version",
		Args:    atMost(0, ""),
		RunE:    func(*cobra.Command, []string) error { return a.Version() },
	}
	bind(cmd, a).output()
	return cmd
}
