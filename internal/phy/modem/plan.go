package modem

import (
	"slices"

	"rxd/internal/dsp/fec"
	"rxd/internal/dsp/qam"
	"rxd/internal/dsp/vec"
	"rxd/internal/phy/demod"
	"rxd/internal/phy/link"
)

func symbolsFor(length int, mod qam.Mod, rate fec.Rate) int {
	return (link.CodedBits(length, rate) + mod.Bits() - 1) / mod.Bits()
}

// samples returns the length of a whole burst.
func (l *layout) samples(length int, mod qam.Mod, rate fec.Rate) int {
	d := l.divide(symbolsFor(length, mod, rate))
	return l.shape.Samples(l.payloadColumn() + (d.ordinary+d.groups*l.pilots.Symbols)*l.Fold())
}

// A division splits a payload into ordinary symbols and the pilot groups among them.
type division struct{ ordinary, groups int }

// divide finds room for so many data elements. A payload has no more groups than it would
// have symbols without them, and at least one ordinary symbol ahead of each.
func (l *layout) divide(elements int) division {
	groups := min(l.pilots.Groups-1, l.ordinaryFor(elements))
	return division{max(groups, l.ordinaryFor(elements-groups*l.groupData)), groups}
}

func (l *layout) ordinaryFor(elements int) (symbols int) {
	if elements > l.periodData {
		periods := (elements - 1) / l.periodData
		symbols, elements = periods*len(l.scatteredData), elements-periods*l.periodData
	}
	for ; elements > 0; symbols++ {
		elements -= l.scatteredData[symbols%len(l.scatteredData)]
	}
	return symbols
}

// A plan says where the bits and pilots of one size of payload go. It is rebuilt only
// when the size changes.
type plan struct {
	length int
	mod    qam.Mod
	rate   fec.Rate

	// known has a row for each column of the payload, as in demod.Field.
	known [][]complex64
	// groupEnds gives the column of known that follows each pilot group.
	groupEnds  []int
	pilotShare float64
	slots      []int32
	// energy is the sum over all the burst's symbols, on average.
	energy float64

	silenced []complex64 // memory for the rows of known that the payload does not fill
}

func (p *plan) set(l *layout, length int, mod qam.Mod, rate fec.Rate) {
	if p.length == length && p.mod == mod && p.rate == rate {
		return
	}
	p.length, p.mod, p.rate = length, mod, rate
	elements, fold := symbolsFor(length, mod, rate), l.Fold()
	d := l.divide(elements)
	p.known, p.groupEnds = p.known[:0], p.groupEnds[:0]
	room := d.groups * l.groupData
	for n := range d.ordinary {
		phase := n % len(l.scatteredData)
		p.known, room = append(p.known, l.scattered[phase*fold:][:fold]...), room+l.scatteredData[phase]
		if next := len(p.groupEnds) + 1; next <= d.groups && n+1 == next*d.ordinary/d.groups {
			p.known = append(p.known, l.group...)
			p.groupEnds = append(p.groupEnds, len(p.known))
		}
	}
	symbols := len(p.known) / fold
	pilots := symbols*l.Width() - room
	p.pilotShare = float64(pilots) / float64(symbols*l.Width())
	p.energy = float64(vec.Energy(l.lead)) + float64(l.headerSymbols*l.Width()+elements+pilots)

	p.silence(l, room-elements)
	p.slots = link.Interleave(p.slots, symbols, l.Width(), mod, func(n int) []complex64 { return p.known[n*fold] })
	p.slots = p.slots[:link.CodedBits(length, rate)]
}

// silence marks the last data elements as empty.
func (p *plan) silence(l *layout, elements int) {
	width, fold := l.Width(), l.Fold()
	p.silenced = p.silenced[:0]
	for n := len(p.known) - fold; elements > 0; n -= fold {
		left := elements
		for column := n; column < n+fold; column++ {
			used := len(p.silenced)
			p.silenced = slices.Grow(p.silenced, width)[:used+width]
			row := p.silenced[used:]
			clear(row)
			copy(row, p.known[column])
			p.known[column], left = row, elements
			for i := width - 1; i >= 0 && left > 0; i-- {
				if row[i] == 0 {
					row[i], left = demod.Silent, left-1
				}
			}
		}
		elements = left
	}
}
