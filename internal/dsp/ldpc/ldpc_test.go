package ldpc

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"rxd/internal/dsp/vec"
	"rxd/internal/testkit/testenv"
	"rxd/internal/testkit/vectest"
)

// A trial is a random codeword as a receiver hears it.
type trial struct {
	rate        Rate
	data, coded []byte // the data packed, and the code one bit to a byte
	soft        []int8
}

// newTrial sends length bytes as BPSK through white noise.
func newTrial(random *rand.Rand, length int, r Rate, ebN0dB float64) trial {
	t, bits := trial{rate: r, data: make([]byte, length)}, make([]byte, 8*length)
	for i := range bits {
		bits[i] = byte(random.IntN(2))
		t.data[i/8] |= bits[i] << (i % 8)
	}
	t.coded = new(Encoder).Encode(nil, bits, r)
	mean := 4 * math.Pow(10, ebN0dB/10) * float64(len(bits)) / float64(len(t.coded))
	for _, bit := range t.coded {
		llr := mean*(2*float64(bit)-1) + math.Sqrt(2*mean)*random.NormFloat64()
		t.soft = append(t.soft, int8(min(max(math.Round(4*llr), -128), 127)))
	}
	return t
}

// decode returns the number of iterations, and whether they gave the data.
func (t trial) decode(d *Decoder) (iterations int, ok bool) {
	got := make([]byte, len(t.data))
	ok = d.Decode(got, t.soft, t.rate, func() bool { iterations++; return bytes.Equal(got, t.data) })
	return iterations, ok
}

// eachLifting calls f with the shortest and the longest data of every lifting of every rate.
func eachLifting(f func(c code, r Rate)) {
	for r := range Rate(len(graphs)) {
		for k := MinBits; k <= MaxBits; k += 8 {
			c := newCode(k, r)
			if k == MinBits || k == MaxBits || newCode(k-8, r).lifting != newCode(k+8, r).lifting {
				f(c, r)
			}
		}
	}
}

func TestEveryLengthHasItsRate(t *testing.T) {
	for r, fraction := range [][2]int{{1, 2}, {2, 3}, {3, 4}, {5, 6}} {
		for k := MinBits; k <= MaxBits; k += 8 {
			c, want := newCode(k, Rate(r)), (k*fraction[1]+fraction[0]-1)/fraction[0]
			if got := CodedBits(k, Rate(r)); got < want || got > want && k >= leastLifting*c.dataColumns {
				t.Fatalf("rate %v: %d bits become %d, want %d", fraction, k, got, want)
			}
			// Only the last column, which is in one row, can be cut without harm to the others.
			if cut := len(c.rows)*c.lifting - c.parityBits; cut < 0 || cut >= c.lifting {
				t.Fatalf("rate %v, %d bits: %d parity bits are cut at a lifting of %d", fraction, k, cut, c.lifting)
			}
		}
	}
}

func TestCodewordsSatisfyEveryCheck(t *testing.T) {
	var e Encoder
	testenv.Property(t, func(t *rapid.T) {
		k, r := 8*rapid.IntRange(MinBits/8, MaxBits/8).Draw(t, "bytes"), Rate(rapid.IntRange(0, 3).Draw(t, "rate"))
		data, random := make([]byte, k), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1))
		for i := range data {
			data[i] = byte(random.IntN(2))
		}
		e.Encode(nil, data, r)
		c := newCode(k, r)
		if !bytes.Equal(e.word[:k], data) || slices.Contains(e.word[k:c.dataColumns*c.lifting], 1) {
			t.Fatal("the codeword does not begin with the data and zeros")
		}
		for n, row := range c.rows {
			for i := range c.lifting {
				var sum byte
				for _, at := range row {
					sum ^= e.word[at.column*c.lifting+(i+at.shift)%c.lifting]
				}
				if sum != 0 {
					t.Fatalf("check %d of row %d fails", i, n)
				}
			}
		}
	})
}

func TestLongCodesHaveNoCycleOfFour(t *testing.T) {
	const longestWithCycles = 72
	eachLifting(func(c code, r Rate) {
		for n, upper := range c.rows {
			for _, lower := range c.rows[:n] {
				var seen []int
				for _, a := range upper {
					if i := slices.IndexFunc(lower, func(b entry) bool { return a.column == b.column }); i >= 0 {
						apart := ((a.shift-lower[i].shift)%c.lifting + c.lifting) % c.lifting
						if slices.Contains(seen, apart) && c.lifting > longestWithCycles {
							t.Errorf("rate %d, lifting %d: a cycle through row %d", r, c.lifting, n)
						}
						seen = append(seen, apart)
					}
				}
			}
		}
	})
}

func TestEveryLiftingDecodes(t *testing.T) {
	var d Decoder
	random := rand.New(rand.NewPCG(1, 1))
	eachLifting(func(c code, r Rate) {
		if _, ok := newTrial(random, c.dataBits/8, r, 8).decode(&d); !ok {
			t.Errorf("rate %d, %d bits: lost at 8 dB", r, c.dataBits)
		}
	})
}

func TestBoxPlusMatchesItsEquation(t *testing.T) {
	for a := range int32(messageLimit + 1) {
		for b := a; b < 16*messageLimit; b += 1 + b/64 {
			x, y := float64(a)/llrScale, float64(b)/llrScale
			want := x - math.Log1p(math.Exp(x-y)) + math.Log1p(math.Exp(-x-y))
			if got := boxPlus(a, b); got < 0 || got != boxPlus(b, a) || !(math.Abs(float64(got)/llrScale-want) < 0.085) {
				t.Fatalf("boxPlus(%g, %g) = %g, want %g", x, y, float64(got)/llrScale, want)
			}
		}
	}
}

func TestAllPathsAgree(t *testing.T) {
	var d Decoder
	testenv.Property(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1))
		tr := newTrial(random, rapid.IntRange(MinBits/8, 150).Draw(t, "bytes"), Rate(rapid.IntRange(0, 3).Draw(t, "rate")), rapid.Float64Range(-2, 15).Draw(t, "dB"))
		for range rapid.IntRange(0, 30).Draw(t, "false certainties") {
			tr.soft[random.IntN(len(tr.soft))] = int8(random.IntN(256) - 128)
		}
		var first []int16
		vectest.EachPath(func() {
			iterations, _ := tr.decode(&d)
			d.unrotate(columns)
			if got := append(slices.Clone(d.word), int16(iterations)); first == nil {
				first = got
			} else if !slices.Equal(got, first) {
				t.Fatalf("%s gives other posteriors", vec.Path())
			}
		})
	})
}

// The limits are Shannon's for BPSK. At these lengths and 10% loss, no code comes within about
// 0.2 and 0.05 dB of them.
func TestLossNearTheShannonLimit(t *testing.T) {
	var d Decoder
	random := rand.New(rand.NewPCG(2, 2))
	for r, limit := range []float64{0.19, 1.06, 1.63, 2.36} {
		for _, tc := range []struct {
			length, trials int
			gap            float64
		}{{260, 60, 0.85}, {4100, 2, 0.5}} {
			lost := 0
			for range tc.trials {
				if _, ok := newTrial(random, tc.length, Rate(r), limit+tc.gap).decode(&d); !ok {
					lost++
				}
			}
			if lost > tc.trials/10 {
				t.Errorf("rate %d, %d bytes: %d of %d lost %g dB from the limit", r, tc.length, lost, tc.trials, tc.gap)
			}
		}
	}
}

func TestFalseCertaintiesAreOverruled(t *testing.T) {
	var d Decoder
	random := rand.New(rand.NewPCG(3, 3))
	for range 20 {
		tr := newTrial(random, 260, Half, 4.5)
		for i := 0; i < len(tr.soft); i += 50 {
			tr.soft[i] = 127 * (1 - 2*int8(tr.coded[i]))
		}
		if _, ok := tr.decode(&d); !ok {
			t.Error("lost to 2% of soft bits that are certain and wrong")
		}
	}
}

func TestDecodingStopsEarly(t *testing.T) {
	var d Decoder
	random := rand.New(rand.NewPCG(4, 4))
	for ebN0dB, most := range map[float64]int{-2: 2 * patience, 3.5: 5, 12: 1} {
		if iterations, ok := newTrial(random, 260, Half, ebN0dB).decode(&d); iterations > most || ok != (ebN0dB > 0) {
			t.Errorf("at %g dB: %v after %d iterations, want at most %d", ebN0dB, ok, iterations, most)
		}
	}
}

func TestNoAllocation(t *testing.T) {
	var d Decoder
	var e Encoder
	random := rand.New(rand.NewPCG(5, 5))
	trials := []trial{newTrial(random, 300, Half, 3), newTrial(random, 100, FiveSixths, 0)}
	data, bits := make([]byte, 300), make([]byte, 0, 4800)
	if allocs := testing.AllocsPerRun(2, func() {
		for _, tr := range trials {
			got := data[:len(tr.data)]
			d.Decode(got, tr.soft, tr.rate, func() bool { return bytes.Equal(got, tr.data) })
			e.Encode(d.Decisions(bits)[:0], tr.coded[:8*len(got)], tr.rate)
		}
	}); allocs != 0 {
		t.Errorf("%v allocations, want 0", allocs)
	}
}

func BenchmarkDecode(b *testing.B) {
	for _, tc := range []struct {
		length int
		ebN0dB float64
	}{{260, 3.3}, {260, 1}, {260, 0}, {4100, 1}} {
		b.Run(fmt.Sprintf("%d bytes at %g dB", tc.length, tc.ebN0dB), func(b *testing.B) {
			var d Decoder
			var trials [16]trial
			random, total := rand.New(rand.NewPCG(6, 6)), 0
			for i := range trials {
				trials[i] = newTrial(random, tc.length, Half, tc.ebN0dB)
			}
			b.SetBytes(int64(tc.length))
			for i := 0; b.Loop(); i++ {
				iterations, _ := trials[i%len(trials)].decode(&d)
				total += iterations
			}
			b.ReportMetric(float64(total)/float64(b.N), "iterations/op")
		})
	}
}
