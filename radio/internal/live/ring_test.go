package live

import (
	"encoding/binary"
	"testing"

	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
	"rxd/radio"
)

const sampleSize = 2

// A counter writes samples that number themselves, and checks them as they come back.
type counter struct {
	written, read int64 // read includes the samples in gaps
}

func (c *counter) next(samples int) []byte {
	p := make([]byte, 0, samples*sampleSize)
	for range samples {
		p = binary.LittleEndian.AppendUint16(p, uint16(c.written%65521))
		c.written++
	}
	return p
}

func (c *counter) check(p []byte, gap *radio.Gap) bool {
	if gap != nil {
		c.read += gap.Samples
	}
	for ; len(p) > 0; p = p[sampleSize:] {
		if binary.LittleEndian.Uint16(p) != uint16(c.read%65521) {
			return false
		}
		c.read++
	}
	return true
}

func TestEverySampleIsDeliveredOrCountedInItsPlace(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		r := newRing(2*rapid.IntRange(1, 400).Draw(t, "capacity"), sampleSize)
		var c counter
		read := func(size int) bool {
			p := make([]byte, size)
			n, gap := r.read(p)
			if !c.check(p[:n], gap) || n > 0 && gap != nil {
				t.Fatalf("wrong sample at %d", c.read)
			}
			return n > 0 || gap != nil
		}
		t.Repeat(map[string]func(*rapid.T){
			"write": func(t *rapid.T) { r.write(c.next(rapid.IntRange(1, 60).Draw(t, "samples"))) },
			"read":  func(t *rapid.T) { read(rapid.IntRange(2, 101).Draw(t, "bytes")) },
			"flap": func(t *rapid.T) {
				for range rapid.IntRange(1, 2*maxMarks).Draw(t, "times") {
					r.mark(radio.Gap{Cause: radio.CauseDisconnected})
					r.write(c.next(1))
				}
			},
			"": func(t *rapid.T) {
				if cap(r.marks) != maxMarks {
					t.Fatal("the marks grew")
				}
			},
		})
		for read(1000) {
		}
		if c.read != c.written {
			t.Fatalf("%d samples written, %d accounted for", c.written, c.read)
		}
	})
}

func TestSlowReaderGetsLongStretchesAndRecovers(t *testing.T) {
	const capacity, buffer = 1 << 15, 500 // samples
	r := newRing(capacity*sampleSize, sampleSize)
	var (
		c       counter
		stretch int
	)
	run := func(readSamples int) (gaps int) {
		p := make([]byte, readSamples*sampleSize)
		for range 2000 {
			r.write(c.next(buffer))
			n, gap := r.read(p)
			if !c.check(p[:n], gap) {
				t.Fatalf("wrong sample at %d", c.read)
			}
			if stretch += n / sampleSize; gap != nil {
				if stretch < capacity/2-buffer || gap.Cause != radio.CauseOverrun {
					t.Fatalf("%v after only %d samples", gap, stretch)
				}
				gaps, stretch = gaps+1, 0
			}
		}
		return gaps
	}
	if run(buffer/3) == 0 {
		t.Error("no gaps under overload")
	}
	run(2 * buffer) // works off the backlog
	if gaps := run(2 * buffer); gaps > 0 || c.read != c.written {
		t.Errorf("after the load: %d gaps, %d of %d samples", gaps, c.read, c.written)
	}
}

func TestFeedAllocatesNothing(t *testing.T) {
	s := &source{cfg: Config{RateHz: 2.4e6}, ring: newRing(1<<16, sampleSize)}
	s.tuning.Store(new(radio.Tuning))
	feed, p := s.newFeed(), make([]byte, 4096)
	if allocs := testing.AllocsPerRun(1000, func() { feed.Write(p) }); allocs != 0 {
		t.Errorf("%v allocations a buffer", allocs)
	}
}

func BenchmarkFeed(b *testing.B) {
	s := &source{cfg: Config{RateHz: 20e6}, ring: newRing(maxRing*sampleSize, sampleSize)}
	s.tuning.Store(new(radio.Tuning))
	feed, p := s.newFeed(), make([]byte, 262144)
	b.SetBytes(int64(len(p)))
	for b.Loop() {
		feed.Write(p)
		_, _ = s.ring.read(p)
	}
}
