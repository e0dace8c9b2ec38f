package lte

import "math"

// The resource grid at RateHz (clauses 4 and 6.2). Lengths are in samples.
const (
	fftSize = 128
	// carriers is the width of the six central resource blocks, which leave out 0 Hz.
	carriers      = 6 * blockCarriers
	blockCarriers = 12

	slotSamples      = 960
	subframeSamples  = 2 * slotSamples
	frameSubframes   = 10
	halfSubframes    = frameSubframes / 2
	halfFrameSamples = halfSubframes * subframeSamples
	frameSamples     = frameSubframes * subframeSamples

	normalPrefix, firstPrefix, extendedPrefix = 9, 10, 32

	// A cell's identity is sectors·group + sector: N_ID(1) and N_ID(2) in the standard.
	groups, sectors = 168, 3
	maxPorts        = 4
)

// A symbol holds one OFDM symbol's carriers, the lowest first.
type symbol [carriers]complex64

// subband returns the frequency of carrier k, in carrier spacings.
func subband(k int) int {
	if k < carriers/2 {
		return k - carriers/2
	}
	return k - carriers/2 + 1
}

// A layout is one of the four frame structures.
type layout struct{ tdd, extended bool }

var layouts = [...]layout{{}, {tdd: true}, {extended: true}, {tdd: true, extended: true}}

func (l layout) slotSymbols() int {
	if l.extended {
		return 6
	}
	return 7
}

// A span is an OFDM symbol's place: the transmitter's sample at which its cyclic prefix
// starts, and the length of that prefix.
type span struct{ start, prefix int }

// body returns the first sample after the prefix.
func (s span) body() int { return s.start + s.prefix }

// span returns the place of symbol i of a slot. Slots count from the start of a frame.
func (l layout) span(slot, i int) span {
	switch start := slot * slotSamples; {
	case l.extended:
		return span{start + i*(fftSize+extendedPrefix), extendedPrefix}
	case i == 0:
		return span{start, firstPrefix}
	default:
		return span{start + firstPrefix - normalPrefix + i*(fftSize+normalPrefix), normalPrefix}
	}
}

// syncSpans returns the places of the synchronisation signals of a half frame (6.11).
func (l layout) syncSpans(half int) (sss, pss span) {
	slot, last := half*2*halfSubframes, l.slotSymbols()-1
	if l.tdd {
		return l.span(slot+1, last), l.span(slot+2, 2)
	}
	return l.span(slot, last-1), l.span(slot, last)
}

// A timing relates a transmitter's samples and carrier to those of a window.
type timing struct {
	// start is the window's sample at which the transmitter's sample 0 arrives.
	start float64
	// drift is the window's samples for each of the transmitter's, less 1.
	drift float64
	// cfo is in cycles per sample.
	cfo float64
}

// at returns where in the window a sample of the transmitter's arrives.
func (t timing) at(sample int) float64 { return t.start + float64(sample)*(1+t.drift) }

// adjust delays the signal at the window's sample pivot, and adds to the drift about it.
func (t *timing) adjust(pivot, delay, drift float64) {
	t.start += delay - drift*(pivot-t.start)
	t.drift += drift
}

// rewind moves the transmitter's sample 0 by whole frames to the last frame that starts no
// later than the window, and returns by how many frames it moved forward.
func (t *timing) rewind() int {
	frames := int(math.Floor(-t.start / (frameSamples * (1 + t.drift))))
	t.start = t.at(frames * frameSamples)
	return frames
}

func nearest(x float64) int { return int(math.Floor(x + 0.5)) }

func conj(a complex64) complex64 { return complex(real(a), -imag(a)) }

func realGain(a float64) complex64 { return complex(float32(a), 0) }
