//go:build !purego

package fec

import "rxd/internal/dsp/vec"

func sweep(m *metrics, decisions []uint64, pairs []int8, d *direction) {
	switch t := d.first(len(decisions)); {
	case len(decisions) == 0:
	case vec.AVX2:
		sweepAVX2(m, &decisions[t], &pairs[2*t], len(decisions), d)
	default:
		sweepGo(m, decisions, pairs, d)
	}
}

// One AVX2 sweep keeps the vector units busy, so only AVX-512 gains from running two together.
func sweepInwards(f, b *metrics, decisions []uint64, pairs []int8) {
	if !vec.AVX512 {
		sweepInTurn(f, b, decisions, pairs)
		return
	}
	sweepInwardsAVX512(f, b, &decisions[0], &pairs[0], len(decisions), forward, backward)
}

func traceOutwards(dst []byte, decisions []uint64, earlier, later uint64) uint64 {
	if !vec.AVX2 {
		return traceOutwardsGo(dst, decisions, earlier, later)
	}
	half := len(decisions) / 2
	return traceOutwardsBMI2(&dst[half/8], &decisions[half], half/8, earlier, later)
}

//go:noescape
func sweepAVX2(m *metrics, decisions *uint64, pairs *int8, n int, d *direction)

//go:noescape
func sweepInwardsAVX512(f, b *metrics, decisions *uint64, pairs *int8, n int, fd, bd *direction)

// traceOutwardsBMI2 is given the middle of dst and of decisions, and the bytes on each side.
//
//go:noescape
func traceOutwardsBMI2(dst *byte, decisions *uint64, bytes int, earlier, later uint64) uint64
