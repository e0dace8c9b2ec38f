package output

import (
	"maps"
	"math"
	"slices"
	"time"

	"rxd/radio"
)

// A mean accumulates an average.
type mean struct{ sum, weight float64 }

// add leaves out what is not a finite number.
func (m *mean) add(v, weight float64) {
	if finite(v) {
		m.sum += v * weight
		m.weight += weight
	}
}

// plus returns m with sign times o added.
func (m mean) plus(o mean, sign int64) mean {
	return mean{m.sum + float64(sign)*o.sum, m.weight + float64(sign)*o.weight}
}

// value is NaN if nothing was added.
func (m mean) value() float64 { return ratio(m.sum, m.weight) }

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// ratio is NaN unless the divisor is positive.
func ratio[T int64 | float64](a, b T) float64 {
	if b <= 0 {
		return math.NaN()
	}
	return float64(a) / float64(b)
}

// A Link counts what has come from one user.
type Link struct {
	// Frames had a header, and FramesOK a good payload too, of Bytes in all.
	Frames, FramesOK, Bytes int64
	// Missed bursts are known only from the sequence numbers that they skipped.
	Missed, Duplicates, Restarts int64
	// Bits of test payloads were compared, and BitErrors of them were wrong.
	Bits, BitErrors int64
	// Sent counts the sequence numbers that were used, and Lost those of them that
	// brought no good payload.
	Sent, Lost int64

	snr, ebn0, evm, cfo, clock mean
}

// add counts a frame and its measurements.
func (l *Link) add(f *frameRecord) {
	l.Frames++
	if f.OK {
		l.FramesOK++
		l.Bytes += int64(len(f.Payload))
	}
	l.Bits += int64(f.bits)
	l.BitErrors += int64(f.bitErrors)
	l.snr.add(f.SNRdB, 1)
	l.ebn0.add(f.EbN0dB, 1)
	l.evm.add(f.EVMdB, 1)
	l.cfo.add(f.CFOHz, 1)
	l.clock.add(f.ClockPPM, 1)
}

// plus returns l with sign times o added.
func (l Link) plus(o Link, sign int64) Link {
	return Link{
		Frames: l.Frames + sign*o.Frames, FramesOK: l.FramesOK + sign*o.FramesOK, Bytes: l.Bytes + sign*o.Bytes,
		Missed: l.Missed + sign*o.Missed, Duplicates: l.Duplicates + sign*o.Duplicates, Restarts: l.Restarts + sign*o.Restarts,
		Bits: l.Bits + sign*o.Bits, BitErrors: l.BitErrors + sign*o.BitErrors,
		Sent: l.Sent + sign*o.Sent, Lost: l.Lost + sign*o.Lost,
		snr: l.snr.plus(o.snr, sign), ebn0: l.ebn0.plus(o.ebn0, sign), evm: l.evm.plus(o.evm, sign),
		cfo: l.cfo.plus(o.cfo, sign), clock: l.clock.plus(o.clock, sign),
	}
}

// Totals counts everything since the start of a run. The zero value is that start.
type Totals struct {
	// Seconds is signal time.
	Seconds                   float64
	Samples, Clipped, Invalid int64
	Candidates                int64
	// Blanked counts the samples that impulses or wideband pulses hit.
	Blanked float64
	// Foreign counts bursts that cannot be decoded by their kind, and Gaps by their cause.
	Foreign, Gaps map[string]int64
	// Reconnects counts the times that samples came again after the source was lost.
	Reconnects                     int64
	DroppedSamples, DroppedRecords int64
	// Busy is the time spent on signal work, summed over goroutines.
	Busy  time.Duration
	Users []Link
	// Cellular is set if the frames are the MIBs of LTE cells, and no link's bursts.
	Cellular bool

	power, floorDB mean
	carrier        carrier
}

func (t *Totals) clone() Totals {
	c := *t
	c.Foreign, c.Gaps, c.Users = maps.Clone(t.Foreign), maps.Clone(t.Gaps), slices.Clone(t.Users)
	c.carrier = t.carrier.clone()
	return c
}

// Since describes the stretch between earlier totals of the same run and t.
func (t *Totals) Since(earlier *Totals) Stats {
	seconds, samples := t.Seconds-earlier.Seconds, t.Samples-earlier.Samples
	s := Stats{
		Seconds:        rounded(seconds, 6),
		Samples:        samples,
		Candidates:     t.Candidates - earlier.Candidates,
		Foreign:        countsSince(t.Foreign, earlier.Foreign),
		PowerDBFS:      rounded(10*math.Log10(t.power.plus(earlier.power, -1).value()), 2),
		NoiseDBFS:      rounded(t.floorDB.plus(earlier.floorDB, -1).value(), 2),
		Clipping:       significant(ratio(t.Clipped-earlier.Clipped, samples)),
		InvalidSamples: t.Invalid - earlier.Invalid,
		DroppedSamples: t.DroppedSamples - earlier.DroppedSamples,
		DroppedRecords: t.DroppedRecords - earlier.DroppedRecords,
		Load:           significant(ratio((t.Busy - earlier.Busy).Seconds(), seconds)),
	}
	for cause, n := range countsSince(t.Gaps, earlier.Gaps) {
		if cause == radio.CauseRetuned { // the user asked for it, so it is no fault
			s.Retunes += n
		} else {
			s.Gaps += n
		}
	}
	var all Link
	for user, link := range t.Users {
		if user < len(earlier.Users) {
			link = link.plus(earlier.Users[user], -1)
		}
		all = all.plus(link, 1)
		if len(t.Users) > 1 {
			s.Users = append(s.Users, UserStats{user, link.stats(seconds)})
		}
	}
	s.LinkStats = all.stats(seconds)
	if samples > 0 {
		s.Blanked = float64(significant((t.Blanked - earlier.Blanked) / float64(samples)))
	}
	s.Interferers, s.Cells = t.carrier.since(&earlier.carrier)
	if s.CrystalPPM = unknown; len(s.Cells) > 0 {
		s.CrystalPPM = t.carrier.crystalPPM()
	}
	if t.Cellular { // a MIB is no traffic, and a downlink never pauses to show the noise
		s.ThroughputBPS, s.EbN0dB, s.NoiseDBFS = unknown, unknown, unknown
	}
	return s
}

// countsSince returns the counts that have grown, or nil.
func countsSince(now, earlier map[string]int64) (grown map[string]int64) {
	for name, n := range now {
		if n > earlier[name] {
			if grown == nil {
				grown = map[string]int64{}
			}
			grown[name] = n - earlier[name]
		}
	}
	return grown
}

func (l Link) stats(seconds float64) LinkStats {
	return LinkStats{
		Frames: l.Frames, FramesOK: l.FramesOK,
		FramesMissed: l.Missed, Duplicates: l.Duplicates, Restarts: l.Restarts,
		Loss:          significant(ratio(l.Lost, l.Sent)),
		Bits:          l.Bits,
		BitErrors:     known(float64(l.BitErrors), l.Bits > 0),
		BER:           significant(ratio(l.BitErrors, l.Bits)),
		ThroughputBPS: rounded(ratio(float64(8*l.Bytes), seconds), 0),
		SNRdB:         rounded(l.snr.value(), 2),
		EbN0dB:        rounded(l.ebn0.value(), 2),
		EVMdB:         rounded(l.evm.value(), 2),
		CFOHz:         rounded(l.cfo.value(), 1),
		ClockPPM:      rounded(l.clock.value(), 2),
	}
}
