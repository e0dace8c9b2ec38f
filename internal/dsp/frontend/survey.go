package frontend

import (
	"slices"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/radio"
)

const (
	// blockLen is short against a burst or a gap, so most blocks hold one level only.
	blockLen = 256
	// silentRun is the number of zeros at either end of a block that mark it as padding.
	silentRun = 8
)

// A block is the mean and variance of the blockLen samples from start.
type block struct {
	start    int
	mean     complex128
	variance float64
}

// A survey measures the blocks of a chunk. It leaves out those with digital silence,
// which a squelch, an editor or a transmitter wrote, and which says nothing of the radio.
type survey struct {
	silence [silentRun]complex64
	blocks  [Chunk / blockLen]block
}

func newSurvey(format radio.Format) survey {
	var s survey
	// Unsigned formats have no code for zero: silence is the code nearest to it.
	raw := make([]byte, silentRun*format.Size())
	format.Encode(raw, s.silence[:])
	format.Decode(s.silence[:], raw)
	return s
}

func (s *survey) measure(x []complex64) []block {
	blocks := s.blocks[:0]
	for start := 0; start+blockLen <= len(x); start += blockLen {
		b := x[start : start+blockLen]
		if slices.Equal(b[:silentRun], s.silence[:]) || slices.Equal(b[blockLen-silentRun:], s.silence[:]) {
			continue
		}
		mean, variance := vec.Moments(b)
		blocks = append(blocks, block{start, mean, variance})
	}
	return blocks
}

// significant returns z as far as it stands out from an error of this variance: nothing
// until |z|² is threshold times the variance, and nearly all of it from a few times that.
func significant(z complex128, variance, threshold float64) complex128 {
	if numeric.Abs2(z) <= threshold*variance {
		return 0
	}
	errorShare := threshold * variance / numeric.Abs2(z)
	return numeric.Times(z, 1-errorShare*errorShare)
}
