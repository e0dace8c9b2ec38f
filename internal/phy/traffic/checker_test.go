package traffic

import (
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
	"rxd/pipeline/burst"
)

// A header is what a waveform tells of a packet.
type header struct {
	modulus int
	test    bool
}

var (
	flagged   = header{1 << 16, true}
	unflagged = header{1 << 12, false}
)

// frame returns a received test packet with these bits flipped.
func (h header) frame(seed uint32, user, seq, size int, flips ...int) *burst.Frame {
	f := &burst.Frame{
		User: user, Seq: seq % h.modulus, SeqModulus: h.modulus, Test: h.test,
		OK: len(flips) == 0, Length: size, Payload: make([]byte, size),
	}
	Fill(f.Payload, seed, user, seq)
	for _, bit := range flips {
		f.Payload[bit/8] ^= 1 << (bit % 8)
	}
	return f
}

func TestCheckerCountsFlippedBits(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		h := rapid.SampledFrom([]header{flagged, unflagged, {1 << 12, true}}).Draw(t, "header")
		seed, user, seq := rapid.Uint32().Draw(t, "seed"), rapid.IntRange(0, 7).Draw(t, "user"), rapid.IntRange(0, 200_000).Draw(t, "seq")
		size, most := rapid.IntRange(1, 300).Draw(t, "size"), 8
		if h != flagged {
			size += 16
		}
		flips := rapid.SliceOfNDistinct(rapid.IntRange(0, 8*size-1), 1, max(most, size), rapid.ID).Draw(t, "flips")
		var c Checker
		if n, known := c.Check(h.frame(seed, user, seq, size)); n != 0 || !known {
			t.Fatalf("good frame: %d errors, known %v", n, known)
		}
		if n, known := c.Check(h.frame(seed, user, seq+5000, size, flips...)); n != len(flips) || !known {
			t.Fatalf("%d errors, known %v; want %d", n, known, len(flips))
		}
	})
}

func TestCheckerFindsTheSeed(t *testing.T) {
	const unknown = -1
	for name, steps := range map[string][]struct {
		f    *burst.Frame
		want int
	}{
		"the default":          {{flagged.frame(DefaultSeed, 0, 9, 64, 3, 100), 2}},
		"the frame's own":      {{flagged.frame(77, 0, 9, 64, 100), 1}, {flagged.frame(77, 0, 10, 64, 3), 1}},
		"none yet":             {{flagged.frame(77, 0, 9, 64, 3), unknown}},
		"another user's":       {{flagged.frame(77, 1, 9, 64), 0}, {flagged.frame(77, 0, 9, 64, 3), unknown}},
		"a restarted sender":   {{flagged.frame(77, 0, 9, 64), 0}, {flagged.frame(78, 0, 0, 64, 3), unknown}, {flagged.frame(78, 0, 1, 64, 40), 1}},
		"too little of it":     {{flagged.frame(77, 0, 9, 1), 0}, {flagged.frame(77, 0, 10, 3, 0), unknown}},
		"short, with no flag":  {{unflagged.frame(77, 0, 9, 6), unknown}, {unflagged.frame(DefaultSeed, 0, 9000, 4), 0}},
		"a frame cut to empty": {{flagged.frame(DefaultSeed, 0, 9, 0), unknown}},
	} {
		var c Checker
		for i, step := range steps {
			if n, known := c.Check(step.f); known != (step.want != unknown) || known && n != step.want {
				t.Errorf("%s, frame %d: %d errors, known %v; want %d", name, i, n, known, step.want)
			}
		}
	}
}

func TestCheckerNeverTakesOtherDataForATestPayload(t *testing.T) {
	r := rand.NewChaCha8([32]byte{})
	var c Checker
	c.Check(flagged.frame(77, 0, 0, 64))
	for i := range 20_000 {
		f := []header{flagged, unflagged}[i%2].frame(0, 0, i, 1+i%97)
		f.OK, f.Test = i%3 == 0, f.Test && len(f.Payload) >= shortBytes
		_, _ = r.Read(f.Payload)
		if n, known := c.Check(f); known {
			t.Fatalf("%+v counted, with %d errors", f, n)
		}
	}
}

func BenchmarkCheck256Bytes(b *testing.B) {
	for name, f := range map[string]*burst.Frame{
		"good":           flagged.frame(77, 0, 1, 256),
		"failed":         flagged.frame(77, 0, 1, 256, 3),
		"failed-no-flag": unflagged.frame(77, 0, 1, 256, 3),
		"other-no-flag":  {Seq: 1, SeqModulus: 1 << 12, OK: true, Payload: make([]byte, 256)},
	} {
		b.Run(name, func(b *testing.B) {
			var c Checker
			c.Check(flagged.frame(77, 0, 0, 256))
			for b.Loop() {
				c.Check(f)
			}
		})
	}
}
