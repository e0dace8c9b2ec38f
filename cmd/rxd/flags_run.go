package main

import "strings"

// receiver declares the flags of `rxd run` that say what is received, and how.
func (b binder) receiver() {
	b.settings()
	b.source()
	b.toggle("keep-interference", "source.keep_interference", "do not suppress other transmitters and impulses")
	b.radio()

	b.value("mod", "payload.mod", "the constellation `NAME` that gnuradio expects (bpsk, qpsk, 8psk) and that the loopback sends (default qpsk)", mods...)
	b.toggle("scramble", "payload.scramble", "gnuradio: the frames are scrambled")
	b.value("fec", "payload.fec", "loopback: the `CODE`: "+strings.Join(codes, ", ")+" (default 1/2)", codes...)
	b.value("payload-bytes", "payload.bytes", "loopback: `B` bytes a burst (default 256)")
	b.value("seed", "payload.seed", "loopback: the seed `S` of payloads, channel and noise (default 1)")

	b.value("duration", "source.duration", "stop after this much `TIME` of signal, such as 3s or 10m")
	b.toggle("realtime", "source.realtime", "pace a file; --realtime=false runs the loopback flat out")
	b.toggle("loop", "source.loop", "repeat a file")
	b.value("workers", "receiver.workers", "decode `N` bursts at once (default: one a core)")
	b.value("expect", "output.expect", "`N` bursts were sent, by each user: count all that are not heard as missed")
	b.output()
}

// source declares the flags that describe the stream of samples.
func (b binder) source() {
	b.file("source", "source.name", "the samples' `SOURCE`: loopback (default), rtlsdr[:index or serial], hackrf[:serial], soapy:ARGS, rtl_tcp://host:port, a file's path, or - for standard input",
		"loopback", "rtlsdr", "hackrf", "soapy:", "rtl_tcp://")
	b.value("format", "source.format", "the sample `FORMAT`: "+strings.Join(formats, ", ")+" (default: from metadata or name)", formats...)
	b.value("rate", "source.rate", "the source's sample `RATE` (default: from metadata, name or profile; a HackRF samples faster)")
	b.value("freq", "source.freq", "where to tune, in `HZ`")
	b.value("offset", "source.offset", "how many `HZ` the signal lies above that (default 0, but a HackRF tunes below --freq, clear of its DC spike)")
	b.toggle("swap-iq", "source.swap_iq", "exchange I and Q, for a mirrored spectrum")
}

// radio declares the flags of a receiving radio.
func (b binder) radio() {
	b.value("gain", "radio.gain", "gain in `DB`, or auto for the radio's AGC (default 32)", "auto")
	b.value("ppm", "radio.ppm", "the crystal's error in `PPM`")
	b.value("bandwidth", "radio.bandwidth", "the analogue filter's width in `HZ` (default: by the rate)")
	b.toggle("bias-tee", "radio.bias_tee", "power the antenna port until exit")
	b.toggle("agc", "radio.agc", "dongle: turn on the digital AGC")
	b.value("direct-sampling", "radio.direct_sampling", "dongle: sample an `INPUT` without the tuner: off, i, q", "off", "i", "q")
	b.toggle("amp", "radio.amp", "HackRF: turn on the RF amplifier")
	b.value("lna-gain", "radio.lna_gain", "HackRF: LNA gain in `DB`, 0 to 40 by 8 (default: a share of --gain)")
	b.value("vga-gain", "radio.vga_gain", "HackRF: VGA gain in `DB`, 0 to 62 by 2 (default: a share of --gain)")
	b.value("antenna", "radio.antenna", "SoapySDR: the antenna port's `NAME`, such as RX2 or LNAW")
	b.value("stage-gains", "radio.stage_gains", "SoapySDR: a `LIST` of single stages' gains in dB, such as LNA=24,VGA=20")
}

// runOutputs declares the files and the server of a single run.
func (b binder) runOutputs() {
	b.file("symbols", "output.symbols", "write the equalized symbols to `FILE`, as cf32")
	b.file("channel", "output.channel", "write each frame's frequency response to `FILE`, as cf32")
	b.file("pcap", "output.pcap", "write Wi-Fi frames to `FILE`")
	b.file("payloads", "output.payloads", "write the good payloads to `FILE`")
	b.file("record", "output.record", "record the raw samples as `BASE`.sigmf-data and -meta")
	b.toggle("overwrite", "output.overwrite", "let --record replace a recording")
	b.value("http", "output.http", "serve the live page, /metrics and /healthz at `ADDR`; a bare port answers on this machine only")
	b.toggle("control", "output.control", "let the page and POST /control change frequency, gain and ppm")
}
