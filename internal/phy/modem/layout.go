package modem

import (
	"math"

	"rxd/filterbank"
	"rxd/internal/dsp/qam"
	"rxd/internal/phy/demod"
	"rxd/internal/phy/link"
)

// A layout holds the fixed parts of one user's bursts. It is immutable.
//
// A burst is the lead (the preamble, then the first pilot group), the header and the
// payload. A "symbol" here is a QAM symbol on every subband, and takes Fold columns.
type layout struct {
	*demod.Band
	user   int
	shape  filterbank.Shape
	pilots Pilots
	narrow bool // see Settings.narrow

	// tones holds the preamble's value on each subband of the bank.
	tones       []complex64
	lead        []complex64 // rows
	leadColumns int

	headerSymbols int
	headerSlots   []int32
	headerKnown   [][]complex64

	// scattered has the rows of Spacing symbols, after which the pattern repeats, and
	// scatteredData the number of data places in each of those symbols.
	scattered     [][]complex64
	scatteredData []int
	periodData    int // their sum
	// group has the rows of a pilot group, and groupData counts its data places.
	group     [][]complex64
	groupData int

	models
}

// Known values are numbered by symbol: the preamble's first, then a group's, then the
// scattered pilots'.
const (
	groupValues     = 1
	scatteredValues = 17
)

func newLayout(bank filterbank.Bank, s Settings, user int, subbands []int) *layout {
	l := &layout{user: user, shape: bank.Shape(), pilots: s.Pilots}
	l.narrow = s.narrow(len(subbands), l.shape.Subbands)
	l.Band = demod.NewBand(bank, subbands, s.Receiver.Taps)
	l.buildGroup()
	l.buildPreamble(bank)
	for _, row := range l.group {
		l.lead = append(l.lead, row...)
	}
	l.leadColumns = len(l.lead) / l.Width()

	l.headerSymbols = (link.HeaderSymbols + l.Width() - 1) / l.Width()
	l.headerKnown = make([][]complex64, l.headerSymbols*l.Fold())
	l.headerSlots = link.Interleave(nil, l.headerSymbols, l.Width(), qam.QPSK, func(int) []complex64 { return nil })
	l.buildScattered()
	return l
}

// payloadColumn returns the number of the payload's first column.
func (l *layout) payloadColumn() int { return l.leadColumns + len(l.headerKnown) }

// value returns the QPSK value of known symbol n on subband k.
func (l *layout) value(n, k int) complex64 {
	at := 2 * (n*l.shape.Subbands + k + l.shape.Subbands/2)
	level := func(bit byte) float32 { return math.Sqrt2 * (float32(bit) - 0.5) }
	return complex(level(link.PRBS(at)), level(link.PRBS(at+1)))
}

// knownRows returns the rows of known symbol n, with pilots on the places for which has
// is true, and the number of other places. The rows are nil if there are no pilots.
func (l *layout) knownRows(n int, has func(i int) bool) (rows [][]complex64, data int) {
	symbol := make([]complex64, l.Width())
	for i, k := range l.Subbands() {
		if has(i) {
			symbol[i] = l.value(n, k)
		} else {
			data++
		}
	}
	switch {
	case data == l.Width():
		return make([][]complex64, l.Fold()), data
	case l.Fold() == 1:
		return [][]complex64{symbol}, data
	}
	second := make([]complex64, l.Width())
	demod.Split(symbol, second, symbol, qam.QPSK)
	return [][]complex64{symbol, second}, data
}

func (l *layout) buildScattered() {
	spacing := l.pilots.Spacing
	for n := range max(1, spacing) {
		rows, data := l.knownRows(scatteredValues+n, func(i int) bool {
			return spacing > 0 && (i+n*link.Spread(spacing))%spacing == 0
		})
		l.scattered, l.scatteredData = append(l.scattered, rows...), append(l.scatteredData, data)
		l.periodData += data
	}
}

func (l *layout) buildGroup() {
	width, count := l.Width(), l.pilots.Subbands
	if count == 0 {
		count = width
	}
	chosen := make([]bool, width)
	for j := range count {
		if l.pilots.Scheme == "A" {
			chosen[(width-count)/2+j] = true
		} else {
			chosen[(2*j+1)*width/(2*count)] = true
		}
	}
	for n := range l.pilots.Symbols {
		rows, data := l.knownRows(groupValues+n, func(i int) bool { return chosen[i] })
		l.group, l.groupData = append(l.group, rows...), l.groupData+data
	}
}
