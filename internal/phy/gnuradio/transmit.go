package gnuradio

import (
	"crypto/subtle"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"slices"

	"rxd/filterbank"
	"rxd/internal/phy/link"
	"rxd/internal/phy/wifigrid"
	"rxd/pipeline/burst"
)

type transmitter struct {
	*waveform
	bank       filterbank.Bank
	data       []byte
	rows, grid []complex64
}

func (t *transmitter) Append(dst []complex64, p burst.Packet) ([]complex64, error) {
	mod, err := parseMod(p.Mod)
	switch {
	case err != nil:
		return dst, err
	case p.FEC != "none":
		return dst, fmt.Errorf("GNU Radio's frames have no code %q: use none", p.FEC)
	case p.User != 0:
		return dst, fmt.Errorf("no user %d: GNU Radio's frames have only user 0", p.User)
	case len(p.Payload) < 1 || len(p.Payload) > maxLength-crcBytes:
		return dst, fmt.Errorf("a payload of %d bytes: use 1 to %d", len(p.Payload), maxLength-crcBytes)
	}
	t.data = binary.LittleEndian.AppendUint32(append(t.data[:0], p.Payload...), crc32.ChecksumIEEE(p.Payload))
	subtle.XORBytes(t.data, t.data, t.payloadMask)
	length := len(t.data)
	t.rows = t.appendKnown(t.rows[:0], length, p.Seq)
	t.rows = t.appendPayload(t.rows, append(t.data, 0), length, mod, mod.points(), mod.amplitude)

	columns := len(t.rows) / wifigrid.Width
	t.grid = append(t.grid[:0], make([]complex64, columns*wifigrid.Size)...)
	for n := range columns {
		t.Scatter(t.grid[n*wifigrid.Size:], t.rows[n*wifigrid.Width:])
	}
	used := len(dst)
	dst = slices.Grow(dst, columns*wifigrid.Hop)[:used+columns*wifigrid.Hop]
	clear(dst[used:])
	t.bank.Synthesize(dst[used:], t.grid, 0)
	link.Level(dst[used:], float64(wifigrid.Width-wifigrid.Data+wifigrid.Data*mod.amplitude*mod.amplitude)/wifigrid.Size)
	return dst, nil
}

// appendKnown appends the rows of the sync words and the header.
func (w *waveform) appendKnown(rows []complex64, length, seq int) []complex64 {
	rows = append(append(rows, w.sync...), w.pilots[0]...)
	row, word := rows[len(rows)-wifigrid.Width:], packHeader(length, seq)^w.headerMask
	for bit, place := range w.Places {
		row[place] = complex(2*float32(word>>bit&1)-1, 0)
	}
	return rows
}

// appendPayload appends the rows of length scrambled bytes, which data follows by a zero.
// Carriers left over in the last row stay silent.
func (w *waveform) appendPayload(rows []complex64, data []byte, length int, mod *constellation, points []complex64, amplitude float32) []complex64 {
	for i := range mod.carriers(length) {
		if i%wifigrid.Data == 0 {
			rows = append(rows, w.pilots[1+i/wifigrid.Data]...)
		}
		at := i * mod.bits
		number := binary.LittleEndian.Uint16(data[at/8:]) >> (at % 8) % uint16(len(points))
		rows[len(rows)-wifigrid.Width+w.Places[i%wifigrid.Data]] = points[number] * complex(amplitude, 0)
	}
	return rows
}
