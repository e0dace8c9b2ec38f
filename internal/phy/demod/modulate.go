package demod

import (
	"rxd/filterbank"
	"rxd/internal/dsp/numeric"
)

// A Modulator turns rows into samples. The zero value is ready.
type Modulator struct{ grid, signal []complex64 }

// Modulate returns the signal of a burst's rows, which is valid until the next call.
func (m *Modulator) Modulate(b *Band, bank filterbank.Bank, rows []complex64) []complex64 {
	// The grid holds only so many columns at a time, as it is wider than the rows.
	const batch = 256
	size, width := b.shape.Subbands, b.Width()
	columns := len(rows) / width
	m.signal = numeric.Resize(m.signal, b.shape.Samples(columns))
	clear(m.signal)
	for first := 0; first < columns; first += batch {
		count := min(batch, columns-first)
		m.grid = numeric.Resize(m.grid, count*size)
		clear(m.grid)
		for n := range count {
			b.Scatter(m.grid[n*size:][:size], rows[(first+n)*width:][:width])
		}
		bank.Synthesize(m.signal[first*b.shape.Hop:], m.grid, first)
	}
	return m.signal
}

// AddInterference replaces a burst's rows by what the analysis bank makes of them. On a real
// bank that adds the interference among them, which is as useful a pilot as they are.
func (m *Modulator) AddInterference(b *Band, bank filterbank.Bank, rows []complex64) {
	size, width := b.shape.Subbands, b.Width()
	signal := m.Modulate(b, bank, rows)
	m.grid = numeric.Resize(m.grid, len(rows)/width*size)
	bank.Analyze(m.grid, signal, 0)
	for n := range len(rows) / width {
		b.Gather(rows[n*width:][:width], m.grid[n*size:][:size])
	}
}
