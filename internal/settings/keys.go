package settings

import (
	"maps"
	"math"
	"strings"

	"rxd/internal/dsp/fec"
	"rxd/internal/phy/traffic"
	"rxd/pipeline"
	"rxd/radio"
)

const (
	maxPayload = 4096
	maxList    = 1024
	maxCount   = 1_000_000_000
	// The bounds of a sample rate, and the highest frequency, in Hz.
	leastRate, mostRate = 1e3, 1e9
	mostFreq            = 1e12
)

// setters binds every key to its field. Which keys a profile has, and their defaults and
// meanings, stand in the TOML files.
func (c *Config) setters() map[string]setter {
	var (
		rate      = hertz(leastRate, mostRate)
		freq      = hertz(0, mostFreq).or("none", 0)
		shift     = inBand(true)
		width     = inBand(false)
		wholes    = list(maxList, anyWhole())
		numbers   = list(maxList, anyNumber())
		gap       = samples(traffic.MaxGap, &c.RateHz)
		count     = anyWhole().or("paper", 0)
		ifGiven   = optional("paper", anyNumber())
		loop, sys = &c.Loopback, &c.Sim.System
	)
	setters := map[string]setter{
		rateKey: rate.into(&c.RateHz),

		"receiver.workers": whole(1, pipeline.MaxWorkers).or("auto", 0).alias(map[string]string{"0": "auto"}).into(&c.Workers),

		"payload.mod":      constellation().into(&c.Payload.Mod),
		"payload.fec":      code().into(&c.Payload.FEC),
		"payload.bytes":    whole(1, maxPayload).into(&c.Payload.Bytes),
		"payload.seed":     wholeOf[int64](0, math.MaxUint32).into(&c.Payload.Seed),
		"payload.scramble": boolean().into(&c.Scramble),

		"source.name":              text().into(&c.Source.Name),
		"source.format":            format().into(&c.Source.Format),
		"source.rate":              rate.or("auto", 0).into(&c.Source.RateHz),
		"source.freq":              freq.into(&c.Source.FreqHz),
		"source.offset":            optional("auto", shift).into(&c.Source.OffsetHz),
		"source.swap_iq":           boolean().into(&c.Source.SwapIQ),
		"source.keep_dc":           boolean().into(&c.Source.KeepDC),
		"source.keep_iq":           boolean().into(&c.Source.KeepIQ),
		"source.keep_tones":        boolean().into(&c.Source.KeepTones),
		"source.keep_interference": boolean().into(&c.Source.KeepInterference),
		"source.duration":          duration().into(&c.Source.Duration),
		"source.realtime":          optional("auto", boolean()).into(&c.Source.Realtime),
		"source.loop":              boolean().into(&c.Source.Loop),

		"radio.gain":            optional("auto", anyNumber().in("db")).into(&c.Radio.GainDB),
		"radio.ppm":             anyNumber().in("ppm").into(&c.Radio.PPM),
		"radio.bandwidth":       width.or("auto", 0).into(&c.Radio.BandwidthHz),
		"radio.bias_tee":        boolean().into(&c.Radio.BiasTee),
		"radio.antenna":         text().into(&c.Radio.Antenna),
		"radio.stage_gains":     text().into(&c.Radio.StageGains),
		"radio.agc":             boolean().into(&c.Radio.AGC),
		"radio.direct_sampling": oneOf("off", "i", "q").into(&c.Radio.DirectSampling),
		"radio.amp":             boolean().into(&c.Radio.Amp),
		"radio.lna_gain":        optional("auto", anyWhole().in("db")).into(&c.Radio.LNAGainDB),
		"radio.vga_gain":        optional("auto", anyWhole().in("db")).into(&c.Radio.VGAGainDB),

		"output.format":    oneOf("auto", "json", "text").into(&c.Output.Format),
		"output.http":      text().into(&c.Output.HTTP),
		"output.symbols":   text().into(&c.Output.Symbols),
		"output.channel":   text().into(&c.Output.Channel),
		"output.expect":    list(maxList, many(0, maxCount)).into(&c.Output.Expect),
		"output.pcap":      text().into(&c.Output.Pcap),
		"output.payloads":  text().into(&c.Output.Payloads),
		"output.record":    text().into(&c.Output.Record),
		"output.control":   boolean().into(&c.Output.Control),
		"output.overwrite": boolean().into(&c.Output.Overwrite),

		"tx.bursts":      many(1, maxCount).into(&c.TX.Bursts),
		"tx.loop":        boolean().into(&c.TX.Loop),
		"tx.duration":    duration().into(&c.TX.Duration),
		"tx.gap":         gap.into(&c.TX.Gap),
		"tx.user":        anyWhole().into(&c.TX.User),
		"tx.format":      format().into(&c.TX.Format),
		"tx.rate":        rate.or("auto", 0).into(&c.TX.RateHz),
		"tx.freq":        freq.into(&c.TX.FreqHz),
		"tx.offset":      optional("auto", shift).into(&c.TX.OffsetHz),
		"tx.gain":        anyWhole().in("db").into(&c.TX.GainDB),
		"tx.ppm":         anyNumber().in("ppm").into(&c.TX.PPM),
		"tx.bandwidth":   width.or("auto", 0).into(&c.TX.BandwidthHz),
		"tx.antenna":     text().into(&c.TX.Antenna),
		"tx.stage_gains": text().into(&c.TX.StageGains),
		"tx.amp":         boolean().into(&c.TX.Amp),
		"tx.bias_tee":    boolean().into(&c.TX.BiasTee),

		"loopback.gap":            gap.into(&loop.Gap),
		"loopback.bursts":         many(0, maxCount).into(&loop.Bursts),
		"loopback.snr_db":         decibels(-100, 300).or("none", math.Inf(1)).into(&loop.SNRdB),
		"loopback.level_dbfs":     decibels(-200, 60).into(&loop.LevelDBFS),
		"loopback.cfo_hz":         shift.into(&loop.CFOHz),
		"loopback.drift_hz_per_s": anyNumber().into(&loop.DriftHzPerS),
		"loopback.linewidth_hz":   width.into(&loop.LinewidthHz),
		"loopback.clock_ppm":      anyNumber().in("ppm").into(&loop.ClockPPM),
		"loopback.delay":          anyNumber().into(&loop.Delay),
		"loopback.taps":           list(maxList, complexNumber(1e6)).into(&loop.Taps),
		"loopback.vehicular_a":    boolean().into(&loop.VehicularA),
		"loopback.doppler_hz":     width.into(&loop.DopplerHz),
		"loopback.dc":             complexNumber(1e3).into(&loop.DC),
		"loopback.iq_gain_db":     anyNumber().into(&loop.IQGainDB),
		"loopback.iq_phase_deg":   anyNumber().into(&loop.IQPhaseDeg),
		"loopback.tone_power_db":  optional("none", decibels(-100, 100)).into(&loop.TonePowerDB),
		"loopback.tone_freq_hz":   shift.into(&loop.ToneFreqHz),
		"loopback.users":          wholes.into(&loop.Users),
		"loopback.aligned":        boolean().into(&loop.Aligned),
		"loopback.user_gain_db":   numbers.into(&loop.UserGainDB),
		"loopback.user_cfo_hz":    list(maxList, shift).into(&loop.UserCFOHz),
		"loopback.user_clock_ppm": numbers.into(&loop.UserClockPPM),
		"loopback.user_delay":     numbers.into(&loop.UserDelay),

		"loopback.interferer":          oneOf("fsk", "chirps", "noise", "impulses").or("none", "").into(&loop.Interferer.Kind),
		"loopback.interferer_power_db": decibels(-100, 100).into(&loop.Interferer.PowerDB),
		"loopback.interferer_freq_hz":  shift.into(&loop.Interferer.FreqHz),
		"loopback.interferer_width_hz": width.into(&loop.Interferer.WidthHz),
		"loopback.interferer_on":       duration().into(&loop.Interferer.On),
		"loopback.interferer_off":      duration().into(&loop.Interferer.Off),
		"loopback.interferer_hop_hz":   width.into(&loop.Interferer.HopHz),

		"sim.trials":         many(1, 100_000_000).or("auto", 0).into(&c.Sim.Trials),
		"sim.seed":           seed().into(&c.Sim.Seed),
		"sim.snr_db":         numbers.into(&sys.SNRdB),
		"sim.subbands":       count.into(&sys.Subbands),
		"sim.upsampling":     count.into(&sys.Upsampling),
		"sim.length":         count.into(&sys.Length),
		"sim.prefix":         optional("paper", anyWhole()).into(&sys.Prefix),
		"sim.overlap":        count.into(&sys.Overlap),
		"sim.symbols":        count.into(&sys.Symbols),
		"sim.pilot_symbols":  count.into(&sys.PilotSymbols),
		"sim.pilot_subbands": count.into(&sys.PilotSubbands),
		"sim.pilot_scheme":   oneOf("A", "B").or("paper", "").into(&sys.PilotScheme),
		"sim.pilot_groups":   count.into(&sys.PilotGroups),
		"sim.nulls":          wholes.into(&sys.Nulls),
		"sim.users":          count.into(&sys.Users),
		"sim.mod":            constellation().or("paper", "").into(&sys.Mod),
		"sim.fec":            code().or("paper", "").into(&sys.FEC),
		"sim.payload_bytes":  count.into(&sys.PayloadBytes),
		"sim.taps":           count.into(&sys.Taps),
		"sim.path_delays":    wholes.into(&sys.PathDelays),
		"sim.path_powers_db": numbers.into(&sys.PathPowersDB),
		"sim.speed_kmh":      ifGiven.into(&sys.SpeedKmh),
		"sim.cfo":            ifGiven.into(&sys.CFO),
		"sim.max_cfo":        anyNumber().or("paper", 0).into(&sys.MaxCFO),
		"sim.rolloff":        ifGiven.into(&sys.Rolloff),
	}
	maps.Copy(setters, c.modemSetters())
	return setters
}

func constellation() kind[string] {
	return oneOf("bpsk", "qpsk", "8psk", "16qam", "64qam").alias(map[string]string{
		"2psk": "bpsk", "4psk": "qpsk", "4qam": "qpsk", "qam4": "qpsk", "psk8": "8psk", "qam16": "16qam", "qam64": "64qam",
	})
}

func code() kind[string] {
	return oneOf(fec.Names()...).alias(map[string]string{"uncoded": "none", "off": "none"})
}

func format() kind[radio.Format] {
	return kind[radio.Format]{"one of " + strings.Join(radio.FormatNames(), ", "), func(v value) (radio.Format, bool) {
		f, err := radio.ParseFormat(v.word())
		return f, err == nil
	}}.or("auto", 0)
}
