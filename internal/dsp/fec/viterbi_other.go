//go:build !(amd64 || arm64) || purego

package fec

func sweep(m *metrics, decisions []uint64, pairs []int8, d *direction) {
	sweepGo(m, decisions, pairs, d)
}

func sweepInwards(f, b *metrics, decisions []uint64, pairs []int8) {
	sweepInTurn(f, b, decisions, pairs)
}

func traceOutwards(dst []byte, decisions []uint64, earlier, later uint64) uint64 {
	return traceOutwardsGo(dst, decisions, earlier, later)
}
