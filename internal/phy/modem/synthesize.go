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
	rows, grid, signal []complex64
	bits               []byte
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

// add appends a row for each of known, with the bits mapped to its data places.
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
	// The grid holds only so many columns at a time, as it is wider than the rows.
	const batch = 256
	size, width := l.shape.Subbands, l.Width()
	columns := len(rows) / width
	s.signal = zeroed(s.signal, l.shape.Samples(columns))
	for first := 0; first < columns; first += batch {
		count := min(batch, columns-first)
		s.grid = zeroed(s.grid, count*size)
		for n := range count {
			l.Scatter(s.grid[n*size:][:size], rows[(first+n)*width:][:width])
		}
		bank.Synthesize(s.signal[first*l.shape.Hop:], s.grid, first)
	}
	return s.signal
}

// echo replaces rows by what the analysis bank makes of them. On a real bank that adds
// the interference among them, which is as useful a pilot as they are.
func (s *synthesizer) echo(l *layout, bank filterbank.Bank, rows []complex64) {
	size, width := l.shape.Subbands, l.Width()
	signal := s.modulate(l, bank, rows)
	s.grid = numeric.Resize(s.grid, len(rows)/width*size)
	bank.Analyze(s.grid, signal, 0)
	for n := range len(rows) / width {
		l.Gather(rows[n*width:][:width], s.grid[n*size:][:size])
	}
}

func zeroed[T byte | complex64](s []T, n int) []T {
	s = numeric.Resize(s, n)
	clear(s)
	return s
}
