package diagnose

import (
	"slices"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/radio"
)

const (
	// excerptSamples holds the longest burst of the default profile.
	excerptSamples = 1 << 17
	// openingSamples show whether a stream begins with plain noise, of which no more is kept.
	openingSamples = 1 << 13
	// A probe measures the power of probeSamples out of every probeStride.
	probeSamples, probeStride = 32, 2048
	// lookBack samples from before a probe are kept, for the start of the burst that it found.
	lookBack = probeStride + 512
	// A probe replaces the excerpt if it is rise times stronger than that one's peak, which
	// for noise is taken as crest times its mean. Noise does so about once in 10^8 probes.
	rise, crest = 1.5, 1.55
)

// An excerpt keeps the strongest stretch of a raw stream. It looks at one sample in 64,
// so that a stream of noise costs next to nothing.
type excerpt struct {
	format radio.Format
	raw    []byte
	// lead is the part of the next probe's lookBack that lies before the present block.
	lead []byte
	// peak is the strongest probe in the first half of raw, where a burst has room to end.
	peak float32
	// opened is set once the stream's opening has been judged, and quiet while raw holds
	// just that opening, as plain noise.
	opened, quiet bool
	// next is the index of the next probe in the next block.
	next        int
	probe, ones [probeSamples]complex64
}

func newExcerpt(format radio.Format) *excerpt {
	// A probe at the end of its stride mostly finds its lookBack within the same block.
	e := &excerpt{format: format, next: probeStride - probeSamples}
	for i := range e.ones {
		e.ones[i] = 1
	}
	return e
}

// add takes the stream's next samples.
func (e *excerpt) add(block []byte) {
	size := e.format.Size()
	samples, from := len(block)/size, 0
	for ; e.next+probeSamples <= samples; e.next += probeStride {
		power := e.power(block[e.next*size:][:probeSamples*size])
		if !e.quiet && len(e.raw)/size+e.next-from < excerptSamples/2 {
			e.peak = max(e.peak, power)
		} else if power > rise*e.peak {
			e.peak, e.quiet, from = power, false, max(e.next-lookBack, 0)
			e.raw = slices.Grow(e.raw[:0], excerptSamples*size)
			if from == 0 {
				e.raw = append(e.raw, e.lead...)
			}
		}
	}
	e.next = max(e.next-samples, 0)
	leadSamples := lookBack - e.next
	stale := min(max(len(e.lead)+len(block)-leadSamples*size, 0), len(e.lead))
	e.lead = append(slices.Delete(e.lead, 0, stale), block[max(samples-leadSamples, 0)*size:]...)
	if e.quiet {
		return
	}
	rest := block[from*size:]
	e.raw = append(e.raw, rest[:min(len(rest), excerptSamples*size-len(e.raw))]...)
	if !e.opened && len(e.raw) >= openingSamples*size {
		seen := measure(e.format, e.raw)
		if e.opened, e.quiet = true, seen.plainNoise(); e.quiet {
			e.peak = float32(crest * probeSamples * seen.power)
		} else {
			e.raw = slices.Grow(e.raw, excerptSamples*size-len(e.raw))
		}
	}
}

// power returns a probe's energy without its DC.
func (e *excerpt) power(raw []byte) float32 {
	e.format.Decode(e.probe[:], raw)
	sum := vec.DotConj(e.probe[:], e.ones[:])
	return vec.Energy(e.probe[:]) - numeric.Power(sum)/probeSamples
}

// take hands over the samples and starts afresh.
func (e *excerpt) take() []byte {
	raw := e.raw
	e.raw, e.lead, e.peak, e.opened, e.quiet = nil, e.lead[:0], 0, false, false
	return raw
}
