//go:build !amd64 || purego

package fec

func decide(decisions []uint64, pairs []int8)  { decideGo(decisions, pairs) }
func traceBack(dst []byte, decisions []uint64) { traceBackGo(dst, decisions) }
