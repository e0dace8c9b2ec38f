package lte

import (
	"cmp"
	"math"
	"slices"

	"rxd/internal/dsp/fft"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

const (
	// The PSS is correlated by overlap-save, so a carrier offset is a shift of the spectrum.
	segmentSize = 2048
	segmentHop  = segmentSize - fftSize
	// offsetStep is the spacing of the offsets tried, in bins of a segment: 5.6 kHz, which
	// loses 0.5 dB at most.
	offsetStep = 6
	// pssBins is the PSS's width in those bins, to either side of its middle.
	pssBins = (syncCarriers/2 + 1) * segmentSize / fftSize

	// windowHalves is the number of half frames, each with one PSS, that are added up.
	windowHalves = foldRows * foldRows
	// maxDrift bounds the sample clock's error. driftStep keeps a window's first and last
	// PSS within half a sample of where one of the drifts tried expects them.
	maxDrift  = 130 * ppm
	driftStep = 13 * ppm
	// driftReach is more than the samples by which maxDrift moves a window's last PSS.
	driftReach = 32

	// peakWidth is the distance in samples within which peaks of one sector count as one.
	peakWidth = 8
	// peakDeviations is the least height of a peak above the mean of noise, in its deviations.
	peakDeviations = 4.5
)

// A pssPeak is a place where a PSS may recur.
type pssPeak struct {
	sector int
	// The timing's start is that of the body of the window's first PSS.
	timing
	// height is the correlation's power over its mean.
	height float32
}

// A pssSearch says what to search.
type pssSearch struct {
	// The carrier offset lies within cfoReach of cfo, and the drift within driftReach of drift.
	cfo, cfoReach, drift, driftReach float64
	// halves limits the half frames that are used, and peaks the results.
	halves, peaks int
}

// pssCorrelator finds the PSS over carrier offset, sector, time and drift.
type pssCorrelator struct {
	plan *fft.Plan
	// bodies are the sectors' PSS in time, and templates their spectra from bin -pssBins.
	bodies    [sectors][fftSize]complex64
	templates [sectors][2 * pssBins]complex64

	energies             []float32
	spectra              [][segmentSize]complex64 // with 0 Hz in the middle
	product, correlation [segmentSize]complex64
	// power is the correlation's, from sample -driftReach.
	power  [windowHalves*halfFrameSamples + 3*driftReach]float32
	groups [foldRows * groupLength]float32
	folded [halfFrameSamples]float32
	peaks  []pssPeak
}

const groupLength = halfFrameSamples + 2*driftReach

func newPSSCorrelator() *pssCorrelator {
	p := &pssCorrelator{spectra: make([][segmentSize]complex64, windowHop/segmentHop)}
	_, p.plan = numeric.PowerOfTwo(segmentSize)
	_, short := numeric.PowerOfTwo(fftSize)
	for sector, sequence := range pssSequences() {
		var column [fftSize]complex64
		for i, v := range sequence {
			column[(subband(syncFirst+i)+fftSize)%fftSize] = v
		}
		short.Inverse(p.bodies[sector][:], column[:])
		copy(p.product[:], p.bodies[sector][:])
		p.plan.Forward(p.correlation[:], p.product[:])
		copy(p.templates[sector][:], p.correlation[segmentSize-pssBins:])
		copy(p.templates[sector][pssBins:], p.correlation[:])
	}
	return p
}

// search returns the highest peaks, the highest first. They are valid until the next call.
func (p *pssCorrelator) search(w *window, s pssSearch) []pssPeak {
	x := w.x[:min(len(w.x), s.halves*halfFrameSamples+fftSize)]
	spectra := p.transform(x)
	halves := float64(len(x)-fftSize) / halfFrameSamples
	threshold := float32(1 + peakDeviations/math.Sqrt(halves))
	clear(p.power[:])
	p.peaks = p.peaks[:0]
	steps := int(math.Ceil(s.cfoReach*segmentSize/offsetStep - 0.5))
	for step := -steps; step <= steps; step++ {
		bin := nearest(s.cfo*segmentSize) + step*offsetStep
		if numeric.Abs(bin) > segmentSize/2-pssBins {
			continue
		}
		for sector := range sectors {
			mean := p.correlate(spectra, sector, bin) * float32(halves)
			if mean > tiny {
				p.fold(s)
				peak := pssPeak{sector: sector, timing: timing{cfo: s.cfo + float64(step*offsetStep)/segmentSize}}
				threshold = p.collect(peak, mean, threshold, s.peaks)
			}
		}
	}
	for i := range p.peaks {
		p.refine(w, &p.peaks[i], s)
	}
	return p.peaks
}

// transform returns the spectra of x's segments, after levelling its power over about a
// symbol. Otherwise a TDD uplink, or a neighbour's traffic, would outweigh the quiet stretches.
func (p *pssCorrelator) transform(x []complex64) [][segmentSize]complex64 {
	const piece, reach = 32, 2 // the power of a piece is taken over reach more to either side
	p.energies = numeric.Resize(p.energies, (len(x)+piece-1)/piece)
	for i := range p.energies {
		p.energies[i] = vec.Energy(x[i*piece : min(len(x), (i+1)*piece)])
	}
	spectra := p.spectra[:min(len(p.spectra), (len(x)+segmentHop-1)/segmentHop)]
	for s := range spectra {
		clear(p.product[:])
		for at := s * segmentHop; at < min(len(x), s*segmentHop+segmentSize); at += piece {
			energy := float32(tiny)
			for _, e := range p.energies[max(at/piece-reach, 0):min(at/piece+reach+1, len(p.energies))] {
				energy += e
			}
			src := x[at:min(len(x), at+piece)]
			vec.Scale(p.product[at-s*segmentHop:][:len(src)], src, realGain(1/math.Sqrt(float64(energy))))
		}
		p.plan.Forward(p.correlation[:], p.product[:])
		copy(spectra[s][:], p.correlation[segmentSize/2:])
		copy(spectra[s][segmentSize/2:], p.correlation[:])
	}
	return spectra
}

// correlate sets p.power for one sector and offset, and returns its mean.
func (p *pssCorrelator) correlate(spectra [][segmentSize]complex64, sector, bin int) (mean float32) {
	// Where the product lies in the spectrum only turns the correlation's phase.
	band := p.product[:2*pssBins]
	clear(p.product[len(band):])
	for s := range spectra {
		vec.MulConj(band, spectra[s][segmentSize/2+bin-pssBins:][:len(band)], p.templates[sector][:])
		mean += vec.Energy(band)
		p.plan.Inverse(p.correlation[:], p.product[:])
		vec.Abs2(p.power[driftReach+s*segmentHop:][:segmentHop], p.correlation[:segmentHop])
	}
	return mean / float32(len(spectra))
}

// fold sets p.folded to the power summed over the half frames, at the drift that makes it
// greatest. It sums groups of four half frames first, for which a coarser drift will do.
func (p *pssCorrelator) fold(s pssSearch) {
	const perCoarse = 3 // fine drifts
	clear(p.folded[:])
	fine := nearest(s.driftReach / driftStep)
	for coarse := -fine / perCoarse; coarse <= fine/perCoarse; coarse++ {
		slip := (s.drift + float64(coarse*perCoarse)*driftStep) * halfFrameSamples
		var at [foldRows]int
		if s.halves <= foldRows {
			for i := range at {
				at[i] = driftReach + i*halfFrameSamples + nearest(float64(i)*slip)
			}
			maxOfSums(p.folded[:], p.power[:], at)
			continue
		}
		clear(p.groups[:])
		for g := range foldRows {
			for i := range at {
				at[i] = (g*foldRows+i)*halfFrameSamples + nearest(float64(i)*slip)
			}
			maxOfSums(p.groups[g*groupLength:][:groupLength], p.power[:], at)
		}
		for step := -min(fine, perCoarse/2); step <= min(fine, perCoarse/2); step++ {
			for g := range at {
				at[g] = g*groupLength + driftReach + nearest(float64(g*foldRows)*(slip+float64(step)*driftStep*halfFrameSamples))
			}
			maxOfSums(p.folded[:], p.groups[:], at)
		}
	}
}

// collect adds the peaks of p.folded that exceed the threshold to the limit highest so far,
// and returns the height that the next must exceed.
func (p *pssCorrelator) collect(peak pssPeak, mean, threshold float32, limit int) float32 {
	least := threshold * mean
	for i, v := range p.folded[:] {
		if v <= least || v < slices.Max(p.folded[max(i-peakWidth, 0):min(i+peakWidth+1, len(p.folded))]) {
			continue
		}
		peak.start, peak.height = float64(i), v/mean
		twin := slices.IndexFunc(p.peaks, func(q pssPeak) bool {
			return q.sector == peak.sector && math.Abs(q.start-peak.start) <= 1 && math.Abs(q.cfo-peak.cfo) < 1.5*offsetStep/segmentSize
		})
		if twin >= 0 {
			if p.peaks[twin].height >= peak.height {
				continue
			}
			p.peaks = slices.Delete(p.peaks, twin, twin+1)
		}
		at, _ := slices.BinarySearchFunc(p.peaks, peak, func(a, b pssPeak) int { return cmp.Compare(b.height, a.height) })
		if p.peaks = slices.Insert(p.peaks, at, peak); len(p.peaks) >= limit {
			p.peaks = p.peaks[:limit]
			threshold = p.peaks[limit-1].height
			least = threshold * mean
		}
	}
	return threshold
}

// refine finds a peak's drift, and its time to a fraction of a sample, over the whole window.
func (p *pssCorrelator) refine(w *window, peak *pssPeak, s pssSearch) {
	const startReach = 3 // samples
	var power [windowHalves][2*driftReach + 1]float32
	reach := startReach + 2 + int(s.driftReach*windowHop)
	body := p.product[:fftSize]
	vec.Rotate(body, p.bodies[peak.sector][:], 0, peak.cfo)
	peak.drift = s.drift
	for h := range power {
		first := nearest(peak.at(h*halfFrameSamples)) - reach
		if first >= 0 && first+2*reach+fftSize <= len(w.x) {
			x, correlation := w.x[first:][:2*reach+fftSize], p.correlation[:2*reach+1]
			vec.Correlate(correlation, x, body)
			vec.Scale(correlation, correlation, realGain(1/math.Sqrt(float64(vec.Energy(x))+tiny)))
			vec.Abs2(power[h][:len(correlation)], correlation)
		}
	}
	var centres [windowHalves]float64 // of each half frame's row, between its samples
	for h := range centres {
		at := peak.at(h * halfFrameSamples)
		centres[h] = float64(reach-nearest(at)) + at
	}
	sum := func(delay, drift float64) (total float64) {
		for h := range power {
			total += float64(power[h][nearest(centres[h]+delay+drift*float64(h*halfFrameSamples))])
		}
		return total
	}
	var best, delay, drift float64
	steps := int(2 * s.driftReach / driftStep)
	for step := -steps; step <= steps; step++ {
		for d := -startReach; d <= startReach; d++ {
			if total := sum(float64(d), float64(step)*driftStep/2); total > best {
				best, delay, drift = total, float64(d), float64(step)*driftStep/2
			}
		}
	}
	peak.start += delay + numeric.Vertex(sum(delay-1, drift), best, sum(delay+1, drift))
	peak.drift += drift
}
