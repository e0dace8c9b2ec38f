package main

import (
	"github.com/spf13/cobra"

	"rxd/internal/app"
)

func newRun(a *app.App) *cobra.Command {
	cmd := &cobra.Command{
		Use: "run", SuggestFor: []string{"rx", "receive"},
		Short: "Receive from a radio, a recording or the loopback",
		Long: `Receive until the source ends, --duration passes or a signal comes, then print a
summary. With no flags, that is the oprfb profile on a simulated link in real
time. If nothing decodes, a warning says what looks wrong.

Rates and frequencies are written like 2400000, 2.4e6, 2.4M, 2400k or 915MHz.`,
		Example: `  # A simulated link, and the same at an SNR of 5 dB
  rxd run --duration 3s
  rxd run --duration 3s --set loopback.snr_db=5

  # A dongle, with a live page and a recording
  rxd run --source rtlsdr --freq 915M --gain 30 --http 8073 --record bench

  # Wi-Fi channel 6 from a HackRF, for Wireshark
  rxd run --profile wifi --source hackrf --freq 2437M --pcap air.pcap

  # A wide recording with the signal off centre; only the good frames
  rxd run --source wide.cs8 --rate 8M --offset 2M | jq -c 'select(.ok)'`,
		Args: atMost(0, "name a recording with --source, and write a switch as --realtime=false; "),
		RunE: func(cmd *cobra.Command, _ []string) error { return a.Run(cmd.Context()) },
	}
	b := bind(cmd, a)
	b.receiver()
	b.runOutputs()
	return cmd
}
