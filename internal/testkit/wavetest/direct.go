package wavetest

import (
	"slices"
	"testing"

	"rxd/pipeline/burst"
)

// Direct runs a waveform's detector and receiver on one goroutine, without the pipeline.
type Direct struct {
	limits     burst.Limits
	detector   burst.Detector
	receiver   burst.Receiver
	x          []complex64 // with zeros around it
	lead, end  int
	candidates []burst.Candidate
	frame      burst.Frame
}

// NewDirect prepares to receive x.
func NewDirect(w burst.Waveform, x []complex64) *Direct {
	d := &Direct{limits: w.Limits(), detector: w.NewDetector(), receiver: w.NewReceiver()}
	d.lead = d.limits.Before + d.limits.Delay
	d.end = d.lead + (len(x)+d.limits.Delay+2*burst.Step)/burst.Step*burst.Step
	d.x = make([]complex64, d.end+d.limits.Longest)
	copy(d.x[d.lead:], x)
	return d
}

// Run returns the number of candidates and of good frames.
func (d *Direct) Run(detail bool) (candidates, good int) {
	d.detector.Reset()
	d.candidates = d.candidates[:0]
	for step := range slices.Chunk(d.x[d.lead:d.end], burst.Step) {
		d.candidates = d.detector.Detect(d.candidates, step)
	}
	for _, c := range d.candidates {
		x := d.x[d.lead+int(c.At)-d.limits.Before:]
		d.frame.Reset()
		if n, ok := d.receiver.Open(&d.frame, x[:d.limits.Header], c); ok {
			if d.receiver.Decode(&d.frame, x[:n], detail); d.frame.OK {
				good++
			}
		}
	}
	return len(d.candidates), good
}

// Benchmark measures detection and decoding of x, of which want bursts must come back.
func Benchmark(b *testing.B, w burst.Waveform, x []complex64, want int) {
	d := NewDirect(w, x)
	var candidates, good int
	for b.Loop() {
		candidates, good = d.Run(false)
	}
	if good < want {
		b.Errorf("%d good frames, want %d", good, want)
	}
	b.ReportMetric(float64(len(x))*float64(b.N)/b.Elapsed().Seconds()/1e6, "Msps")
	b.ReportMetric(float64(candidates-good), "false-alarms")
}
