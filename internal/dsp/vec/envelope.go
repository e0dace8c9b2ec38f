package vec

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
		var even, odd, most float32
		for i := 0; i < EnvelopeBlock; i += 2 {
			p, q := squared(block[i]), squared(block[i+1])
			if even, odd = even+p, odd+q; p > most || q > most {
				most = max(p, q)
			}
		}
		energy[b], peak[b] = even+odd, most
	}
}
