package icfo

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
)

var spreadNulls = []int{5, 10, 14, 25, 38, 44, 52, 62}

func gaussian(rng *rand.Rand) complex128 {
	return complex(rng.NormFloat64(), rng.NormFloat64()) / math.Sqrt2
}

func qpsk(rng *rand.Rand) complex128 {
	return cmplx.Rect(1, math.Pi/2*(float64(rng.IntN(4))+0.5))
}

// pilotsAt returns random pilots of the given energy on some of n tones.
func pilotsAt(rng *rand.Rand, n int, tones []int, energy float64) []complex64 {
	values := make([]complex64, n)
	for _, k := range tones {
		values[(k+n)%n] = complex64(qpsk(rng) * complex(math.Sqrt(energy), 0))
	}
	return values
}

// span returns from, from+step and so on up to to, without skip.
func span(from, to, step int, skip ...int) []int {
	var tones []int
	for k := from; k <= to; k += step {
		if !slices.Contains(skip, k) {
			tones = append(tones, k)
		}
	}
	return tones
}

// paperConfig has pilots on every fourth tone, and two nulls.
func paperConfig(rng *rand.Rand) Config {
	return Config{
		Tones: 64, MaxOffset: 10, Rolloff: 0.15, Taps: 8, Order: 4, Prefix: 10, Nulls: []int{5, -2},
		Pilots: pilotsAt(rng, 64, span(0, 63, 4), 2), NextPilots: pilotsAt(rng, 64, span(0, 63, 4), 2),
	}
}

// An air is what lies between the symbols sent and the tones received.
type air struct {
	offset       int
	taps         []complex128
	delay, noise float64
	foreign      float64 // amplitude on the foreign tones
}

func (a air) response(n, k int) (h complex128) {
	for d, tap := range a.taps {
		h += tap * cmplx.Rect(1, -2*math.Pi*float64((k+n/2)%n-n/2)*(float64(d)+a.delay)/float64(n))
	}
	return h
}

// receive returns count symbols with QPSK data.
func (a air) receive(rng *rand.Rand, c Config, count int) []complex64 {
	n := c.Tones
	tones := make([]complex64, count*n)
	among := func(list []int, k int) bool { return slices.Contains(list, k) || slices.Contains(list, k-n) }
	for m, pilots := range [][]complex64{c.Pilots, c.NextPilots}[:count] {
		for k := range n {
			sent := qpsk(rng)
			switch {
			case pilots != nil && pilots[k] != 0:
				sent = complex128(pilots[k])
			case among(c.Nulls, k):
				sent = 0
			case among(c.Foreign, k):
				sent *= complex(a.foreign, 0)
			}
			turn := cmplx.Rect(1, 2*math.Pi*float64(a.offset*m*c.Prefix)/float64(n))
			z := sent * a.response(n, k) * FilterGain(n, k, float64(a.offset), 0, c.Rolloff) * turn
			tones[m*n+(k+a.offset+n)%n] = complex64(z + gaussian(rng)*complex(math.Sqrt(a.noise), 0))
		}
	}
	return tones
}

func echoes() []complex128 { return []complex128{0.8, 0.1 - 0.4i, 0, 0.3i, -0.2} }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func allEstimators(c Config) map[string]Estimator {
	all := map[string]Estimator{"pilot": must(NewPilotAided(c)), "search": must(NewDelaySearch(c)), "blind": must(NewBlind(c))}
	for kind, name := range []string{"schmidl", "morelli", "toumpakaris", "schmidl-blind", "morelli-blind", "toumpakaris-blind"} {
		all[name] = must(NewBaseline(Baseline(kind), c))
	}
	return all
}

// checkScores compares every candidate's score with the equation's.
func checkScores(t *testing.T, name string, ranked []Candidate, want func(v int) float64) {
	t.Helper()
	for _, c := range ranked {
		if w := want(c.Offset); !(math.Abs(c.Score-w) < 1e-4*(1+math.Abs(w))) {
			t.Errorf("%s: offset %d scores %g, want %g", name, c.Offset, c.Score, w)
		}
	}
}

func TestRankingIsCompleteAndOrderedForAnyTones(t *testing.T) {
	estimators := allEstimators(paperConfig(rand.New(rand.NewPCG(1, 1))))
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	rail := rapid.OneOf(rapid.Float32Range(-2, 2), rapid.Float32(), rapid.SampledFrom([]float32{0, 1e-40, nan, inf}))
	testenv.Property(t, func(t *rapid.T) {
		tones := make([]complex64, 128)
		for _, k := range rapid.SliceOf(rapid.IntRange(0, 127)).Draw(t, "tones") {
			tones[k] = complex(rail.Draw(t, "i"), rail.Draw(t, "q"))
		}
		noise := rapid.SampledFrom([]float64{0, 1e-9, 0.1}).Draw(t, "noise")
		for name, e := range estimators {
			kept := Candidate{99, -1e300}
			ranked := e.Rank([]Candidate{kept}, tones[:64*e.Symbols()], noise)
			var offsets []int
			for i, c := range ranked[1:] {
				if offsets = append(offsets, c.Offset); math.IsNaN(c.Score) || i > 0 && c.Score > ranked[i].Score {
					t.Fatalf("%s: out of order: %v", name, ranked)
				}
			}
			if slices.Sort(offsets); ranked[0] != kept || !slices.Equal(offsets, span(-10, 10, 1)) {
				t.Fatalf("%s: ranked %v", name, ranked)
			}
		}
	})
}

func TestSilenceRanksSmallOffsetsFirst(t *testing.T) {
	for name, e := range allEstimators(paperConfig(rand.New(rand.NewPCG(1, 1)))) {
		r := e.Rank(nil, make([]complex64, 64*e.Symbols()), 0)
		if r[0].Offset != 0 || r[1].Offset != 1 || r[2].Offset != -1 {
			t.Errorf("%s: ranked %v", name, r)
		}
	}
}

func TestRankDoesNotAllocate(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	c := paperConfig(rng)
	tones, ranked := air{offset: 3, taps: echoes(), noise: 0.1}.receive(rng, c, 2), make([]Candidate, 0, 21)
	for name, e := range allEstimators(c) {
		for _, noise := range []float64{0, 0.1} {
			if allocs := testing.AllocsPerRun(3, func() { e.Rank(ranked, tones[:64*e.Symbols()], noise) }); allocs != 0 {
				t.Errorf("%s: %v allocations", name, allocs)
			}
		}
	}
}

func TestImpossibleConfigs(t *testing.T) {
	pilot := func(c Config) error { _, err := NewPilotAided(c); return err }
	search := func(c Config) error { _, err := NewDelaySearch(c); return err }
	blind := func(c Config) error { _, err := NewBlind(c); return err }
	morelli := func(c Config) error { _, err := NewBaseline(MorelliPilot, c); return err }
	for _, tc := range []struct {
		want   string
		build  func(Config) error
		change func(*Config)
	}{
		{"use 4 to 4096", pilot, func(c *Config) { c.Tones = 1 << 30 }},
		{"use 0 to 31", search, func(c *Config) { c.MaxOffset = 32 }},
		{"roll-off NaN", blind, func(c *Config) { c.Rolloff = math.NaN() }},
		{"one for each", pilot, func(c *Config) { c.Pilots = c.Pilots[:16] }},
		{"tone 64 does not exist", blind, func(c *Config) { c.Nulls = []int{64} }},
		{"tone -4 has two roles", blind, func(c *Config) { c.Nulls = []int{-4} }},
		{"no more taps than pilots", pilot, func(c *Config) { c.Taps = 17 }},
		{"8 points", pilot, func(c *Config) { c.Order = 8 }},
		{"0 taps", search, func(c *Config) { c.Taps = 0 }},
		{"at least 3", search, func(c *Config) { c.Pilots = nil }},
		{"null tones", blind, func(c *Config) { c.Nulls = nil }},
		{"both symbols", morelli, func(c *Config) { c.NextPilots = nil }},
		{"first symbol only", morelli, func(c *Config) { c.NextPilots[4] = 0 }},
	} {
		c := paperConfig(rand.New(rand.NewPCG(1, 1)))
		tc.change(&c)
		if err := tc.build(c); err == nil || !strings.Contains(err.Error(), tc.want) {
			t.Errorf("error %v, want %q", err, tc.want)
		}
	}
}

func BenchmarkPaperSetUp(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	c := paperConfig(rng)
	tones, ranked := air{offset: 4, taps: echoes(), noise: 0.2}.receive(rng, c, 2), make([]Candidate, 0, 21)
	for name, e := range allEstimators(c) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				e.Rank(ranked, tones[:64*e.Symbols()], 0.2)
			}
		})
	}
}
