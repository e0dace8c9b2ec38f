package vec

import "math"

// EnvelopeBlock is the number of samples behind each output of Envelope.
const EnvelopeBlock = 32

// Envelope sets, for each block b of EnvelopeBlock samples,
//
//	energy[b] = Σ |x|²    peak[b] = max |x|²
func Envelope(energy, peak []float32, x []complex64) {
	if len(peak) != len(energy) || len(x) != EnvelopeBlock*len(energy) {
		panic(lengthMismatch)
	}
	envelope(energy, peak, x)
}

func envelopeGo(energy, peak []float32, x []complex64) {
	for b := range energy {
		block := (*[EnvelopeBlock]complex64)(x[b*EnvelopeBlock:])
		var even, odd float32
		var most uint32 // powers are in the same order as their bits, which compare without a branch
		for i := 0; i < EnvelopeBlock; i += 2 {
			p, q := squared(block[i]), squared(block[i+1])
			even, odd, most = even+p, odd+q, max(most, math.Float32bits(p), math.Float32bits(q))
		}
		energy[b], peak[b] = even+odd, math.Float32frombits(most)
	}
}
