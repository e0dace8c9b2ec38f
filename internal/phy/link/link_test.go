package link

import (
	"bytes"
	"crypto/subtle"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"rxd/internal/dsp/fec"
	"rxd/internal/dsp/qam"
	"rxd/internal/testkit/testenv"
)

func allData(int) []complex64 { return nil }

func soften(sent []byte) []int8 {
	soft := make([]int8, len(sent))
	for i, b := range sent {
		soft[i] = 40*int8(b) - 20
	}
	return soft
}

func TestHeaderRoundTripsThroughErrors(t *testing.T) {
	slots, c := Interleave(nil, 3, 52, qam.QPSK, allData), NewCodec()
	testenv.Property(t, func(t *rapid.T) {
		h := Header{
			Version: rapid.IntRange(0, 7).Draw(t, "version"), User: rapid.IntRange(0, 7).Draw(t, "user"),
			Length: rapid.IntRange(1, MaxPayload).Draw(t, "length"), Mod: qam.Mod(rapid.IntRange(0, 3).Draw(t, "mod")),
			Test: rapid.Bool().Draw(t, "test"), Last: rapid.Bool().Draw(t, "last"),
			Seq: rapid.IntRange(0, SeqModulus-1).Draw(t, "seq"),
		}
		if h.Known() {
			h.FEC = rapid.SampledFrom(codes[h.Version]).Draw(t, "fec")
		}
		if h.Known() != (h.Version == 1 || h.Version == 2) || h.Known() && VersionFor(h.FEC) != h.Version {
			t.Fatalf("version %d: known %v, with the code %v of version %d", h.Version, h.Known(), h.FEC, VersionFor(h.FEC))
		}
		sent := make([]byte, len(slots))
		c.EncodeHeader(sent, slots, h)
		for _, at := range rapid.SliceOfN(rapid.IntRange(0, len(sent)-1), 0, 9).Draw(t, "errors") {
			sent[at] ^= 1
		}
		if got, ok := c.DecodeHeader(soften(sent), slots); !ok || got != h {
			t.Fatalf("got %+v, %v", got, ok)
		}
		if _, ok := unpack(h.pack() ^ 1<<rapid.IntRange(0, 55).Draw(t, "bit")); ok {
			t.Fatal("a wrong bit passes the CRC")
		}
	})
}

// At an Es/N0 of -3 dB, the likeliest word is wrong in about one header of five.
func TestTheListSavesWeakLDPCHeaders(t *testing.T) {
	const trials, esN0 = 300, 0.5
	slots, c, random := Interleave(nil, 3, 52, qam.QPSK, allData), NewCodec(), rand.New(rand.NewPCG(2, 2))
	sent, soft, lost := make([]byte, len(slots)), make([]int8, len(slots)), map[fec.Rate]int{}
	for _, rate := range []fec.Rate{fec.Half, fec.LDPCHalf} {
		for seq := range trials {
			h := Header{Version: VersionFor(rate), Length: 100, FEC: rate, Seq: seq}
			c.EncodeHeader(sent, slots, h)
			for i, b := range sent {
				soft[i] = int8(math.Round(2 * qam.SoftScale * (esN0*(2*float64(b)-1) + math.Sqrt(esN0)*random.NormFloat64())))
			}
			if got, ok := c.DecodeHeader(soft, slots); !ok || got != h {
				lost[rate]++
			}
		}
	}
	if lost[fec.LDPCHalf] > lost[fec.Half]/3 {
		t.Errorf("lost of %d: %v", trials, lost)
	}
	if allocs := testing.AllocsPerRun(2, func() { clear(soft); c.DecodeHeader(soft, slots) }); allocs != 0 {
		t.Errorf("%v allocations, want 0", allocs)
	}
}

func TestCRC16MatchesTheBitwiseForm(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		word, want := rapid.Uint64().Draw(t, "word"), uint16(0xffff)
		for i := range 40 {
			want = want>>1 ^ (want^uint16(word>>i))&1*bits.Reverse16(0x1021)
		}
		if got := crc16(word); got != ^want {
			t.Fatalf("got %04x, want %04x", got, ^want)
		}
	})
}

func TestPayloadRoundTrips(t *testing.T) {
	c := NewCodec()
	testenv.Property(t, func(t *rapid.T) {
		payload, rate := rapid.SliceOfN(rapid.Byte(), 1, 300).Draw(t, "payload"), rapid.SampledFrom(slices.Concat(codes[:]...)).Draw(t, "fec")
		mod, width := qam.Mod(rapid.IntRange(0, 3).Draw(t, "mod")), rapid.IntRange(4, 60).Draw(t, "width")
		coded := CodedBits(len(payload), rate)
		rows := coded/(width*mod.Bits()) + 1
		slots, sent := Interleave(nil, rows, width, mod, allData)[:coded], make([]byte, rows*mod.RowSlots(width))
		c.EncodePayload(sent, slots, payload, rate)
		want := slices.Clone(sent)
		sent[slots[rapid.IntRange(0, coded-1).Draw(t, "error")]] ^= 1

		got, ok := c.DecodePayload(nil, soften(sent), slots, len(payload), rate)
		if ok != (rate != fec.None) || ok && !bytes.Equal(got, payload) {
			t.Fatalf("with one wrong bit, got %x, %v", got, ok)
		}
		if !ok {
			want = slices.Clone(sent)
		}
		if c.Reencode(sent, slots, len(payload), rate); !bytes.Equal(sent, want) {
			t.Fatal("the decoder's output encodes to other bits")
		}
		c.EncodePayload(sent, slots, payload, rate)
		if got, ok = c.DecodePayload(nil, soften(sent), slots, len(payload), rate); !ok || !bytes.Equal(got, payload) {
			t.Fatalf("got %x, %v", got, ok)
		}
	})
}

// Parity encoded from wrong data would be wrong in half its bits, and mislead the refiner.
func TestAFailedLDPCPayloadReencodesToTheDecisions(t *testing.T) {
	const length, rate = 200, fec.LDPCHalf
	c, random := NewCodec(), rand.New(rand.NewPCG(1, 1))
	slots := Interleave(nil, 32, 51, qam.QPSK, allData)
	sent, guess, soft := make([]byte, len(slots)), make([]byte, len(slots)), make([]int8, len(slots))
	c.EncodePayload(sent, slots, make([]byte, length), rate)
	for i, b := range sent { // at an Eb/N0 of 0 dB, where 16% of the signs are wrong
		soft[i] = int8(math.Round(2 * qam.SoftScale * (2*float64(b) - 1 + random.NormFloat64())))
	}
	if _, ok := c.DecodePayload(nil, soft, slots, length, rate); ok {
		t.Fatal("decoded below the Shannon limit")
	}
	c.Reencode(guess, slots, length, rate)
	subtle.XORBytes(guess, guess, sent)
	if wrong := bytes.Count(guess, []byte{1}); wrong > len(sent)/6 {
		t.Errorf("%d of %d bits are wrong", wrong, len(sent))
	}
	if c.EncodePayload(guess, slots, make([]byte, length), rate); !bytes.Equal(guess, sent) {
		t.Error("the failure changes the next payload's code")
	}
}

func TestInterleaveFillsEachDataSlotOnce(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		rows, width, mod := rapid.IntRange(1, 60).Draw(t, "rows"), rapid.IntRange(4, 60).Draw(t, "width"), qam.Mod(rapid.IntRange(0, 3).Draw(t, "mod"))
		taken := func(row int) []complex64 {
			known := make([]complex64, width)
			known[row%width] = 1
			return known
		}
		var want []int32
		for place := range rows * width {
			for b := range mod.Bits() {
				if row, k := place/width, place%width; taken(row)[k] == 0 {
					want = append(want, int32(row*mod.RowSlots(width)+mod.Slot(width, k, b)))
				}
			}
		}
		if got := Interleave(nil, rows, width, mod, taken); !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
			t.Fatalf("got %v", got)
		}
	})
}

func TestWhiteningFollowsItsRecurrence(t *testing.T) {
	var s []byte
	for i := range 15 {
		s = append(s, byte(int(whiteningSeed)>>i&1))
	}
	for n := range 40000 {
		if s = append(s, s[n+1]^s[n]); PRBS(n) != s[n+15] {
			t.Fatalf("bit %d is wrong", n)
		}
	}
}

func TestLevelNeverClips(t *testing.T) {
	quiet, peaky := []complex64{1, -1i}, []complex64{1, -100i}
	Level(quiet, 1)
	if Level(peaky, 1); quiet[0] != level || imag(peaky[1]) < -1 || imag(peaky[1]) > -0.98 {
		t.Errorf("got %v and %v", quiet, peaky)
	}
}
