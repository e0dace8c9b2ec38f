package fec

import (
	"bytes"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"rxd/internal/dsp/vec"
	"rxd/internal/testkit/testenv"
	"rxd/internal/testkit/vectest"
)

var codedRates = []Rate{Half, TwoThirds, ThreeQuarters, FiveSixths}

// message returns n random bits, the last of them the tail.
func message(rng *rand.Rand, n int) []byte {
	data := make([]byte, n)
	for i := range n - TailBits {
		data[i] = byte(rng.IntN(2))
	}
	return data
}

func pack(data []byte) []byte {
	packed := make([]byte, (len(data)+7)/8)
	for i, bit := range data {
		packed[i/8] |= bit << (i % 8)
	}
	return packed
}

func modulate(rng *rand.Rand, coded []byte, amplitude, deviation float64) []int8 {
	soft := make([]int8, len(coded))
	for i, bit := range coded {
		soft[i] = int8(max(-128, min(127, math.Round(amplitude*(2*float64(bit)-1+deviation*rng.NormFloat64())))))
	}
	return soft
}

func decode(d *Decoder, soft []int8, n int, r Rate) []byte {
	dst := bytes.Repeat([]byte{0xa5}, (n+7)/8)
	d.Decode(dst, soft, n, r)
	return dst
}

func TestEncodeMatchesTheStandard(t *testing.T) {
	data := message(rand.New(rand.NewPCG(1, 1)), 50)
	for r, sent := range map[Rate]string{Half: "11", TwoThirds: "1110", ThreeQuarters: "111001", FiveSixths: "1110011001"} {
		for n := range data {
			want := []byte{9}
			for i := range 2 * n {
				var sum byte
				for _, delay := range [][]int{{0, 2, 3, 5, 6}, {0, 1, 2, 3, 6}}[i%2] {
					if i/2 >= delay {
						sum ^= data[i/2-delay]
					}
				}
				if sent[i%len(sent)] == '1' {
					want = append(want, sum)
				}
			}
			if got := Encode([]byte{9}, data[:n], r); !bytes.Equal(got, want) || r.CodedBits(n) != len(want)-1 {
				t.Fatalf("rate %v, %d bits: got %v and CodedBits %d, want %v", r, n, got, r.CodedBits(n), want)
			}
		}
	}
}

func TestRoundTrip(t *testing.T) {
	d := NewDecoder()
	testenv.Property(t, func(t *rapid.T) {
		n := rapid.IntRange(0, 400).Draw(t, "n")
		data := append(rapid.SliceOfN(rapid.ByteRange(0, 1), n, n).Draw(t, "data"), make([]byte, TailBits)...)
		r := Rate(rapid.IntRange(int(None), int(FiveSixths)).Draw(t, "rate"))
		soft := modulate(rand.New(rand.NewPCG(1, 1)), Encode(nil, data, r), rapid.Float64Range(1, 200).Draw(t, "amplitude"), 0)
		if r != None { // any single error is corrected
			at := rapid.IntRange(0, len(soft)-1).Draw(t, "error")
			soft[at] = -max(soft[at], -127)
		}
		vectest.EachPath(func() {
			if got := decode(d, soft, len(data), r); !bytes.Equal(got, pack(data)) {
				t.Fatalf("%s: got %x, want %x", vec.Path(), got, pack(data))
			}
		})
	})
}

func TestDecodeFindsTheBestOfAllCodewords(t *testing.T) {
	const free, n = 9, 9 + TailBits
	rng, d := rand.New(rand.NewPCG(2, 2)), NewDecoder()
	for trial := range 60 {
		r := codedRates[trial%len(codedRates)]
		soft := modulate(rng, make([]byte, r.CodedBits(n)), 1, 100)
		score := func(word int) (sum int) {
			data := make([]byte, n)
			for i := range data {
				data[i] = byte(word >> i & 1)
			}
			for i, bit := range Encode(nil, data, r) {
				sum += int(bit) * int(soft[i])
			}
			return sum
		}
		best := 0
		for word := range 1 << free {
			best = max(best, score(word))
		}
		vectest.EachPath(func() {
			got := decode(d, soft, n, r)
			if word := int(got[0]) | int(got[1])<<8; word >= 1<<free || score(word) != best {
				t.Fatalf("%s, rate %v: %#x scores %d, the best is %d", vec.Path(), r, word, score(word), best)
			}
		})
	}
}

// The inputs are those that bring ties, and those that drive 16-bit metrics furthest.
func TestAllPathsAreIdentical(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, values := range [][]int8{{0}, {-1, 0, 1}, {127}, {-128}, {-128, 127}, {-100, -31, -5, 2, 17, 64, 90}} {
		for _, n := range []int{0, 1, 2, 7, 8, 9, 24, 60, 63, 64, 65, 95, 96, 97, 111, 112, 127, 128, 129, 144, 1001, 33000} {
			pairs := make([]int8, 2*n)
			for i := range pairs {
				pairs[i] = values[rng.IntN(len(values))]
			}
			var want *Decoder
			var wantBits []byte
			vectest.EachPath(func() {
				decisions, decoded := slices.Repeat([]uint64{7}, n+2), bytes.Repeat([]byte{7}, (n+7)/8+2)
				d := &Decoder{decisions: decisions[1:]}
				d.Decode(decoded[1:], pairs, n, Half)
				if want == nil {
					want, wantBits = d, decoded
				}
				if !reflect.DeepEqual(d, want) || !bytes.Equal(decoded, wantBits) {
					t.Fatalf("%s differs on %d steps of %v", vec.Path(), n, values)
				}
				if decisions[0] != 7 || decisions[n+1] != 7 || decoded[0] != 7 || decoded[len(decoded)-1] != 7 {
					t.Fatalf("%s overwrote a guard cell on %d steps", vec.Path(), n)
				}
			})
		}
	}
}

// bestScore is the forward recursion alone, written from the encoder.
func bestScore(pairs []int8) int {
	scores := map[uint8]int{0: 0}
	for ; len(pairs) > 0; pairs = pairs[2:] {
		next := map[uint8]int{}
		for state, score := range scores {
			for _, register := range []uint8{state << 1, state<<1 | 1} {
				a, b := outputs(register)
				sum := score + int(a)*int(pairs[0]) + int(b)*int(pairs[1])
				if rival, ok := next[register%states]; !ok || sum > rival {
					next[register%states] = sum
				}
			}
		}
		scores = next
	}
	return scores[0]
}

func TestJoinedSweepsFindTheBestPath(t *testing.T) {
	rng, d := rand.New(rand.NewPCG(6, 6)), NewDecoder()
	for n := shortestSplit - 2; n < 3*shortestSplit; n += 5 {
		soft := modulate(rng, make([]byte, 2*n), 1, 100)
		packed, data, score := decode(d, soft, n, Half), make([]byte, n), 0
		for i := range n - TailBits {
			data[i] = packed[i/8] >> (i % 8) & 1
		}
		for i, bit := range Encode(nil, data, Half) {
			score += int(bit) * int(soft[i])
		}
		if want := bestScore(soft); score != want || !bytes.Equal(packed, pack(data)) {
			t.Fatalf("%d bits: %x scores %d, the best is %d", n, packed, score, want)
		}
	}
}

func TestUncodedTakesSigns(t *testing.T) {
	soft, want := make([]int8, 259), make([]byte, 259)
	for i := range soft {
		if soft[i] = int8(i * 7); soft[i] > 0 {
			want[i] = 1
		}
	}
	if got := decode(NewDecoder(), soft, len(soft), None); !bytes.Equal(got, pack(want)) {
		t.Errorf("got %x, want %x", got, pack(want))
	}
}

// Unquantised decoding of this code gives a bit error rate near 6e-3 at an Eb/N0 of 2 dB.
func TestBitErrorRateInNoise(t *testing.T) {
	const n = 100000
	rng := rand.New(rand.NewPCG(4, 4))
	data := message(rng, n)
	got, errors := decode(NewDecoder(), modulate(rng, Encode(nil, data, Half), 24, math.Pow(10, -2.0/20)), n, Half), 0
	for i, want := range pack(data) {
		errors += bits.OnesCount8(got[i] ^ want)
	}
	if rate := float64(errors) / n; rate < 3e-3 || rate > 8e-3 {
		t.Errorf("bit error rate %.1e", rate)
	}
}

func TestDecodeDoesNotAllocate(t *testing.T) {
	d, dst, soft := NewDecoder(), make([]byte, 100), make([]int8, 1600)
	vectest.EachPath(func() {
		for r := range ThreeQuarters + 1 {
			if allocs := testing.AllocsPerRun(2, func() { d.Decode(dst, soft, 800, r) }); allocs != 0 {
				t.Errorf("%s, rate %v: %v allocations", vec.Path(), r, allocs)
			}
		}
	})
}

func TestRateNames(t *testing.T) {
	for name, want := range map[string]Rate{"none": None, "1/2": Half, "2/3": TwoThirds, "3/4": ThreeQuarters} {
		if got, err := ParseRate(name); got != want || err != nil || want.String() != name {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
	if _, err := ParseRate("5/6"); err == nil {
		t.Error("5/6 was accepted")
	}
}

func BenchmarkDecode(b *testing.B) {
	rng, d := rand.New(rand.NewPCG(5, 5)), NewDecoder()
	for _, c := range []struct {
		n int
		r Rate
	}{{24, Half}, {2086, None}, {2086, Half}, {2086, TwoThirds}, {2086, ThreeQuarters}, {32806, Half}} {
		soft, dst := modulate(rng, Encode(nil, message(rng, c.n), c.r), 24, 0.5), make([]byte, c.n/8+1)
		b.Run(fmt.Sprintf("%d bits, rate %v", c.n, c.r), func(b *testing.B) {
			for b.Loop() {
				d.Decode(dst, soft, c.n, c.r)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*c.n), "ns/bit")
		})
	}
}
