package suppress

import (
	"slices"

	"rxd/internal/dsp/vec"
)

// The thresholds are ratios of a cell's power to its level.
const (
	// certain is beyond what fading and random data make of a wanted signal.
	certain = 12
	// The lobes of a fading channel are broad, so that grows in proportion for a band of
	// more than narrowBand cells, up to broadBand.
	narrowBand, broadBand = 4, 16
	// edge bounds a band that is cut. Noise passes it now and then, so a band must also
	// reach certain, or lie where an interferer that still matters has lately done so.
	edge = 2.5
	// memoryDecay is what is left of that interferer's power after a Step without it.
	memoryDecay = 0.8
	// dynamicRange is how far under the strongest cell of late a signal can matter. In
	// noiseless samples, what lies lower is the wanted signal's own stop band.
	dynamicRange = 1e-6
	// A probe of the quietest frame is added to that of the loudest if they differ so much.
	probeSpread = 1.5
)

// An exciser cuts narrowband signals out of a short-time spectrum. A cell of power P, where
// the wanted signal has level L, is multiplied by L/P: the weight that a matched filter
// gives it in such noise.
//
// The transform runs only while there is something to cut. Otherwise each Step costs one
// or two frames, as probes.
type exciser struct {
	keep, keepDC bool
	transform    *shortTime
	finder       *levelFinder
	survey       *survey

	// remembered is the power that a certain interferer has lately had in each cell.
	remembered cellPowers
	// running is set while the frames follow on from the last Step's.
	running bool
	// A frame's power is smoothed with that of its neighbours, so the newest one waits.
	before           cellPowers
	current, newest  *frame
	smoothed, level  cellPowers
	bands            []band
	removed          [frameLen]complex64
	overlap          [frameHop]complex64 // what the last frame removes from the next hop
	overlapIsPending bool
}

// A band is the cells from first to before end.
type band struct{ first, end int }

func newExciser(cfg Config, s *survey) *exciser {
	return &exciser{
		keep: cfg.KeepNarrowband, keepDC: cfg.KeepDC, transform: newShortTime(), finder: newLevelFinder(cfg.Footprint),
		survey: s, current: new(frame), newest: new(frame), bands: make([]band, 0, cells),
	}
}

func (e *exciser) reset() {
	e.remembered, e.finder.strongest, e.running, e.overlapIsPending = cellPowers{}, 0, false, false
}

// process finishes x[from:to], of which from is a multiple of frameHop, and reports whether
// it changed them. It reads a frame beyond. envelope has the energies of x's blocks.
func (e *exciser) process(x []complex64, from, to int, envelope []float32) (changed bool) {
	for c := range e.remembered {
		e.remembered[c] *= memoryDecay
	}
	e.finder.strongest *= memoryDecay
	if !e.running {
		if !e.probe(x, from, envelope) {
			return false
		}
		e.start(x, from)
	}
	e.running = false
	for at := from; at < to; at += frameHop {
		e.advance(x, at+frameHop)
		hop := x[at:min(at+frameHop, to)]
		if e.overlapIsPending {
			vec.AddScaled(hop, e.overlap[:len(hop)], -1)
			e.overlapIsPending, changed = false, true
		}
		if e.cut(hop) {
			e.running, changed = true, changed || !e.keep
		}
		e.survey.addFrame(slices.DeleteFunc(e.bands, e.isClick), &e.smoothed, &e.level)
	}
	return changed
}

// probe looks for a band to cut in the loudest frame, which a packet would be, and in the
// quietest, where no burst hides a weaker signal.
func (e *exciser) probe(x []complex64, from int, envelope []float32) bool {
	const blocks = frameLen / vec.EnvelopeBlock
	loudest, quietest := from, from
	var most, least float32
	for at := from; at+frameLen <= len(x); at += frameLen {
		var energy float32
		for v, i := (*[blocks]float32)(envelope[at/vec.EnvelopeBlock:]), 0; i < blocks; i += 4 {
			energy += v[i] + v[i+1] + (v[i+2] + v[i+3])
		}
		if energy > most {
			loudest, most = at, energy
		}
		if energy < least || at == from {
			quietest, least = at, energy
		}
	}
	return e.finds(x, loudest) || most > probeSpread*least && e.finds(x, quietest)
}

func (e *exciser) finds(x []complex64, start int) bool {
	e.transform.analyze(e.newest, x, start)
	// One frame alone scatters more than the smoothed ones do.
	return e.findBands(&e.newest.power, 2*edge, false)
}

// start brings the frames up to x[from], and finds what the one across it removes.
func (e *exciser) start(x []complex64, from int) {
	e.transform.analyze(e.newest, x, from-frameHop)
	e.current.power = e.newest.power
	e.advance(x, from)
	e.cut(nil)
}

// advance analyses the frame at x[start], and makes the one before it current.
func (e *exciser) advance(x []complex64, start int) {
	e.before, e.current, e.newest = e.current.power, e.newest, e.current
	e.transform.analyze(e.newest, x, start)
	now, next := &e.current.power, &e.newest.power
	for c := range e.smoothed {
		e.smoothed[c] = now[c]/2 + (e.before[c]+next[c])/4
	}
}

// findBands lists the runs of cells over the given ratio that are interference, and reports
// whether there are any. With learn, it remembers them.
func (e *exciser) findBands(power *cellPowers, over float32, learn bool) bool {
	e.bands = e.bands[:0]
	if !e.finder.find(&e.level, power, over) {
		return false
	}
	for c := 0; c < cells; c++ {
		first, peak, ratio, isKnown := c, c, float32(0), false
		for ; c < cells && power[c] > over*e.level[c]; c++ {
			ratio, isKnown = max(ratio, power[c]/e.level[c]), isKnown || e.remembered[c] > edge*e.level[c]
			if power[c] > power[peak] {
				peak = c
			}
		}
		if c == first {
			continue
		}
		breadth := float32(min(max(c-first, e.finder.tooth, narrowBand), broadBand)) / narrowBand
		isCertain := ratio > certain*breadth && power[peak] > dynamicRange*e.finder.strongest
		if !isCertain && !isKnown || e.keepDC && peak == cellAt(0) {
			continue
		}
		e.bands = append(e.bands, band{first, c})
		if isCertain && learn && !e.isClick(band{first, c}) {
			for i := first; i < c; i++ {
				e.remembered[i] = max(e.remembered[i], power[i])
			}
		}
	}
	return len(e.bands) > 0
}

// isClick reports whether a band is missing from one of the neighbouring frames. An impulse
// can have a spectrum like that, but is no transmitter.
func (e *exciser) isClick(b band) bool {
	var before, now, next float32
	for c := b.first; c < b.end; c++ {
		before, now, next = before+e.before[c], now+e.smoothed[c], next+e.newest.power[c]
	}
	return min(before, next) < now/certain
}

// cut removes the current frame's bands from hop, its first half, and leaves what is to be
// removed from the second in overlap. It reports whether there were any.
func (e *exciser) cut(hop []complex64) bool {
	if found := e.findBands(&e.smoothed, edge, true); !found || e.keep {
		return found
	}
	clear(e.removed[:])
	for _, b := range e.bands {
		for c := b.first; c < b.end; c++ {
			gain := e.level[c] / e.smoothed[c]
			share, bin := 1-gain, firstBin(c)
			e.survey.removed += float64((1 - gain*gain) * e.current.power[c] * frameHop)
			for i, v := range (*[cellBins]complex64)(e.current.spectrum[bin:]) {
				e.removed[bin+i] = complex(share*real(v), share*imag(v))
			}
		}
	}
	samples := e.transform.synthesize(e.removed[:])
	vec.AddScaled(hop, samples[:len(hop)], -1)
	copy(e.overlap[:], samples[frameHop:])
	e.overlapIsPending = true
	return true
}
