package pipeline

import "math"

// locate turns the units of a receiver into those of the source. The frame's samples count
// from stream index origin, in a segment whose samples stop at end, and there are step
// source samples for each of the stream's. It returns the index of the frame's last sample.
func (f *Frame) locate(cfg *Config, step float64, seg *segment, origin, end int64) (last int64) {
	first := max(origin+f.Sample, seg.start)
	last = max(min(origin+f.Sample+f.Samples, end)-1, first)
	offset := math.Round(float64(first-seg.start) * step)
	f.EstimateSample = float64(seg.from.Sample) + (float64(origin+f.Sample-seg.start)+f.EstimateDelay)*step
	f.Sample = seg.from.Sample + int64(offset)
	f.Samples = int64(math.Round(float64(last+1-first) * step))
	f.Seconds = seg.from.Seconds + offset/cfg.SourceRateHz
	f.CFOHz, f.EstimateCFOHz = f.CFO*cfg.RateHz, f.EstimateCFO*cfg.RateHz
	return last
}
