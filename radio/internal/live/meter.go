package live

import (
	"math"
	"time"
)

const (
	// leastLoss is the smallest loss, in seconds, that the clock alone can vouch for.
	leastLoss = 0.02
	// worstDrift bounds the error of the radio's crystal against the host's clock.
	worstDrift = 500e-6
)

// A meter finds samples that were lost before they reached this process, which the
// libraries do not report, by holding their count against the clock.
//
// The lag of a buffer is its time of arrival less the duration of the samples so far.
// Jitter raises the lag for a while, but a loss raises it for good. So the meter takes
// the least lag in each window, several queues long, and a step in that is a loss.
type meter struct {
	rateHz float64
	window int64 // samples

	samples int64   // received so far
	end     int64   // the count at which this window ends
	lag     float64 // of the latest buffer, in seconds
	least   float64 // lag in this window
	base    float64 // least lag in the window before; NaN ahead of the first buffer

	// A radio that counts its own shortfalls says whether samples were lost, and the
	// clock only how many.
	counted, short bool
	shortfalls     uint32
}

// newMeter returns a meter for a stream of which queue samples can wait upstream.
func newMeter(rateHz float64, queue int) meter {
	window := max(4*int64(queue), int64(rateHz/4))
	return meter{rateHz: rateHz, window: window, end: window, least: math.Inf(1), base: math.NaN()}
}

// observe takes note of n samples that arrived at a time, and reports a loss with its
// estimated size, which is 0 if it is too small to tell.
func (m *meter) observe(n int, at time.Duration) (samples int64, lost bool) {
	m.samples += int64(n)
	m.lag = at.Seconds() - float64(m.samples)/m.rateHz
	if math.IsNaN(m.base) {
		m.base = m.lag
	}
	m.least = min(m.least, m.lag)
	if m.samples < m.end {
		return 0, false
	}
	step := m.least - m.base
	lost = m.short || !m.counted && step > leastLoss+worstDrift*float64(m.window)/m.rateHz
	m.base, m.short = m.least, false
	m.restart()
	if !lost {
		return 0, false
	}
	return int64(max(step, 0) * m.rateHz), true
}

// count takes note of the radio's own count of shortfalls since the stream began.
func (m *meter) count(shortfalls uint32) {
	if shortfalls != m.shortfalls && !m.short {
		m.short = true
		m.restart() // so that the window holds only buffers from after the loss
	}
	m.counted, m.shortfalls = true, shortfalls
}

func (m *meter) restart() { m.end, m.least = m.samples+m.window, math.Inf(1) }

// underway returns how many samples the radio has taken by a time that have not yet come.
func (m *meter) underway(at time.Duration) (samples int64, known bool) {
	if math.IsNaN(m.base) {
		return 0, false
	}
	return int64((at.Seconds()-min(m.base, m.least))*m.rateHz) - m.samples, true
}

// skip estimates a known loss ahead of n fresh samples, and takes it as accounted for.
func (m *meter) skip(n int, at time.Duration) (lost int64) {
	underway, _ := m.underway(at)
	lost = max(underway-int64(n), 0)
	m.samples += lost
	m.end += lost
	return lost
}

// behind returns how much later than usual the latest buffer came, in seconds.
func (m *meter) behind() float64 {
	if math.IsNaN(m.base) {
		return 0
	}
	return m.lag - m.base
}

// now is the meter's clock. Tests replace it.
var now = rawTime

// stopwatch returns a function that tells the time since this call.
func stopwatch() func() time.Duration {
	clock, start := now, now()
	return func() time.Duration { return clock() - start }
}
