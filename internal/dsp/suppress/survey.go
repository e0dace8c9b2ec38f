package suppress

import (
	"math"
	"slices"
)

const (
	// maxSignals is the most that a Report lists.
	maxSignals = 4
	// A signal's band takes in the cells down to bandDepth of its strongest. Its skirts go
	// on for as long as they fall.
	bandDepth = 0.01
	// leastFrames keeps a click from being reported as a signal.
	leastFrames = 4
	// carrierCells is the most that a steady carrier takes.
	carrierCells = 2
	// keptFrames bounds the survey's memory at any sample rate.
	keptFrames = 1 << 13
)

// A Report describes the interference in a stretch of the stream.
type Report struct {
	// Signals lists the narrowband ones, the one with most energy first.
	Signals []Signal
	// Blanked is the share of the samples that impulses and pulses hit.
	Blanked float64
	// Removed is the energy that was taken out.
	Removed float64
}

// A Signal is a band in which another transmitter stood out.
type Signal struct {
	// Frequency and Width are in cycles per sample.
	Frequency, Width float64
	// Power is its mean power while it stood out, and Duty the share of the time that it did.
	Power, Duty float64
}

// isDC reports whether the signal is the radio's own offset, or what is left of it.
func (s Signal) isDC() bool {
	return s.Width <= float64(carrierCells)/cells && math.Abs(s.Frequency) < 0.5/cells
}

// A survey gathers a Report.
type survey struct {
	samples, blanked int
	removed          float64
	// energy sums each cell's power over its level, frame by frame, and moment that times
	// the frequency. carrierFrames counts the frames in which a carrier was taken from it.
	energy, moment, carrierFrames [cells]float64
	// hits has the cells that were cut in each of the first frames, of hitFrames, with any.
	hits      []cellSet
	hitFrames int
	signals   []Signal
}

// A cellSet has a bit for each cell.
type cellSet [cells / 64]uint64

func (s *cellSet) add(b band) {
	for c := b.first; c < b.end; c++ {
		s[c/64] |= 1 << (c % 64)
	}
}

func (s *cellSet) meets(other *cellSet) bool {
	for i := range s {
		if s[i]&other[i] != 0 {
			return true
		}
	}
	return false
}

func newSurvey() survey {
	return survey{hits: make([]cellSet, 0, keptFrames), signals: make([]Signal, 0, maxSignals)}
}

func (s *survey) addFrame(bands []band, power, level *cellPowers) {
	if len(bands) == 0 {
		return
	}
	var hit cellSet
	for _, b := range bands {
		hit.add(b)
		for c := b.first; c < b.end; c++ {
			excess := float64(power[c] - level[c])
			s.energy[c] += excess
			s.moment[c] += excess * (cellEdge(c) + 0.5/cells)
		}
	}
	if s.hitFrames++; len(s.hits) < keptFrames {
		s.hits = append(s.hits, hit)
	}
}

func (s *survey) addCarrier(frequency, power float64, samples int) {
	c, frames := cellAt(frequency), float64(samples)/frameHop
	s.energy[c] += power * frames
	s.moment[c] += power * frames * frequency
	s.carrierFrames[c] += frames
}

func (s *survey) report() Report {
	r := Report{Signals: s.signals[:0], Removed: s.removed, Blanked: float64(s.blanked) / float64(max(1, s.samples))}
	for len(r.Signals) < maxSignals {
		peak := slices.Index(s.energy[:], slices.Max(s.energy[:]))
		if peak < 0 || !(s.energy[peak] > 0) {
			break
		}
		if signal, frames := s.take(peak); frames >= leastFrames && !signal.isDC() {
			r.Signals = append(r.Signals, signal)
		}
	}
	*s = survey{hits: s.hits[:0], signals: s.signals}
	return r
}

// take removes the signal around a cell from the sums. It also returns the number of
// frames in which that was on.
func (s *survey) take(peak int) (signal Signal, frames float64) {
	b, least := band{peak, peak + 1}, bandDepth*s.energy[peak]
	for b.first > 0 && s.energy[b.first-1] > least {
		b.first--
	}
	for b.end < cells && s.energy[b.end] > least {
		b.end++
	}
	var own cellSet
	own.add(b)
	for i := range s.hits {
		if s.hits[i].meets(&own) {
			frames += float64(s.hitFrames) / float64(len(s.hits))
		}
	}
	var energy, moment, carrier float64
	for c := b.first; c < b.end; c++ {
		energy, moment, carrier = energy+s.energy[c], moment+s.moment[c], max(carrier, s.carrierFrames[c])
	}
	all := max(1, float64(s.samples)/frameHop)
	// A carrier is either subtracted or cut. A modulated signal with a line in it is both.
	if b.end-b.first <= carrierCells || frames == 0 {
		frames = min(frames+carrier, max(all, frames, carrier))
	}
	signal = Signal{Frequency: moment / energy, Width: float64(b.end-b.first) / cells, Power: energy / frames, Duty: min(1, frames/all)}

	for b.first > 0 && s.energy[b.first-1] > 0 && s.energy[b.first-1] <= max(s.energy[b.first], least/10) {
		b.first--
	}
	for b.end < cells && s.energy[b.end] > 0 && s.energy[b.end] <= max(s.energy[b.end-1], least/10) {
		b.end++
	}
	clear(s.energy[b.first:b.end])
	return signal, frames
}
