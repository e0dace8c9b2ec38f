// Package qam maps bits to square Gray-coded constellations of mean energy 1, and
// equalized symbols back to soft bits.
//
// Each component, I and Q, carries its own bits. The first gives the sign, 1 for positive; each later
// one is 1 on the inner half of what the bits before it leave. This is the mapping of
// IEEE 802.11. BPSK uses the I component alone.
package qam

import (
	"fmt"
	"math"
)

// A Mod is a constellation. Its value is the one sent in a burst's header.
type Mod uint8

// The constellations.
const (
	BPSK Mod = iota
	QPSK
	QAM16
	QAM64
	// Count is the number of constellations.
	Count = iota
)

var names = [Count]string{"bpsk", "qpsk", "16qam", "64qam"}

func (m Mod) String() string { return names[m] }

// Parse returns the constellation with the given name.
func Parse(name string) (Mod, error) {
	for m, known := range names {
		if name == known {
			return Mod(m), nil
		}
	}
	return 0, fmt.Errorf("no constellation %q: use bpsk, qpsk, 16qam or 64qam", name)
}

// Bits returns the bits in a symbol.
func (m Mod) Bits() int { return max(1, 2*int(m)) }

// Planes returns the bits on a component.
func (m Mod) Planes() int { return max(1, int(m)) }

// Levels returns how many levels the I and the Q component have.
func (m Mod) Levels() (i, q int) {
	if m == BPSK {
		return 2, 1
	}
	return 1 << m, 1 << m
}

// Unit returns the smallest level. The others are its odd multiples.
func (m Mod) Unit() float32 {
	return [Count]float32{1, math.Sqrt2 / 2, 0.31622776601683794, 0.1543033499620919}[m]
}

// Map sets a row of symbols from their bits, one to a byte, laid out as by Demap.
func (m Mod) Map(row []complex64, bits []byte) {
	planes, components, unit := m.Planes(), 2*len(row), m.Unit()
	if m == QPSK { // as in every header
		levels := [2]float32{-unit, unit}
		for k := range row {
			row[k] = complex(levels[bits[2*k]&1], levels[bits[2*k+1]&1])
		}
		return
	}
	level := func(component int) float32 {
		size := 1
		for p := planes - 1; p > 0; p-- {
			size = 1<<(planes-p) + size*(1-2*int(bits[p*components+component]))
		}
		return unit * float32(size*(2*int(bits[component])-1))
	}
	for k := range row {
		if row[k] = complex(level(2*k), 0); m != BPSK {
			row[k] += complex(0, level(2*k+1))
		}
	}
}

// Slot returns where Map and Demap keep bit b of symbol k, in a row of width symbols.
// A symbol's first Planes bits are those of its I component.
func (m Mod) Slot(width, k, b int) int { return b%m.Planes()*2*width + 2*k + b/m.Planes() }

// RowSlots returns the length of the bits of a row of width symbols.
func (m Mod) RowSlots(width int) int { return m.Planes() * 2 * width }
