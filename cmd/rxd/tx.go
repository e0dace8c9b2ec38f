package main

import (
	"strings"

	"github.com/spf13/cobra"

	"rxd/internal/app"
)

func newTX(a *app.App) *cobra.Command {
	var files app.TransmitFiles
	cmd := &cobra.Command{
		Use: "tx", SuggestFor: []string{"send", "transmit"},
		Short: "Make bursts, for a file, a pipe or a radio",
		Long: `Make bursts of test payloads, from which a receiver reports the true BER, or of a file's bytes.
The extension of --out chooses raw samples, SigMF or WAV, and .gz or .zst compresses them.

A radio needs --freq and starts at a gain of 0 dB. Transmit only where the local rules
allow it, and put an attenuator in any cable to a receiver.`,
		Example: `  # Ten bursts into a recording, and back
  rxd tx --bursts 10 --out test.sigmf-meta
  rxd run --source test.sigmf-meta

  # Move a file through a pipe
  rxd tx --payload photo.jpg --mod 16qam --out - |
    rxd run --source - --format cf32 --payloads copy.jpg

  # On the air, ten bursts a second, until stopped
  rxd tx --out hackrf --freq 915M --gap 100ms --loop

  # For a minute, from a LimeSDR
  rxd tx --out soapy:driver=lime --freq 915M --gain 20 --duration 1m`,
		Args: atMost(0, "name the output with --out; "),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if files.Out == "" {
				return app.Usagef("--out is missing: name a file, - for standard output, hackrf, or soapy:ARGS")
			}
			return a.Transmit(cmd.Context(), files)
		},
	}
	b := bind(cmd, a)
	b.settings()
	cmd.Flags().StringVar(&files.Out, "out", "", "where to send: a `FILE`, - for standard output, hackrf[:serial], or soapy:ARGS, as in soapy:driver=lime")
	b.value("bursts", "tx.bursts", "send `N` test payloads (default 100)")
	b.value("payload-bytes", "payload.bytes", "`B` bytes a burst, 1 to 4096 (default 256)")
	b.value("seed", "payload.seed", "the seed `S` of the test payloads (default 1)")
	cmd.Flags().StringVar(&files.Payload, "payload", "", "send the bytes of `FILE` instead, or of - for standard input")
	b.toggle("loop", "tx.loop", "repeat until stopped")
	b.value("duration", "tx.duration", "stop after this much `TIME` of signal, such as 3s")
	b.value("mod", "payload.mod", "the constellation `NAME`: bpsk, qpsk (default), 16qam, 64qam; for gnuradio bpsk, qpsk, 8psk", mods...)
	b.value("fec", "payload.fec", "the `CODE`: "+strings.Join(codes, ", ")+" (default 1/2; none for gnuradio)", codes...)
	b.toggle("scramble", "payload.scramble", "gnuradio: scramble the frames")
	b.value("gap", "tx.gap", "the `GAP` before each burst and after the last: samples, such as 2400 (default) or 240k, or a time, such as 100ms")
	b.value("user", "tx.user", "send as uplink user `U`, from 0")
	cmd.Flags().StringVar(&files.Truth, "truth", "", "write one JSON line a burst to `FILE`")

	b.value("format", "tx.format", "the sample `FORMAT`: "+strings.Join(formats, ", ")+" (default: by extension, or cf32)", formats...)
	b.value("rate", "tx.rate", "the output's sample `RATE` (default: the profile's; a radio may sample faster)")
	b.value("freq", "tx.freq", "where to tune, in `HZ`")
	b.value("offset", "tx.offset", "put the signal so many `HZ` above that (default 0, but a HackRF tunes below --freq, clear of its carrier leak)")
	b.value("gain", "tx.gain", "a radio's gain in `DB` (default 0); a HackRF has 0 to 47")
	b.value("ppm", "tx.ppm", "a radio's crystal error in `PPM`")
	b.value("bandwidth", "tx.bandwidth", "the width of a radio's analogue filter in `HZ` (default: by the rate)")
	b.toggle("amp", "tx.amp", "HackRF: turn on the RF amplifier")
	b.toggle("bias-tee", "tx.bias_tee", "power a radio's antenna port until exit")
	b.value("antenna", "tx.antenna", "SoapySDR: the antenna port `NAME`, such as TX/RX or BAND1")
	b.value("stage-gains", "tx.stage_gains", "SoapySDR: a `LIST` of single stages' gains in dB, such as PAD=30,IAMP=0")
	return cmd
}
