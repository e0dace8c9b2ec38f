package ldpc

import (
	"slices"

	"rxd/internal/dsp/numeric"
)

const (
	// mostIterations bounds the time that a codeword can take.
	mostIterations = 100
	// Decoding is given up after so many iterations in which the reliability of the first
	// column has not risen by 1/leastRise.
	patience, leastRise = 8, 64
)

// A Decoder runs belief propagation a row of the base graph at a time. Its memory, about 14
// bytes for each coded bit, grows to the longest codeword and is then reused. Its zero value is
// ready for use.
//
// It holds log-likelihood ratios, times llrScale, that are positive for a 0.
type Decoder struct {
	code code
	// layers has the edges of each row, in the order of decoding.
	layers [][]edge
	edges  []edge
	// posteriors holds each column twice in a row, so that any rotation of it is contiguous.
	// A layer writes a column back in the rotation in which it read it.
	posteriors []int16
	// rotation is that of each column between iterations.
	rotation [columns]int
	// messages holds what the checks last sent along each edge.
	messages []int16
	checks   []checkGroup
	word     []int16 // the columns in their natural order
}

// An edge says where a layer reads and writes one of its columns in Decoder.posteriors.
type edge struct{ read, write int32 }

// groups returns how many groups of lanes cover a column.
func (c code) groups() int { return divideUp(c.lifting, lanes) }

// stride returns the room for a column's two copies, and for the spare lanes of its last group.
func (c code) stride() int { return 2 * lanes * c.groups() }

// prepare lays out the memory for a code.
func (d *Decoder) prepare(c code) {
	d.code, d.layers, d.edges = c, d.layers[:0], d.edges[:0]
	entries := 0
	// The last rows go first. Having few columns, they recover the punctured ones soonest.
	for _, row := range slices.Backward(c.rows) {
		for _, e := range row {
			d.rotation[e.column] = e.shift % c.lifting
		}
		entries += len(row)
	}
	d.edges = slices.Grow(d.edges, entries)
	for _, row := range slices.Backward(c.rows) {
		for _, e := range row {
			start, shift := e.column*c.stride(), e.shift%c.lifting
			d.edges = append(d.edges, edge{int32(start + (shift-d.rotation[e.column]+c.lifting)%c.lifting), int32(start)})
			d.rotation[e.column] = shift
		}
		d.layers = append(d.layers, d.edges[len(d.edges)-len(row):])
	}
	d.posteriors = numeric.Resize(d.posteriors, columns*c.stride())
	d.messages = numeric.Resize(d.messages, entries*c.groups()*lanes)
	d.checks = numeric.Resize(d.checks, c.groups())
	d.word = numeric.Resize(d.word, columns*c.lifting)
}

// Decode finds the data, of len(dst) bytes with the first bit lowest, whose code at rate r
// gave the CodedBits values of soft. Those are 4 times the log-likelihood ratios, and positive
// for a 1.
//
// After each iteration it puts its decisions in dst and calls valid, which is meant to check a
// CRC: the data are right some iterations before all parity is. It reports whether valid
// returned true, and gives up once iterations gain nothing.
func (d *Decoder) Decode(dst []byte, soft []int8, r Rate, valid func() bool) bool {
	c := newCode(8*len(dst), r)
	if len(soft) != c.codedBits() {
		panic("ldpc: Decode length mismatch")
	}
	if c != d.code {
		d.prepare(c)
	}
	d.load(soft)
	best, improved := 0, 0
	for iteration := range mostIterations {
		messages := d.messages
		for _, layer := range d.layers {
			size := len(layer) * c.groups() * lanes
			updateLayer(d.posteriors, messages[:size], d.checks, layer, c.lifting)
			messages = messages[size:]
		}
		d.unrotate(c.dataColumns)
		if packSigns(dst, d.word[:c.dataBits]); valid() {
			return true
		}
		if now := reliability(d.word[:c.lifting]); now > best+best/leastRise {
			best, improved = now, iteration
		} else if iteration-improved == patience-1 {
			break
		}
	}
	return false
}

// load starts a codeword.
func (d *Decoder) load(soft []int8) {
	c, z := d.code, d.code.lifting
	clear(d.messages)
	clear(d.word)
	data, parity := sent(c, d.word)
	widen(data, soft[:len(data)])
	widen(parity, soft[len(data):])
	for i := c.dataBits; i < c.dataColumns*z; i++ {
		d.word[i] = knownZero
	}
	for column, rotation := range d.rotation {
		natural, twice := d.word[column*z:][:z], d.posteriors[column*c.stride():][:2*z]
		copy(twice, natural[rotation:])
		copy(twice[z-rotation:], natural)
		copy(twice[2*z-rotation:], natural)
	}
}

// unrotate copies the first so many columns' posteriors to d.word.
func (d *Decoder) unrotate(count int) {
	z, stride := d.code.lifting, d.code.stride()
	for column, rotation := range d.rotation[:count] {
		copy(d.word[column*z:][:z], d.posteriors[column*stride+z-rotation:])
	}
}

func reliability(llrs []int16) (sum int) {
	for _, v := range llrs {
		sum += int(max(v, -v))
	}
	return sum
}

// Decisions appends to dst, one to a byte, the likelier value of each bit that was sent, as the
// last Decode left it. After a failure they are no codeword, but have far fewer errors than the
// code of the wrong data would.
func (d *Decoder) Decisions(dst []byte) []byte {
	d.unrotate(columns)
	data, parity := sent(d.code, d.word)
	for _, part := range [...][]int16{data, parity} {
		for _, v := range part {
			dst = append(dst, byte(uint16(v)>>15))
		}
	}
	return dst
}
