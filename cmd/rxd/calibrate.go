package main

import (
	"strings"

	"github.com/spf13/cobra"

	"rxd/internal/app"
)

func newCalibrate(a *app.App) *cobra.Command {
	var scan app.Scan
	cmd := &cobra.Command{
		Use: "calibrate", SuggestFor: []string{"ppm", "scan", "kal"},
		Short: "Find LTE cells, and measure a radio's crystal by them",
		Long: `Tune a radio through the common LTE downlink bands that it can reach, until a carrier has cells. Then print them, and the --ppm to use with this radio.

With --freq, or with a recording, only that frequency is searched, up to 420 kHz to either side.`,
		Example: `  # A new dongle
  rxd calibrate

  # Every carrier in two bands, with a HackRF
  rxd calibrate --source hackrf --band 3,7 --all

  # A known carrier, and a recording
  rxd calibrate --freq 806M
  rxd calibrate --source cell_806M_1920k.cu8`,
		Args: atMost(0, "name a recording with --source, and several bands as --band 3,20; "),
		RunE: func(cmd *cobra.Command, _ []string) error { return a.Calibrate(cmd.Context(), scan) },
	}
	b, flags := bind(cmd, a), cmd.Flags()
	flags.StringSliceVar(&scan.Bands, "band", nil, "scan only this `LIST` of LTE bands, from "+strings.Join(app.LTEBands(), ", "))
	b.complete("band", cobra.ShellCompDirectiveNoFileComp, app.LTEBands()...)
	flags.BoolVar(&scan.All, "all", false, "go on after the first carrier, and list them all")
	b.source()
	source := flags.Lookup("source")
	source.Usage = strings.Replace(source.Usage, "loopback (default), rtlsdr[:index or serial]", "rtlsdr[:index or serial] (default)", 1)
	b.toggle("keep-interference", "source.keep_interference", "do not suppress other transmitters and impulses")
	b.radio()
	b.value("duration", "source.duration", "measure a carrier for this `TIME` (default 3s, or 10s of a recording)")
	b.output()
	return cmd
}
