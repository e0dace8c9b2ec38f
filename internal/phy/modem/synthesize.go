package modem

import (
	"slices"

	"rxd/filterbank"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/qam"
	"rxd/internal/phy/demod"
	"rxd/internal/phy/link"
)

// A synthesizer builds a burst's rows and its samples. The transmitter uses it, and so
// does the receiver, to rebuild what it has decided.
type synthesizer struct {
	rows      []complex64
	modulator demod.Modulator
	bits      []byte
}

// begin starts the rows with the lead and the header.
func (s *synthesizer) begin(l *layout, codec *link.Codec, h link.Header) {
	s.rows = append(s.rows[:0], l.lead...)
	codec.EncodeHeader(s.blank(l, l.headerKnown, qam.QPSK), l.headerSlots, h)
	s.add(l, l.headerKnown, qam.QPSK)
}

// blank returns zeroed bits for the columns of known, to be filled in ahead of add.
func (s *synthesizer) blank(l *layout, known [][]complex64, mod qam.Mod) []byte {
	s.bits = zeroed(s.bits, len(known)/l.Fold()*mod.RowSlots(l.Width()))
	return s.bits
}

// add appends a row for each of known, with the bits mapped to its data elements.
func (s *synthesizer) add(l *layout, known [][]complex64, mod qam.Mod) {
	width, fold, slots := l.Width(), l.Fold(), mod.RowSlots(l.Width())
	used := len(s.rows)
	s.rows = slices.Grow(s.rows, len(known)*width)[:used+len(known)*width]
	for n, pilots := range known {
		row := s.rows[used+n*width:][:width]
		if n%fold == 0 {
			mod.Map(row, s.bits[n/fold*slots:][:slots])
			if fold == 2 {
				demod.Split(row, s.rows[used+(n+1)*width:][:width], row, mod)
			}
		}
		for i, pilot := range pilots {
			if pilot == demod.Silent {
				row[i] = 0
			} else if pilot != 0 {
				row[i] = pilot
			}
		}
	}
}

// modulate returns the signal of rows, which is valid until the next call.
func (s *synthesizer) modulate(l *layout, bank filterbank.Bank, rows []complex64) []complex64 {
	return s.modulator.Modulate(l.Band, bank, rows)
}

func zeroed[T byte | complex64](s []T, n int) []T {
	s = numeric.Resize(s, n)
	clear(s)
	return s
}
