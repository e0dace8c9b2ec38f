package main

import (
	"github.com/spf13/cobra"

	"rxd/internal/app"
)

func newTX(a *app.App) *cobra.Command {
	var files app.TransmitFiles
	cmd := &cobra.Command{
		Use: "tx", SuggestFor: []string{"send", "transmit"},
		Short: "Make bursts, for a file, a pipe or a HackRF",
		Long: `Make bursts of test payloads, from which a receiver reports the true BER, or of a file's bytes.
The extension of --out chooses raw samples, SigMF or WAV, and .gz or .zst compresses them.

A HackRF needs --freq and starts at its lowest gain. Transmit only where the local rules
allow it, and put an attenuator in any cable to a receiver.`,
		Example: `  # Ten bursts into a recording, and back
  rxd tx --bursts 10 --out test.sigmf-meta
  rxd run --source test.sigmf-meta

  # Move a file through a pipe
  rxd tx --payload photo.jpg --mod 16qam --out - | rxd run --source - --format cf32 --payloads copy.jpg

  # On the air, ten bursts a second, until stopped
  rxd tx --out hackrf --freq 915M --gap 240000 --loop`,
		Args: atMost(0, "name the output with --out; "),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if files.Out == "" {
				return app.Usagef("--out is missing: name a file, - for standard output, or hackrf")
			}
			return a.Transmit(cmd.Context(), files)
		},
	}
	b := bind(cmd, a)
	b.settings()
	cmd.Flags().StringVar(&files.Out, "out", "", "where to send: a `FILE`, - for standard output, or hackrf[:serial]")
	b.value("bursts", "tx.bursts", "send `N` test payloads (default 100)")
	b.value("payload-bytes", "payload.bytes", "`B` bytes a burst, 1 to 4096 (default 256)")
	b.value("seed", "payload.seed", "the seed `S` of the test payloads (default 1)")
	cmd.Flags().StringVar(&files.Payload, "payload", "", "send the bytes of `FILE` instead, or of - for standard input")
	b.toggle("loop", "tx.loop", "repeat until stopped")
	b.value("mod", "payload.mod", "the constellation `NAME`: bpsk, qpsk (default), 16qam, 64qam;\nfor gnuradio bpsk, qpsk, 8psk", mods...)
	b.value("fec", "payload.fec", "the code `RATE`: none, 1/2, 2/3, 3/4 (default 1/2; none for gnuradio)", codes...)
	b.toggle("scramble", "payload.scramble", "gnuradio: scramble the frames")
	b.value("gap", "tx.gap", "zero `SAMPLES` before each burst and after the last (default 2400)")
	b.value("user", "tx.user", "send as uplink user `U`, from 0")
	cmd.Flags().StringVar(&files.Truth, "truth", "", "write one JSON line a burst to `FILE`")

	b.value("format", "tx.format", "the sample `FORMAT`: cu8, cs8, cs16, cf32 (default: by extension, or cf32)", formats...)
	b.value("rate", "tx.rate", "the output's sample `RATE` (default: the profile's; a HackRF samples faster)")
	b.value("freq", "tx.freq", "where to tune, in `HZ`")
	b.value("offset", "tx.offset", "put the signal so many `HZ` above that (default 0, but a HackRF\ntunes below --freq, clear of its carrier leak)")
	b.value("gain", "tx.gain", "HackRF: gain in `DB`, 0 (default) to 47")
	b.value("ppm", "tx.ppm", "HackRF: the crystal's error in `PPM`")
	b.value("bandwidth", "tx.bandwidth", "HackRF: the analogue filter's width in `HZ` (default: by the rate)")
	b.toggle("amp", "tx.amp", "HackRF: turn on the RF amplifier")
	b.toggle("bias-tee", "tx.bias_tee", "HackRF: power the antenna port until exit")
	return cmd
}
