package lte

import (
	"math"
	"math/bits"
	"sync"

	"rxd/internal/dsp/numeric"
)

// The synchronisation signals fill syncCarriers from carrier syncFirst.
const syncCarriers, syncFirst = 62, 5

type syncSequence [syncCarriers]complex64

func (s *symbol) sync() []complex64 { return s[syncFirst:][:syncCarriers] }

// pssSequences holds the Zadoff-Chu sequence of each sector (6.11.1.1).
var pssSequences = sync.OnceValue(func() *[sectors]syncSequence {
	var all [sectors]syncSequence
	for sector, root := range [sectors]int{25, 29, 34} {
		for i := range syncCarriers {
			n := i + i/(syncCarriers/2) // the middle element would fall on 0 Hz
			all[sector][i] = complex64(numeric.Turn(-float64(root*n*(n+1)) / (2 * (syncCarriers + 1))))
		}
	}
	return &all
})

const mPeriod = 31

// mSequence returns ±1 for the sequence that starts 0 0 0 0 1, and in which x[i+5] is the
// sum of the x[i+t] whose bit t is set in taps.
func mSequence(taps uint) (s [mPeriod]float32) {
	state := uint(1 << 4)
	for i := range s {
		s[i] = 1 - 2*float32(state&1)
		state = state>>1 | uint(bits.OnesCount(state&taps)&1)<<4
	}
	return s
}

// sssSequences holds, for each sector, a row for each group: the SSS of a frame's first
// half and then that of its second (6.11.2.1).
var sssSequences = sync.OnceValue(func() (all [sectors][]complex64) {
	s, c, z := mSequence(0b101), mSequence(0b1001), mSequence(0b10111)
	for sector := range all {
		rows := make([]complex64, 0, groups*2*syncCarriers)
		for group, m, gap := 0, 0, 1; group < groups; group++ {
			for _, shift := range [2][2]int{{m, m + gap}, {m + gap, m}} {
				for n := range mPeriod {
					even := s[(n+shift[0])%mPeriod] * c[(n+sector)%mPeriod]
					odd := s[(n+shift[1])%mPeriod] * c[(n+sector+3)%mPeriod] * z[(n+shift[0]%8)%mPeriod]
					rows = append(rows, complex(even, 0), complex(odd, 0))
				}
			}
			if m++; m+gap == mPeriod {
				m, gap = 0, gap+1
			}
		}
		all[sector] = rows
	}
	return all
})

// sssSequence returns a cell's SSS in the given half frame.
func sssSequence(id, half int) []complex64 {
	return sssSequences()[id%sectors][(id/sectors*2+half%2)*syncCarriers:][:syncCarriers]
}

// gold generates the pseudo-random sequence of clause 7.2, goldWord bits at a time.
type gold struct{ x1, x2 uint32 }

const goldWord = 16

// newGold returns the generator at bit skip, which is a multiple of goldWord.
func newGold(seed uint32, skip int) gold {
	const discarded = 1600
	g := gold{1, seed}
	for range (discarded + skip) / goldWord {
		g.next()
	}
	return g
}

// next returns goldWord bits, the earliest lowest.
func (g *gold) next() uint32 {
	const mask, kept = 1<<goldWord - 1, 31 - goldWord
	word := (g.x1 ^ g.x2) & mask
	g.x1 = g.x1>>goldWord | (g.x1^g.x1>>3)&mask<<kept
	g.x2 = g.x2>>goldWord | (g.x2^g.x2>>1^g.x2>>2^g.x2>>3)&mask<<kept
	return word
}

// qpsk maps the two lowest bits, the lowest to the real part (7.1.2).
func qpsk(pair uint32) complex64 {
	const a = math.Sqrt2 / 2
	return complex(a-2*a*float32(pair&1), a-2*a*float32(pair>>1&1))
}

// A port has symbolPilots reference symbols in an OFDM symbol. Two such symbols, staggered,
// cover every third carrier: pilots in all.
const (
	symbolPilots = 12
	pilots       = 2 * symbolPilots
	pilotSpacing = carriers / pilots
)

// A slot has three OFDM symbols with reference signals: two of ports 0 and 1, and one of
// ports 2 and 3.
const (
	crsEarly = iota
	crsLate
	crsUpperPorts
	crsSymbols
)

// An identity is what the synchronisation signals tell of a cell, with the sequences that
// follow from it.
type identity struct {
	id int
	layout
	crs        [2 * frameSubframes][crsSymbols][symbolPilots]complex64
	scrambling [blockFrames * 2 * maxPBCHElements]uint8
}

func (c *identity) set(id int, l layout) {
	c.id, c.layout = id, l
	// The central blocks' part of a sequence that is laid out for 110 blocks (6.10.1).
	const centralBit = 208
	for slot := range c.crs {
		for kind := range crsSymbols {
			seed := 1024*(7*slot+c.crsSymbol(kind)+8)*(2*id+1) + 2*id
			if !l.extended {
				seed++
			}
			g := newGold(uint32(seed), centralBit)
			word := g.next()
			word |= g.next() << goldWord
			for m := range symbolPilots {
				c.crs[slot][kind][m] = qpsk(word >> (2 * m))
			}
		}
	}
	g := newGold(uint32(id), 0)
	for i := 0; i < len(c.scrambling); i += goldWord {
		word := g.next()
		for b := range goldWord {
			c.scrambling[i+b] = uint8(word >> b & 1)
		}
	}
}

// crsSymbol returns the number in its slot of a symbol with reference signals.
func (l layout) crsSymbol(kind int) int {
	return [crsSymbols]int{crsEarly: 0, crsLate: l.slotSymbols() - 3, crsUpperPorts: 1}[kind]
}

// crsPorts returns the first of the two ports whose reference signals such a symbol holds,
// and whether that port has the even (0) or the odd (1) pilots. The next port has the others.
func (c *identity) crsPorts(slot, kind int) (port, stagger int) {
	shift := c.id / pilotSpacing
	if kind == crsUpperPorts {
		return 2, (shift + slot) % 2
	}
	return 0, (shift + kind) % 2
}

// pilotCarrier returns the carrier of pilot i.
func (c *identity) pilotCarrier(i int) int { return pilotSpacing*i + c.id%pilotSpacing }
