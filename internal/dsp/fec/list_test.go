package fec

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestListHoldsTheBestOfAllCodewords(t *testing.T) {
	const free, n, count = 9, 9 + TailBits, 40
	rng := rand.New(rand.NewPCG(7, 7))
	var l ListDecoder
	for range 30 {
		soft := modulate(rng, make([]byte, 2*n), 1, 100)
		var scores []int
		for word := range 1 << free {
			data, sum := make([]byte, n), 0
			for i := range data {
				data[i] = byte(word >> i & 1)
			}
			for i, bit := range Encode(nil, data, Half) {
				sum += int(bit) * int(soft[i])
			}
			scores = append(scores, sum)
		}
		sorted, words := slices.Sorted(slices.Values(scores)), slices.Collect(l.Words(soft, count))
		for i, word := range words {
			if want := sorted[len(sorted)-1-i]; scores[word] != want || slices.Index(words, word) != i {
				t.Fatalf("word %d is %#x, which scores %d: want a new one that scores %d", i, word, scores[word], want)
			}
		}
		if len(words) != count {
			t.Fatalf("%d words, want %d", len(words), count)
		}
	}
}

func BenchmarkList(b *testing.B) {
	var l ListDecoder
	soft := modulate(rand.New(rand.NewPCG(8, 8)), make([]byte, 124), 1, 10)
	for b.Loop() {
		for range l.Words(soft, 32) {
			continue
		}
	}
}
