package diagnose

import (
	"rxd/internal/vec"
	"rxd/radio"
)

const (
	// excerptSamples holds the longest burst of the default profile twice over.
	excerptSamples = 1 << 18
	// A probe measures the power of probeSamples out of every probeStride.
	probeSamples, probeStride = 32, 1024
	// leadSamples from before a probe are kept, for the start of the burst that it found.
	leadSamples = 1024
	// rise is how much stronger than the excerpt a probe must be to replace it. Noise
	// alone does so about once in 10^8 probes.
	rise = 1.5
)

// An excerpt keeps the strongest stretch of a raw stream. It looks at one sample in 32,
// so that a stream of noise costs next to nothing.
type excerpt struct {
	format radio.Format
	raw    []byte
	// lead is the end of the previous block.
	lead []byte
	// peak is the strongest probe in the first half of raw, where a burst has room to end.
	peak float32
	// next is the index of the next probe in the next block.
	next        int
	probe, ones [probeSamples]complex64
}

func newExcerpt(format radio.Format) *excerpt {
	e := &excerpt{format: format}
	for i := range e.ones {
		e.ones[i] = 1
	}
	return e
}

// add takes the stream's next samples.
func (e *excerpt) add(block []byte) {
	size := e.format.Size()
	if e.raw == nil {
		e.raw = make([]byte, 0, excerptSamples*size)
	}
	samples, from := len(block)/size, 0
	for ; e.next+probeSamples <= samples; e.next += probeStride {
		power := e.power(block[e.next*size:][:probeSamples*size])
		if len(e.raw)/size+e.next-from < excerptSamples/2 {
			e.peak = max(e.peak, power)
		} else if power > rise*e.peak {
			e.peak, e.raw, from = power, e.raw[:0], max(e.next-2*leadSamples, 0)
			if from == 0 {
				e.raw = append(e.raw, e.lead...)
			}
		}
	}
	e.next = max(e.next-samples, 0)
	rest := block[from*size:]
	e.raw = append(e.raw, rest[:min(len(rest), cap(e.raw)-len(e.raw))]...)
	e.lead = append(e.lead[:0], block[max(samples-leadSamples, 0)*size:]...)
}

// power returns a probe's energy without its DC.
func (e *excerpt) power(raw []byte) float32 {
	e.format.Decode(e.probe[:], raw)
	sum := vec.DotConj(e.probe[:], e.ones[:])
	return vec.Energy(e.probe[:]) - (real(sum)*real(sum)+imag(sum)*imag(sum))/probeSamples
}

// take hands over the samples and starts afresh.
func (e *excerpt) take() []byte {
	raw := e.raw
	e.raw, e.lead, e.peak = nil, e.lead[:0], 0
	return raw
}
