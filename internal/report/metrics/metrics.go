// Package metrics serves a run's accounts to Prometheus. It reads them when it is
// scraped, and so costs the receiver nothing in between.
package metrics

import (
	"maps"
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"rxd/internal/report/output"
	"rxd/radio"
)

// Handler serves the metrics of a run, with those of the Go runtime and the process.
func Handler(m *output.Monitor) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{m}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4, DisableCompression: true})
}

// A collector is unchecked, in Prometheus's terms: it describes nothing ahead of time,
// because a gauge whose value is not known is left out.
type collector struct{ monitor *output.Monitor }

func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(ch chan<- prometheus.Metric) {
	s, all := c.monitor.Status(), emitter{ch: ch}
	up := output.Figure(0)
	if c.monitor.Health() == nil {
		up = 1
	}
	all.gauge("source_up", "1 while the source gives samples.", up)
	all.count("samples_total", "Samples read from the source.", s.Samples)
	all.count("dropped_samples_total", "Samples lost in gaps of known length.", s.DroppedSamples)
	all.count("clipped_samples_total", "Samples with a rail at full scale.", s.Clipped)
	all.count("invalid_samples_total", "Samples that were NaN, infinite or absurdly large.", s.Invalid)
	all.count("reconnects_total", "Times that samples came again after the source was lost.", s.Reconnects)
	all.count("dropped_records_total", "Records dropped because their reader was too slow.", s.DroppedRecords)
	all.count("candidates_total", "Finds of the detector, with or without a header behind them.", s.Candidates)
	all.emit("signal_seconds_total", "Signal time.", prometheus.CounterValue, s.Seconds)
	all.emit("busy_seconds_total", "Time spent on signal work, summed over goroutines.", prometheus.CounterValue, s.Busy.Seconds())
	all.gauge("queue_ratio", "Share of the sample buffer that holds bursts still arriving or not yet decoded.", output.Figure(s.Queue))
	all.gauge("power_dbfs", "Mean power after the front end.", s.PowerDBFS)
	all.gauge("noise_dbfs", "Power of the quietest part of the signal.", s.NoiseDBFS)

	gaps := map[string]int64{radio.CauseOverrun: 0, radio.CauseDisconnected: 0, radio.CauseSilent: 0, radio.CauseCapture: 0, radio.CauseRetuned: 0}
	maps.Copy(gaps, s.Gaps)
	for cause, n := range gaps {
		all.with("cause", cause).count("gaps_total", "Breaks in the source's stream.", n)
	}
	var foreign int64
	for _, n := range s.Foreign {
		foreign += n
	}
	all.count("foreign_bursts_total", "Bursts recognised but not decoded.", foreign)

	for user, link := range s.Users {
		e := all.with("user", strconv.Itoa(user))
		if e.frames(link); !s.Cellular {
			e.link(link, s.Latest[user])
		}
	}
	all.emit("blanked_samples_total", "Samples that impulses or wideband pulses hit.", prometheus.CounterValue, s.Blanked)
	all.interferers(s.LastSecond.Interferers)
	if s.Cellular {
		all.cells(&s.LastSecond)
	}
	all.delays(&s.Delays)
}

// An emitter sends metrics that share labels.
type emitter struct {
	ch     chan<- prometheus.Metric
	labels prometheus.Labels
}

func (e emitter) with(label, value string) emitter {
	labels := prometheus.Labels{label: value}
	maps.Copy(labels, e.labels)
	return emitter{e.ch, labels}
}

func (e emitter) desc(name, help string) *prometheus.Desc {
	return prometheus.NewDesc("rxd_"+name, help, nil, e.labels)
}

func (e emitter) emit(name, help string, kind prometheus.ValueType, v float64) {
	e.ch <- prometheus.MustNewConstMetric(e.desc(name, help), kind, v)
}

func (e emitter) count(name, help string, n int64) {
	e.emit(name, help, prometheus.CounterValue, float64(n))
}

func (e emitter) gauge(name, help string, v output.Figure) {
	if v.Known() {
		e.emit(name, help, prometheus.GaugeValue, float64(v))
	}
}

func (e emitter) frames(l output.Link) {
	const frames = "Bursts whose header was read, by the result of the payload's CRC."
	e.with("result", "ok").count("frames_total", frames, l.FramesOK)
	e.with("result", "failed").count("frames_total", frames, l.Frames-l.FramesOK)
}

func (e emitter) link(l output.Link, latest output.Reading) {
	e.count("missed_frames_total", "Bursts known only from skipped sequence numbers.", l.Missed)
	e.count("duplicate_frames_total", "Frames that repeated a sequence number.", l.Duplicates)
	e.count("transmitter_restarts_total", "Times that the sequence numbers began anew.", l.Restarts)
	e.count("payload_bytes_total", "Bytes in good payloads.", l.Bytes)
	e.count("test_bytes_total", "Bytes of test payloads that were compared.", l.Bits/8)
	e.count("bit_errors_total", "Wrong bits in test payloads.", l.BitErrors)
	e.gauge("snr_db", "SNR of the latest frame.", latest.SNRdB)
	e.gauge("ebn0_db", "Eb/N0 of the latest frame.", latest.EbN0dB)
	e.gauge("evm_db", "EVM of the latest frame.", latest.EVMdB)
	e.gauge("cfo_hz", "Carrier offset of the latest frame.", latest.CFOHz)
	e.gauge("clock_ppm", "Sample clock offset of the latest frame.", latest.ClockPPM)
}

// interferers labels each by its rank, since a frequency would be a label without bounds.
func (e emitter) interferers(list []output.Interferer) {
	e.gauge("interferers", "Other transmitters heard in the last second.", output.Figure(len(list)))
	for i, in := range list {
		e := e.with("rank", strconv.Itoa(i+1))
		e.gauge("interferer_offset_hz", "How far an interferer lies above the centre of the band.", in.OffsetHz)
		e.gauge("interferer_width_hz", "An interferer's width.", in.WidthHz)
		e.gauge("interferer_power_dbfs", "An interferer's power while it is on.", in.PowerDBFS)
		e.gauge("interferer_duty_ratio", "Share of the last second in which an interferer was on.", in.Duty)
	}
}

func (e emitter) cells(s *output.Stats) {
	e.gauge("cells", "LTE cells that gave a good MIB in the last second.", output.Figure(len(s.Cells)))
	e.gauge("crystal_ppm", "The error of the receiver's crystal, positive if it runs fast.", s.CrystalPPM)
	for _, c := range s.Cells {
		e := e.with("cell_id", strconv.Itoa(c.ID))
		e.with("duplex", c.Duplex).with("prefix", c.Prefix).with("ports", strconv.Itoa(c.Ports)).
			with("resource_blocks", strconv.Itoa(c.ResourceBlocks)).gauge("cell_info", "1 for each cell that is heard.", 1)
		e.gauge("cell_power_dbfs", "A cell's power.", c.PowerDBFS)
		e.gauge("cell_snr_db", "A cell's SNR.", c.SNRdB)
		e.gauge("cell_evm_db", "A cell's EVM.", c.EVMdB)
		e.gauge("cell_cfo_hz", "A cell's carrier offset.", c.CFOHz)
		e.gauge("cell_clock_ppm", "A cell's sample clock offset.", c.ClockPPM)
	}
}

func (e emitter) delays(d *output.Delays) {
	buckets := map[float64]uint64{}
	for bound := 128 * time.Microsecond; bound < 5*time.Second; bound *= 2 {
		buckets[bound.Seconds()] = d.Below(bound)
	}
	desc := e.desc("frame_latency_seconds", "Delay from a burst's last sample to its record.")
	e.ch <- prometheus.MustNewConstHistogram(desc, d.Count, d.Sum.Seconds(), buckets)
}
