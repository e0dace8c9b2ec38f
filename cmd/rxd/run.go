package main

import (
	"github.com/spf13/cobra"

	"rxd/internal/app"
)

func newRun(a *app.App) *cobra.Command {
	cmd := &cobra.Command{
		Use: "run", SuggestFor: []string{"rx", "receive"},
		Short: "Receive from a radio, a recording or the loopback",
		Long: `Receive until the source ends, --duration passes or a signal comes, then print a summary.
With no flags, that is the oprfb profile on a simulated link in real time.
If nothing decodes, a warning says what looks wrong.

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
	b.settings()
	b.file("source", "source.name", "the samples' `SOURCE`: loopback (default), rtlsdr[:index or serial],\nhackrf[:serial], rtl_tcp://host:port, a file's path, or - for standard input",
		"loopback", "rtlsdr", "hackrf", "rtl_tcp://")
	b.value("format", "source.format", "the sample `FORMAT`: cu8, cs8, cs16, cf32 (default: from metadata or name)", formats...)
	b.value("rate", "source.rate", "the source's sample `RATE` (default: from metadata, name or profile;\na HackRF samples faster)")
	b.value("freq", "source.freq", "where to tune, in `HZ`")
	b.value("offset", "source.offset", "how many `HZ` the signal lies above that (default 0, but a HackRF\ntunes below --freq, clear of its DC spike)")
	b.toggle("swap-iq", "source.swap_iq", "exchange I and Q, for a mirrored spectrum")
	b.toggle("keep-interference", "source.keep_interference", "do not suppress other transmitters and impulses")

	b.value("gain", "radio.gain", "gain in `DB`, or auto for a dongle's AGC (default 32)", "auto")
	b.value("ppm", "radio.ppm", "the crystal's error in `PPM`")
	b.value("bandwidth", "radio.bandwidth", "the analogue filter's width in `HZ` (default: by the rate)")
	b.toggle("bias-tee", "radio.bias_tee", "power the antenna port until exit")
	b.toggle("agc", "radio.agc", "dongle: turn on the digital AGC")
	b.value("direct-sampling", "radio.direct_sampling", "dongle: sample an `INPUT` without the tuner: off, i, q", "off", "i", "q")
	b.toggle("amp", "radio.amp", "HackRF: turn on the RF amplifier")
	b.value("lna-gain", "radio.lna_gain", "HackRF: LNA gain in `DB`, 0 to 40 by 8 (default: a share of --gain)")
	b.value("vga-gain", "radio.vga_gain", "HackRF: VGA gain in `DB`, 0 to 62 by 2 (default: a share of --gain)")

	b.value("mod", "payload.mod", "the constellation `NAME` that gnuradio expects (bpsk, qpsk, 8psk)\nand that the loopback sends (default qpsk)", mods...)
	b.toggle("scramble", "payload.scramble", "gnuradio: the frames are scrambled")
	b.value("fec", "payload.fec", "loopback: the code `RATE`: none, 1/2 (default), 2/3, 3/4", codes...)
	b.value("payload-bytes", "payload.bytes", "loopback: `B` bytes a burst (default 256)")
	b.value("seed", "payload.seed", "loopback: the seed `S` of payloads, channel and noise (default 1)")

	b.output()
	b.file("symbols", "output.symbols", "write the equalized symbols to `FILE`, as cf32")
	b.file("channel", "output.channel", "write each frame's frequency response to `FILE`, as cf32")
	b.value("expect", "output.expect", "`N` bursts were sent (by each user): count all that are not heard as missed")
	b.file("pcap", "output.pcap", "write Wi-Fi frames to `FILE`")
	b.file("payloads", "output.payloads", "write the good payloads to `FILE`")
	b.file("record", "output.record", "record the raw samples as `BASE`.sigmf-data and -meta")
	b.toggle("overwrite", "output.overwrite", "let --record replace a recording")
	b.value("http", "output.http", "serve the live page, /metrics and /healthz at `ADDR`; a bare port\nanswers on this machine only")

	b.value("duration", "source.duration", "stop after this much `TIME` of signal, such as 3s or 10m")
	b.toggle("realtime", "source.realtime", "pace a file; --realtime=false runs the loopback flat out")
	b.toggle("loop", "source.loop", "repeat a file")
	b.value("workers", "receiver.workers", "decode `N` bursts at once (default: one a core)")
	return cmd
}
