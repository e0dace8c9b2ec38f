package lte

import (
	"math"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

const (
	// The PBCH takes the first pbchSymbols symbols of a frame's slot pbchSlot (6.6.4).
	pbchSlot, pbchSymbols = 1, 4
	maxPBCHElements       = 240

	// matchThreshold is the least match of a MIB that was not foreseen. Whatever the soft
	// bits' sizes, random signs pass it with a chance below exp(-8.5²/2) for each of the 2²⁴
	// valid codewords (Hoeffding), or 3.4e-9 for any of them.
	matchThreshold = 8.5
	// jointThreshold is the same for a window's blocks together, which have 16 times as many
	// tries. shareThreshold is what one of them must then have on its own to count as received.
	jointThreshold, shareThreshold = 9, 5
)

// An element is a resource element of the PBCH.
type element struct{ symbol, carrier uint8 }

// pbchElements appends the PBCH's elements in the order of its symbols. They leave out the
// reference signals of four ports, however many there are.
func (c *identity) pbchElements(dst []element) []element {
	for i := range pbchSymbols {
		reserved := i == c.crsSymbol(crsEarly) || i == c.crsSymbol(crsUpperPorts) || i == c.crsSymbol(crsLate)
		for k := range carriers {
			if !reserved || k%pilotSpacing != c.id%pilotSpacing {
				dst = append(dst, element{uint8(i), uint8(k)})
			}
		}
	}
	return dst
}

type pbchGrid [pbchSymbols]symbol

// read demodulates the PBCH of the frame that starts with the given subframe.
func (g *pbchGrid) read(w *window, l layout, t timing, subframe int) bool {
	for i := range g {
		if !w.analyze(&g[i], t, l.span(2*subframe+pbchSlot, i)) {
			return false
		}
	}
	return true
}

// diversityPorts returns the responses of the two ports that send elements i and i+1, for
// an even i (6.3.4.3).
func diversityPorts(response *[maxPorts]symbol, ports, i int) (a, b *symbol) {
	switch ports {
	case 1:
		return &response[0], &silence
	case 2:
		return &response[0], &response[1]
	}
	return &response[i/2%2], &response[i/2%2+2]
}

var silence symbol

// A pbchFrame is one radio frame's share of a MIB, with the ports combined.
type pbchFrame struct {
	// Each of combined is its gain times the symbol sent, plus noise of a variance in
	// proportion to its gain. weights holds the inverse of the power received.
	combined [maxPBCHElements]complex64
	gains    [maxPBCHElements]float32
	weights  [pbchSymbols][carriers / blockCarriers]float32
	response symbol // of port 0
	// scale is that of the window, and start the stream's sample at which the frame starts.
	scale, start float64
	// number counts the cell's frames. Modulo 1024, it is the SFN.
	number int64
}

// combine applies Alamouti's combiner.
func (f *pbchFrame) combine(g *pbchGrid, elements []element, response *[maxPorts]symbol, ports int) {
	f.response = response[0]
	f.weigh(g)
	for i := 0; i < len(elements); i += 2 {
		a, b := diversityPorts(response, ports, i)
		y, j, k := &g[elements[i].symbol], elements[i].carrier, elements[i+1].carrier
		f.combined[i] = vec.Product(conj(a[j]), y[j]) + vec.Product(b[k], conj(y[k]))
		f.combined[i+1] = vec.Product(conj(a[k]), y[k]) - vec.Product(b[j], conj(y[j]))
		f.gains[i] = numeric.Power(a[j]) + numeric.Power(b[k])
		f.gains[i+1] = numeric.Power(a[k]) + numeric.Power(b[j])
	}
}

// weigh measures the power in each resource block of each symbol, since a neighbour's traffic
// comes in such blocks. It shrinks them towards their mean as far as chance explains their spread.
func (f *pbchFrame) weigh(g *pbchGrid) {
	const count = pbchSymbols * carriers / blockCarriers
	var mean, square float32
	for i := range g {
		for b := range f.weights[i] {
			power := vec.Energy(g[i][b*blockCarriers:][:blockCarriers])
			f.weights[i][b] = power
			mean += power / count
			square += power * power / count
		}
	}
	chance := min(square/(blockCarriers+1)/(max(square-mean*mean, 0)+tiny), 1)
	for i := range g {
		for b, power := range f.weights[i] {
			f.weights[i][b] = 1 / (power + chance*(mean-power) + tiny)
		}
	}
}

// firstBit returns where in the scrambled block a frame's bits begin.
func firstBit(frame int64, elements int) int { return int(frame%blockFrames) * 2 * elements }

// modulate sets dst to the symbols that carry a codeword in the given frame.
func (c *identity) modulate(dst []complex64, code *codeword, frame int64) {
	bit := firstBit(frame, len(dst))
	for i := range dst {
		at := bit % codedBits
		dst[i] = qpsk(uint32(code[at]^c.scrambling[bit]) | uint32(code[at+1]^c.scrambling[bit+1])<<1)
		bit += 2
	}
}

// A softBlock is what was received of one MIB's codeword.
type softBlock struct {
	bits softBits
	// energy is that of the values that were added up in bits.
	energy float32
}

// descramble adds up the soft bits of frames of one block, with shift added to their numbers.
func (c *identity) descramble(elements []element, frames []pbchFrame, shift int64) (b softBlock) {
	for f := range frames {
		frame := &frames[f]
		bit := firstBit(frame.number+shift, len(elements))
		for i, e := range elements {
			weight, at := frame.weights[e.symbol][e.carrier/blockCarriers], bit%codedBits
			re, im := weight*real(frame.combined[i]), weight*imag(frame.combined[i])
			b.bits[at] += re * sign(c.scrambling[bit])
			b.bits[at+1] += im * sign(c.scrambling[bit+1])
			b.energy += re*re + im*im
			bit += 2
		}
	}
	return b
}

func sign(bit uint8) float32 { return 1 - 2*float32(bit) }

// add takes in a block whose MIB differs in the given bits. Code and CRC are linear, so its
// codeword differs by the codeword of those bits.
func (b *softBlock) add(other *softBlock, difference mib) {
	for i, bit := range encode(difference.message(1)) {
		b.bits[i] += other.bits[i] * sign(bit)
	}
	b.energy += other.energy
}

// match returns the correlation with a MIB's codeword, in standard deviations of what random
// signs would give.
func (b *softBlock) match(m mib, ports int) float64 {
	var sum float32
	for i, bit := range encode(m.message(ports)) {
		sum += b.bits[i] * sign(bit)
	}
	return float64(sum) / math.Sqrt(float64(b.energy)+tiny)
}

// decodeMIB reports whether the CRC is that of so many ports, and the bandwidth exists.
func (v *viterbi) decodeMIB(b *softBlock, ports int) (m mib, ok bool) {
	if !(b.energy > tiny) { // zeros would pass as a cell with one port
		return 0, false
	}
	message := v.decode(&b.bits)
	m = mib(message >> crcBits)
	return m, m.message(ports) == message && m.resourceBlocks() > 0
}
