//go:build !purego

package fec

import "rxd/internal/dsp/vec"

func sweep(m *metrics, decisions []uint64, pairs []int8, d *direction) {
	if !vec.NEON || len(decisions) == 0 {
		sweepGo(m, decisions, pairs, d)
		return
	}
	t := d.first(len(decisions))
	sweepNEON(m, &decisions[t], &pairs[2*t], len(decisions), d)
}

func sweepInwards(f, b *metrics, decisions []uint64, pairs []int8) {
	sweepInTurn(f, b, decisions, pairs)
}

func traceOutwards(dst []byte, decisions []uint64, earlier, later uint64) uint64 {
	return traceOutwardsGo(dst, decisions, earlier, later)
}

//go:noescape
func sweepNEON(m *metrics, decisions *uint64, pairs *int8, n int, d *direction)
