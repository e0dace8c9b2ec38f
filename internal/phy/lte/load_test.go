package lte

import (
	"testing"

	"rxd/internal/testkit/ltetest"
)

// BenchmarkLoad gives the share of a core that a running receiver takes, searches included.
func BenchmarkLoad(b *testing.B) {
	var ten []ltetest.Cell
	for i := range 10 {
		ten = append(ten, ltetest.Cell{
			ID: 17 + 47*i, Ports: []int{2, 2, 4}[i%3], Start: float64(i / 3 * 4100), GainDB: -1.5 * float64(i), Load: 0.05, Echoes: true,
		})
	}
	for name, cells := range map[string][]ltetest.Cell{"noise": nil, "one cell": ten[:1], "ten cells": ten} {
		b.Run(name, func(b *testing.B) {
			x, r := ltetest.Air{Seed: *seed, Noise: 0.01}.Samples(8*windowHop, cells...), open(b, Config{}, true)
			for b.Loop() {
				r.Receive(x, discard)
			}
			b.ReportMetric(100*b.Elapsed().Seconds()*RateHz/float64(b.N*len(x)), "%core")
		})
	}
}
