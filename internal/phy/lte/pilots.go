package lte

import (
	"math"
	"slices"

	"rxd/internal/dsp/fft"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

const (
	// The channel is described by delayTaps paths, a sample apart, about the cell's timing.
	delayTaps = 32
	// The carrier offset is measured on offsetTaps of them, every other one about the middle.
	offsetTaps = 7
	// dopplerBins is the length of the transform over a window's slots.
	dopplerBins = 1024
	// pilotThreshold is the least height of the pilots' periodogram over its mean. In noise
	// it is a mean of 14 exponentials, which passes this in one window of 200.
	pilotThreshold = 2.7
	// Whatever repeats in every frame, as a neighbour's signals do, has lines in it that lie
	// lineSpacing apart. The peak must also be lineThreshold above those.
	lineSpacing   = float64(dopplerBins*slotSamples) / frameSamples
	lineThreshold = 2.2
)

// pilotRow holds the channel at the pilots, port after port.
type pilotRow [maxPorts * pilots]complex64

func (r *pilotRow) port(p int) []complex64 { return r[p*pilots:][:pilots] }

// A pilotGrid is a cell's reference signals in a window, divided by what was sent.
type pilotGrid struct {
	// slots counts from the start of the cell's timing. In each, ports 2 and 3 have only
	// every other pilot. The subframes from first to end-1 lie wholly in the window.
	slots      [2 * maxSubframes]pilotRow
	first, end int
	ports      int

	// paths holds, for each shift of the pilots, the response there of each tap's delay.
	paths    [pilotSpacing][delayTaps * pilots]complex64
	shift    int
	plan     *fft.Plan
	received symbol
	series   [2 * offsetTaps][2 * maxSubframes]complex64
	in, out  [dopplerBins]complex64
	spectrum [dopplerBins]float32
}

func newPilotGrid() *pilotGrid {
	g := new(pilotGrid)
	_, g.plan = numeric.PowerOfTwo(dopplerBins)
	for shift := range g.paths {
		for i := range g.paths[shift] {
			g.paths[shift][i] = delayResponse(i%pilots*pilotSpacing+shift, tapDelay(i/pilots))
		}
	}
	return g
}

func tapDelay(tap int) float64 { return float64(tap - delayTaps/2) }

func (g *pilotGrid) path(tap int) []complex64 { return g.paths[g.shift][tap*pilots:][:pilots] }

// crsKinds returns how many of a slot's symbols hold reference signals of so many ports.
func crsKinds(ports int) int {
	if ports > 2 {
		return crsSymbols
	}
	return crsUpperPorts
}

// read takes the reference signals of two ports, or of four if there may be more than two.
func (g *pilotGrid) read(w *window, c *identity, t timing, ports int) {
	const margin = 1 // sample, for rounding
	length := subframeSamples * (1 + t.drift)
	g.first = max(int(math.Ceil((margin-t.start)/length)), 0)
	g.end = max(min(int((float64(len(w.x)-margin)-t.start)/length), maxSubframes-1), g.first)
	g.ports, g.shift = max(ports, 2), c.id%pilotSpacing
	for slot := 2 * g.first; slot < 2*g.end; slot++ {
		row := &g.slots[slot]
		clear(row[2*pilots:])
		for kind := range crsKinds(ports) {
			w.analyze(&g.received, t, c.span(slot, c.crsSymbol(kind)))
			port, stagger := c.crsPorts(slot, kind)
			a, b := row.port(port), row.port(port+1)
			for m, sent := range &c.crs[slot%len(c.crs)][kind] {
				i, j := 2*m+stagger, 2*m+1-stagger
				a[i] = vec.Product(g.received[pilotSpacing*i+g.shift], conj(sent))
				b[j] = vec.Product(g.received[pilotSpacing*j+g.shift], conj(sent))
			}
		}
	}
}

// offset returns the carrier offset that remains, within ±1 kHz, in cycles per sample, and
// whether the cell's reference signals are there at all.
func (g *pilotGrid) offset() (cfo float64, heard bool) {
	slots := 2 * (g.end - g.first)
	for s := range slots {
		row := &g.slots[2*g.first+s]
		level := realGain(1 / math.Sqrt(float64(vec.Energy(row[:2*pilots]))+tiny))
		for i := range g.series {
			tap := delayTaps/2 + 2*(i/2-offsetTaps/2)
			g.series[i][s] = vec.Product(vec.DotConj(row.port(i%2), g.path(tap)), level)
		}
	}
	clear(g.in[:])
	clear(g.spectrum[:])
	var mean float32
	for i := range g.series {
		copy(g.in[:], g.series[i][:slots])
		mean += vec.Energy(g.in[:slots])
		g.plan.Forward(g.out[:], g.in[:])
		vec.AddAbs2(g.spectrum[:], g.out[:])
	}
	if !(mean > tiny) {
		return 0, false
	}
	peak := slices.Max(g.spectrum[:])
	bin := slices.Index(g.spectrum[:], peak)
	if peak <= pilotThreshold*mean || peak <= lineThreshold*g.lineLevel(bin) {
		return 0, false
	}
	cycles := g.spectrumCentre(bin, max(2*mean, peak/10)) / dopplerBins
	return (cycles - math.Round(cycles)) / slotSamples, true
}

// lineLevel returns the mean of the odd lines, counted from the peak. The even ones hold a
// TDD cell's own pattern of 5 ms.
func (g *pilotGrid) lineLevel(peak int) (mean float32) {
	for i := range frameSubframes {
		mean += g.spectrum[(peak+nearest(float64(2*i+1)*lineSpacing))%dopplerBins] / frameSubframes
	}
	return mean
}

// spectrumCentre returns the centroid of what exceeds floor near the spectrum's peak. Under
// fading the peak itself may lie anywhere in the Doppler spectrum.
func (g *pilotGrid) spectrumCentre(peak int, floor float32) float64 {
	const passes = 3
	centre, reach := float64(peak), nearest(0.75*lineSpacing) // short of the next line
	for range passes {
		var moment, total float64
		for bin := nearest(centre) - reach; bin <= nearest(centre)+reach; bin++ {
			weight := float64(max(g.spectrum[bin&(dopplerBins-1)]-floor, 0))
			moment += weight * float64(bin)
			total += weight
		}
		if total > 0 {
			centre = moment / total
		}
	}
	return centre
}
