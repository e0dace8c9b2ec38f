package lte

import (
	"cmp"
	"math"
	"slices"
)

// A cell is dropped after so many windows without its reference signals (0.5 s), or without
// a MIB (2 s).
const maxUnheard, maxUndecoded = 6, 25

// track receives the known cells in the window, the strongest first, and subtracts each.
// It reports whether one has just been missed, and should be searched for.
func (r *receiver) track() (missed bool) {
	known := len(r.cells)
	r.drop(func(c *cell) bool { return c.provisional })
	missed = len(r.cells) < known
	slices.SortStableFunc(r.cells, func(a, b *cell) int { return cmp.Compare(b.power, a.power) })
	for _, c := range r.cells {
		c.undecoded++
		if !r.lock(c) {
			c.unheard++
			c.block = c.block[:0]
			missed = missed || c.unheard == 1
			continue
		}
		c.unheard = 0
		r.receiveCell(c)
		delay, drift := c.clock.update(r.channel.delay())
		c.adjust(r.window.middle(), delay, drift)
	}
	r.drop(func(c *cell) bool { return c.unheard >= maxUnheard || c.undecoded >= maxUndecoded })
	return missed
}

// drop forgets the cells that are lost, and keeps their memory.
func (r *receiver) drop(lost func(*cell) bool) {
	r.cells = slices.DeleteFunc(r.cells, func(c *cell) bool {
		if !lost(c) {
			return false
		}
		r.spare = append(r.spare, c)
		return true
	})
}

// lock corrects a cell's carrier offset and estimates its channel. It reports false if the
// window lacks the cell's reference signals.
func (r *receiver) lock(c *cell) bool {
	// An offset that turns the phase by less than this many cycles in a window can stay.
	const negligible = 0.02
	r.channel.read(r.window, &c.identity, c.timing, c.ports)
	cfo, heard := r.channel.offset()
	if !heard {
		return false
	}
	if math.Abs(cfo)*windowHop > negligible {
		c.cfo += cfo
		r.channel.read(r.window, &c.identity, c.timing, c.ports)
	}
	return r.channel.estimate(&c.identity)
}

// receiveCell reads the frames of a locked cell that are new, reports each MIB that they
// complete, and subtracts the cell.
func (r *receiver) receiveCell(c *cell) {
	first, end := r.channel.covered()
	for s := first; s < end; s++ {
		number := c.frame + int64(s/frameSubframes)
		if s%frameSubframes != 0 || number < c.next || !r.pbch.read(r.window, c.layout, c.timing, s) {
			continue
		}
		if len(c.block) > 0 && c.block[0].number/blockFrames != number/blockFrames {
			r.finishBlock(c)
			number = c.frame + int64(s/frameSubframes) // the MIB may have renumbered the frames
		}
		c.block = c.block[:len(c.block)+1]
		f := &c.block[len(c.block)-1]
		f.combine(&r.pbch, c.elements, &r.channel.response[s], c.ports)
		f.number, f.scale, f.start = number, r.window.scale, float64(r.window.first)+c.at(s*subframeSamples)
		if c.next = number + 1; c.next%blockFrames == 0 {
			r.finishBlock(c)
		}
	}
	c.power = 0
	for _, v := range r.channel.profile {
		c.power += v * r.window.scale * r.window.scale
	}
	r.canceller.cancel(r.window, c, r.channel)
}

// finishBlock decodes and reports the frames in c.block. A MIB that differs from the foreseen
// one must match as well as a new cell's. Part of a block is not reported as a failure.
func (r *receiver) finishBlock(c *cell) {
	if len(c.block) == 0 {
		return
	}
	number := c.block[0].number
	soft, foreseen := c.descramble(c.elements, c.block, 0), c.mib.inFrame(number)
	m, ok := r.viterbi.decodeMIB(&soft, c.ports)
	if !ok && number < c.jointEnd {
		m, ok = foreseen, soft.match(foreseen, c.ports) >= shareThreshold
	}
	match := soft.match(m, c.ports)
	if ok = ok && (m == foreseen || match >= matchThreshold); ok {
		c.mib, c.undecoded = m, 0
		c.evidence += match * match
		c.renumber(int64(m.sfn()) - number/blockFrames*blockFrames)
	}
	if ok || len(c.block) == blockFrames {
		r.report(c, ok)
	}
	c.block = c.block[:0]
}

// renumber adds to the numbers of a cell's frames, modulo the SFN's period.
func (c *cell) renumber(frames int64) {
	frames &= sfnModulus - 1
	c.frame += frames
	c.next += frames
	for i := range c.block {
		c.block[i].number += frames
	}
}
