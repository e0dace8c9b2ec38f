package pipeline

import (
	"testing"

	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
	"rxd/pipeline/burst"
)

// Windows hold the right samples across the ring's end and a segment's, at any index.
func TestWindow(t *testing.T) {
	const write = 5000
	s := newStream(burst.Limits{}, write, 8*write)
	value := func(at int64) complex64 { return complex(float32(at>>16), float32(at&0xffff)+1) }
	first := (1<<33)/s.size*s.size - 3*write
	end := first
	for range 6 {
		for i := range write {
			s.from(end)[i] = value(end + int64(i))
		}
		s.wrap(end, write)
		end += write
	}
	var scratch []complex64
	testenv.Property(t, func(t *rapid.T) {
		at, n := rapid.Int64Range(first-100, end+100).Draw(t, "at"), rapid.IntRange(1, 4*write).Draw(t, "n")
		for i, got := range s.window(at, n, first, end, &scratch) {
			var want complex64
			if at := at + int64(i); at >= first && at < end {
				want = value(at)
			}
			if got != want {
				t.Fatalf("sample %d is %v, want %v", i, got, want)
			}
		}
	})
}
