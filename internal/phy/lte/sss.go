package lte

import (
	"math"
	"math/cmplx"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

const (
	// The channel of the synchronisation signals is fitted by syncTaps paths, syncTapSpacing
	// samples apart, which makes them nearly orthogonal over 62 carriers.
	syncTaps, syncTapSpacing = 7, 2

	// In noise an SSS's score is exponential with mean 1. These let about one peak in 30
	// through, of which each has 1344 sequences and layouts to try.
	sssThreshold         = 10.5
	coherentSSSThreshold = 8
	// sssPerPeak bounds the cells that one PSS peak can yield in one round of a search.
	sssPerPeak = 3
)

// A candidate is a cell that the synchronisation signals suggest.
type candidate struct {
	id int
	layout
	// The timing's start is that of a frame.
	timing
	score float32
}

// same reports whether two candidates are one cell, by two of its paths.
func (c candidate) same(other candidate) bool {
	return c.id == other.id && c.layout == other.layout && math.Abs(c.start-other.start) < delayTaps/2
}

// sssDetector identifies the cells behind a PSS peak.
type sssDetector struct {
	paths [syncTaps * syncCarriers]complex64 // the response of each tap's delay
	// channels holds each half frame's channel by its PSS, over the power received.
	channels     [windowHalves]syncSequence
	received     symbol
	taps         [windowHalves][syncTaps]complex64
	sums         [3 * syncCarriers]complex64 // of the even half frames, the odd, and the even again
	correlations [groups]complex64
}

func newSSSDetector() *sssDetector {
	d := new(sssDetector)
	for i := range d.paths {
		d.paths[i] = delayResponse(syncFirst+i%syncCarriers, float64((i/syncCarriers-syncTaps/2)*syncTapSpacing))
	}
	return d
}

// detect appends the cells whose SSS goes with the peak. With coherent, the peak's carrier
// offset is known well enough for the SSS to have the phase of the PSS.
func (d *sssDetector) detect(dst []candidate, w *window, peak pssPeak, coherent bool) []candidate {
	d.estimateChannels(w, peak)
	threshold := float32(sssThreshold)
	if coherent {
		threshold = coherentSSSThreshold
	}
	var best [sssPerPeak]candidate
	for _, l := range layouts {
		sss, pss := l.syncSpans(0)
		t := peak.timing
		t.start = t.at(-pss.body())
		energy := d.equalize(w, t, l)
		for half := range 2 {
			vec.MatVecConj(d.correlations[:], sssSequences()[peak.sector], d.sums[half*syncCarriers:][:2*syncCarriers])
			for group, z := range d.correlations {
				if coherent {
					z = complex(max(real(z), 0), 0)
				}
				if numeric.Power(z) <= energy*max(threshold, best[sssPerPeak-1].score) {
					continue
				}
				c := candidate{sectors*group + peak.sector, l, t, numeric.Power(z) / energy}
				c.start = t.at(-half * halfFrameSamples)
				c.cfo -= cmplx.Phase(complex128(z)) / (2 * math.Pi * float64(pss.body()-sss.body()))
				for i := range best {
					if c.score > best[i].score {
						c, best[i] = best[i], c
					}
				}
			}
		}
	}
	for _, c := range best {
		if c.score > 0 {
			c.rewind()
			dst = append(dst, c)
		}
	}
	return dst
}

// fit sets taps to the paths' correlations with a symbol's known sequence, and returns the
// symbol's energy.
func (d *sssDetector) fit(taps *[syncTaps]complex64, w *window, t timing, s span, sequence []complex64) float32 {
	w.analyze(&d.received, t, s)
	y := d.received.sync()
	vec.MulConj(y, y, sequence)
	vec.MatVecConj(taps[:], d.paths[:], y)
	return vec.Energy(y) + tiny
}

// estimateChannels sets d.channels, with a Wiener weight on each tap.
func (d *sssDetector) estimateChannels(w *window, peak pssPeak) {
	var energies [windowHalves]float32
	var profile [syncTaps]float32 // in noise, each half frame adds 1
	var halves float32
	for h := range d.taps {
		s := span{h*halfFrameSamples - normalPrefix, normalPrefix}
		if energies[h] = d.fit(&d.taps[h], w, peak.timing, s, pssSequences()[peak.sector][:]); energies[h] > tiny {
			halves++
		}
		for i, tap := range d.taps[h] {
			profile[i] += numeric.Power(tap) / energies[h]
		}
	}
	for h := range d.channels {
		clear(d.channels[h][:])
		for i, tap := range d.taps[h] {
			if profile[i] > halves {
				weight := (1 - halves/profile[i]) / energies[h]
				vec.AddScaled(d.channels[h][:], d.paths[i*syncCarriers:][:syncCarriers], vec.Product(tap, complex(weight, 0)))
			}
		}
	}
}

// equalize sets d.sums from the symbols where the layout has its SSS, and returns their energy.
func (d *sssDetector) equalize(w *window, t timing, l layout) float32 {
	clear(d.sums[:])
	for h := range d.channels {
		sss, _ := l.syncSpans(h)
		w.analyze(&d.received, t, sss)
		y := d.received.sync()
		vec.MulConj(y, y, d.channels[h][:])
		vec.AddScaled(d.sums[h%2*syncCarriers:][:syncCarriers], y, 1)
	}
	copy(d.sums[2*syncCarriers:], d.sums[:])
	return vec.Energy(d.sums[:2*syncCarriers]) + tiny
}

// resolveAlias mends a carrier offset that came from the phase between SSS and PSS, which
// repeats every 4 to 14 kHz. The right one gathers the most energy within each symbol.
func (d *sssDetector) resolveAlias(w *window, c *candidate) {
	sss, pss := c.syncSpans(0)
	period := 1 / float64(pss.body()-sss.body())
	var best float32
	t, first := c.timing, c.cfo
	for alias := -2; alias <= 2; alias++ {
		t.cfo = first + float64(alias)*period
		var total float32
		for h := range windowHalves + 2 {
			sss, pss = c.syncSpans(h)
			a, b := &d.taps[0], &d.taps[1]
			energy := d.fit(a, w, t, sss, sssSequence(c.id, h)) + d.fit(b, w, t, pss, pssSequences()[c.id%sectors][:])
			for i := syncTaps/2 - 1; i <= syncTaps/2+1; i++ {
				total += numeric.Power(a[i]+b[i]) / energy
			}
		}
		if total > best {
			best, c.cfo = total, t.cfo
		}
	}
}
