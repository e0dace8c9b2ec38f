package main

import (
	"os"

	"github.com/spf13/cobra"

	"rxd/internal/app"
)

func newSweep(a *app.App) *cobra.Command {
	o := app.SweepOptions{Command: os.Args}
	cmd := &cobra.Command{
		Use: "sweep", SuggestFor: []string{"compare", "measure"},
		Short: "Vary settings, and write a table and plots of the link",
		Long: `Measure loss, BER and EVM at every combination of the values that --vary gives,
and write sweep.csv with plots as PNG, SVG and PDF. The first key is the x axis.

By default the link is the loopback, flat out on all cores. With a recording,
each point receives the same samples. With --tx and a frequency, rxd transmits
each point's bursts and receives them from --source. Transmit only where the
local rules allow it, and put an attenuator in any cable to a receiver.`,
		Example: `  # Three waveforms against the SNR, with no radio
  rxd sweep --vary loopback.snr_db=-4:8:1 --vary profile=oprfb,ofdm,oqam

  # Two estimators on one recording
  rxd sweep --source bench.sigmf-meta --vary receiver.estimator=joint,flat

  # Over the air
  rxd sweep --tx hackrf --source rtlsdr --freq 915M --out bench \
    --vary tx.gain=0:40:4 --vary profile=oprfb,ofdm,oqam`,
		Args: atMost(0, "give each KEY=VALUES a --vary of its own; "),
		RunE: func(cmd *cobra.Command, _ []string) error { return a.Sweep(cmd.Context(), o) },
	}
	b, flags := bind(cmd, a), cmd.Flags()
	flags.StringArrayVar(&o.Vary, "vary", nil, "a setting or profile to vary, as `KEY=VALUES` with a list (joint,flat) or from:to:step; may be repeated")
	b.complete("vary", cobra.ShellCompDirectiveNoFileComp)
	b.value("bursts", "tx.bursts", "`N` bursts at each point, from each user (default 100); for a recording, how many it holds")
	b.value("gap", "tx.gap", "the `GAP` between bursts: samples, such as 2400 (default), or a time, such as 10ms")
	flags.StringVar(&o.Out, "out", "sweep", "the folder `DIR` for the table and the plots")
	b.complete("out", cobra.ShellCompDirectiveFilterDirs)
	flags.StringVar(&o.TX, "tx", "", "transmit on this `RADIO`: hackrf[:serial] or soapy:ARGS. Its settings are those of [tx], as in --set tx.gain=20")
	b.complete("tx", cobra.ShellCompDirectiveNoFileComp, "hackrf", "soapy:")
	flags.DurationVar(&o.Settle, "settle", app.DefaultSettle, "radios: wait this `TIME` before each point, and for its last bursts")
	b.receiver()
	for name, usage := range map[string]string{
		"workers":       "measure `N` points at once (default: one a core)",
		"duration":      "without --tx: receive this much `TIME` of signal from a recording or a radio at each point",
		"mod":           "the constellation `NAME` (default qpsk)",
		"fec":           "the `CODE`, as for rxd tx (default 1/2)",
		"payload-bytes": "`B` bytes a burst (default 256)",
		"seed":          "the seed `S` of payloads, and of the loopback's channel and noise (default 1)",
	} {
		flags.Lookup(name).Usage = usage
	}
	return cmd
}
