// Package wifigrid describes the OFDM grid of IEEE 802.11a, which GNU Radio's default frame
// shares: 64 carriers with a prefix of 16, data on 48 of them and pilots on 4. 802.11n
// adds 4 carriers of data, and may halve the prefix.
package wifigrid

import (
	"slices"

	"rxd/filterbank"
	"rxd/internal/dsp/qam"
	"rxd/internal/phy/demod"
)

const (
	// Size is the length of the DFT, and Hop that of a symbol with its prefix.
	Size, Hop = 64, 80
	// Width is the number of carriers in use, and Data how many of them carry data.
	Width, Data = 52, 48
	// PilotShare is the share of a row that is pilots.
	PilotShare = float64(Width-Data) / Width
	// HTWidth and HTData are Width and Data in 802.11n, and ShortHop is Hop with its short
	// guard interval.
	HTWidth, HTData, ShortHop = 56, 52, 72

	// taps covers the prefix and the ringing of the radios' filters.
	taps = 24
)

// A Grid is the bank and its carriers. It is immutable.
type Grid struct {
	*demod.Band
	Bank filterbank.Bank
	// Places gives the index in a row of each data carrier, in rising order.
	Places []int
	// Polarity is the scrambler's output from a history of ones, s[n] = s[n-7] xor s[n-4].
	// A 1 inverts the pilots of symbol n, counted modulo 127.
	Polarity [127]byte
}

// New returns the grid of 802.11a.
func New() (*Grid, error) { return newGrid(Width, Hop) }

// NewHT returns the grid of 802.11n at 20 MHz, for a hop of Hop or ShortHop.
func NewHT(hop int) (*Grid, error) { return newGrid(HTWidth, hop) }

func newGrid(width, hop int) (*Grid, error) {
	bank, err := filterbank.NewOFDM(Size, hop-Size)
	if err != nil {
		return nil, err
	}
	g := &Grid{Bank: bank}
	var carriers []int
	for k := -width / 2; k <= width/2; k++ {
		if k == 0 {
			continue
		}
		if pilot(k) == 0 {
			g.Places = append(g.Places, len(carriers))
		}
		carriers = append(carriers, k)
	}
	g.Band = demod.NewBand(bank, carriers, taps)
	history := byte(0x7f) // the latest bit is the lowest
	for n := range g.Polarity {
		g.Polarity[n] = (history>>6 ^ history>>3) & 1
		history = history<<1 | g.Polarity[n]
	}
	return g, nil
}

func pilot(k int) float32 {
	switch k {
	case -21, -7, 7:
		return 1
	case 21:
		return -1
	}
	return 0
}

// SetPilots sets a row to the pilots, at the given amplitude, and zeros.
func (g *Grid) SetPilots(row []complex64, amplitude float32) {
	for i, k := range g.Subbands() {
		row[i] = complex(amplitude*pilot(k), 0)
	}
}

// Pilots returns the rows of pilots for the given number of symbols, at the given
// amplitude. They share the memory of two rows.
func (g *Grid) Pilots(symbols int, amplitude float32) [][]complex64 {
	signs := [2][]complex64{make([]complex64, g.Width()), make([]complex64, g.Width())}
	g.SetPilots(signs[0], amplitude)
	g.SetPilots(signs[1], -amplitude)
	rows := make([][]complex64, symbols)
	for n := range rows {
		rows[n] = signs[g.Polarity[n%len(g.Polarity)]]
	}
	return rows
}

// HTPilots returns the rows of pilots for the given number of 802.11n data symbols of one
// stream. In symbol n they are those of 802.11a's symbol n+3, rotated left by n.
func (g *Grid) HTPilots(symbols int) [][]complex64 {
	const signalSymbols = 3 // SIGNAL and HT-SIG
	carriers := [...]int{-21, -7, 7, 21}
	var patterns [len(carriers)][2][]complex64
	for n := range patterns {
		upright, inverted := make([]complex64, g.Width()), make([]complex64, g.Width())
		for i, k := range carriers {
			at, value := slices.Index(g.Subbands(), k), complex(pilot(carriers[(i+n)%len(carriers)]), 0)
			upright[at], inverted[at] = value, -value
		}
		patterns[n] = [2][]complex64{upright, inverted}
	}
	rows := make([][]complex64, symbols)
	for n := range rows {
		rows[n] = patterns[n%len(patterns)][g.Polarity[(n+signalSymbols)%len(g.Polarity)]]
	}
	return rows
}

// Slot returns where qam.Mod.Demap puts bit j of a symbol's data, carrier after carrier.
func (g *Grid) Slot(mod qam.Mod, j int) int32 {
	return int32(mod.Slot(g.Width(), g.Places[j/mod.Bits()], j%mod.Bits()))
}

// Signs returns the row that holds amplitude times +1, -1 or 0 for each of '+', '-', '0'.
func Signs(text string, amplitude complex64) []complex64 {
	row := make([]complex64, len(text))
	for i, sign := range text {
		row[i] = amplitude * map[rune]complex64{'+': 1, '-': -1}[sign]
	}
	return row
}

// Tones returns a row as a column of the bank.
func (g *Grid) Tones(row []complex64) []complex64 {
	column := make([]complex64, Size)
	g.Scatter(column, row)
	return column
}
