package icfo

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

// liveConfig puts pilots on some tones of a band of 52, and other users on the rest.
func liveConfig(rng *rand.Rand, tones []int) Config {
	return Config{
		Tones: 64, MaxOffset: 5, Taps: 8, Pilots: pilotsAt(rng, 64, tones, 1),
		Nulls: append(span(27, 37, 1), 0), Foreign: span(-26, 26, 1, append(tones, 0)...),
	}
}

// addSpur adds a tone of the given amplitude at any frequency, as a DFT sees it.
func addSpur(rng *rand.Rand, tones []complex64, amplitude float64) {
	n := float64(len(tones))
	at, phase := n*rng.Float64(), 2*math.Pi*rng.Float64()
	for k := range tones {
		d := math.Pi * (at - float64(k))
		tones[k] += complex64(cmplx.Rect(amplitude*math.Sin(d)/(n*math.Sin(d/n)), phase+d*(n-1)/n))
	}
}

// misses returns the shares of symbols, at any offset and delay, whose offset is not
// ranked first, and not first or second.
func misses(rng *rand.Rand, e Estimator, c Config, a air, spur float64) (first, two float64) {
	const trials = 500
	for range trials {
		a.offset, a.delay = rng.IntN(2*c.MaxOffset+1)-c.MaxOffset, float64(c.Tones)*rng.Float64()
		tones := a.receive(rng, c, 1)
		addSpur(rng, tones, spur)
		scale := complex(float32(math.Pow(10, 10*rng.Float64()-6)), 0)
		for k := range tones {
			tones[k] *= scale
		}
		switch slices.IndexFunc(e.Rank(nil, tones, 0), func(c Candidate) bool { return c.Offset == a.offset }) {
		case 0:
		case 1:
			first++
		default:
			first, two = first+1, two+1
		}
	}
	return first / trials, two / trials
}

func TestDelaySearchAtUnknownTiming(t *testing.T) {
	band := span(-26, 26, 1, 0)
	for _, tc := range []struct {
		name                 string
		tones                []int
		snrDB, foreign, spur float64
		first, two           float64
	}{
		{"52 tones", band, 0, 0, 0, 0.01, 0.005},
		{"52 tones, spur 20 dB up", band, 5, 0, 10, 0.01, 0.005},
		{"13 adjacent", span(1, 13, 1), 10, 0, 0, 0.01, 0.005},
		{"13 adjacent, others 10 dB up", span(1, 13, 1), 10, 3.2, 0, 0.01, 0.005},
		{"13 adjacent, spur 20 dB up", span(1, 13, 1), 10, 0, 10, 0.12, 0.08}, // Between tones, it leaks over half of them.,
		{"6 adjacent, others 10 dB up", span(8, 13, 1), 15, 3.2, 0, 0.2, 0.05},
		{"every fourth, others 10 dB up", span(-23, 26, 4), 10, 3.2, 0, 0.05, 0.01},
	} {
		rng := rand.New(rand.NewPCG(3, 1))
		c := liveConfig(rng, tc.tones)
		a := air{taps: echoes(), noise: math.Pow(10, -tc.snrDB/10), foreign: tc.foreign}
		first, two := misses(rng, must(NewDelaySearch(c)), c, a, tc.spur)
		if t.Logf("%s: %g, %g", tc.name, first, two); first > tc.first || two > tc.two {
			t.Errorf("%s: first choice wrong in %g and both in %g, want at most %g and %g", tc.name, first, two, tc.first, tc.two)
		}
	}
}

func TestDelaySearchMatchesDirectSum(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 2))
	for _, n := range []int{16, 30, 64, 72, 256} {
		for _, taps := range []int{1, 5, 8} {
			c := Config{Tones: n, MaxOffset: 5, Taps: taps, Rolloff: 0.2, Pilots: pilotsAt(rng, n, span(-n/3, n/3, 1), 2)}
			r := make([]complex64, n)
			for k := range r {
				r[k] = complex64(cmplx.Rect(1+rng.Float64()/2, 7*rng.Float64())) // none to limit
			}
			share := func(r []complex64, v int) (best float64) {
				power, total := make([]float64, n), 0.0
				for d := range power {
					var tap complex128
					for k, a := range c.Pilots {
						weight := cmplx.Conj(complex128(a)) * FilterGain(n, k, float64(v), 0, c.Rolloff)
						tap += complex128(r[(k+v+n)%n]) * weight * cmplx.Rect(1, 2*math.Pi*float64(k*d)/float64(n))
					}
					power[d], total = square(tap), total+square(tap)
				}
				for start := range n {
					var sum float64
					for d := range taps {
						sum += power[(start+d)%n]
					}
					best = max(best, sum/total)
				}
				return best
			}
			clean := share(c.Pilots, 0)
			checkScores(t, "search", must(NewDelaySearch(c)).Rank(nil, r, 0), func(v int) float64 { return share(r, v) / clean })
		}
	}
}

func TestImpulseGivesThePathsAndTheirWindow(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	c := Config{Tones: 64, MaxOffset: 8, Taps: 5, Pilots: pilotsAt(rng, 64, span(0, 63, 1), 3)}
	s, impulse := must(NewDelaySearch(c)), make([]complex64, 64)
	for delay := range 64 {
		a := air{offset: delay%17 - 8, taps: echoes(), delay: float64(delay)}
		if best := s.Rank(nil, a.receive(rng, c, 1), 0)[0]; best.Offset != a.offset || math.Abs(best.Score-1) > 1e-4 {
			t.Fatalf("delay %d: got %+v, want offset %d with score 1", delay, best, a.offset)
		}
		if start := s.Impulse(impulse, a.offset); start != delay {
			t.Errorf("the window starts at %d, want %d", start, delay)
		}
		for d, want := range a.taps {
			if got := impulse[(delay+d)%64]; !(cmplx.Abs(complex128(got)-want) < 1e-5) {
				t.Errorf("delay %d: tap %d = %v, want %v", delay, d, got, want)
			}
		}
	}
	if allocs := testing.AllocsPerRun(3, func() { s.Impulse(impulse, 1) }); allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func TestWindowShrinksForSparsePilots(t *testing.T) {
	c := liveConfig(rand.New(rand.NewPCG(3, 4)), span(-23, 26, 4))
	c.Taps = 16
	if got := must(NewDelaySearch(c)).Window(); got != 8 {
		t.Errorf("window of %d taps, want 8", got)
	}
}

func TestBlindFindsItsOwnLevels(t *testing.T) {
	nulls := slices.Concat(span(27, 37, 1), []int{0, 5, 10, 14, 25, -20, -12, -2})
	for _, tc := range []struct {
		name                       string
		rolloff, noise, spur, most float64
		foreign                    []int
	}{
		{"no noise", 0, 0, 0, 0, nil},
		{"8 dB", 0, 0.16, 0, 0.01, nil},
		{"8 dB with G", 0.35, 0.16, 0, 0.01, nil},
		{"spur 20 dB up", 0, 0.05, 10, 0.1, nil},
		{"a neighbour 10 dB up", 0, 0.05, 0, 0.01, span(-26, -1, 1, nulls...)},
	} {
		c := Config{Tones: 64, MaxOffset: 5, Nulls: nulls, Foreign: tc.foreign, Rolloff: tc.rolloff}
		a := air{taps: echoes(), noise: tc.noise, foreign: 3.2}
		first, _ := misses(rand.New(rand.NewPCG(3, 5)), must(NewBlind(c)), c, a, tc.spur)
		if t.Logf("%s: %g", tc.name, first); first > tc.most {
			t.Errorf("%s: wrong in %g, want at most %g", tc.name, first, tc.most)
		}
	}
}

func BenchmarkLive(b *testing.B) {
	rng := rand.New(rand.NewPCG(3, 6))
	c := liveConfig(rng, span(-26, 26, 1, 0))
	var symbols [64][]complex64 // enough that branches cannot be learnt
	for i := range symbols {
		symbols[i] = air{offset: i%11 - 5, taps: echoes(), delay: float64(i), noise: 0.1}.receive(rng, c, 1)
	}
	wide := c
	wide.MaxOffset = 8
	ranked := make([]Candidate, 0, 17)
	for name, e := range map[string]Estimator{
		"search-11": must(NewDelaySearch(c)), "search-17": must(NewDelaySearch(wide)), "blind-11": must(NewBlind(c)),
	} {
		b.Run(name, func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				e.Rank(ranked, symbols[i%len(symbols)], 0)
			}
		})
	}
}

func TestBestSumMatchesItsTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 7))
	for _, n := range []int{32, 48, 64, 96, 1024} {
		for width := 1; width <= min(n/2, 34); width++ {
			power := make([]float32, n, 2*n)
			for i := range power {
				power[i] = float32(rng.ExpFloat64())
			}
			power = append(power, slices.Repeat([]float32{1e9}, n)...) // shows any reading past the end
			power = append(power[:n], power[:width]...)
			want, _ := bestWindow(power, width)
			if got := bestSum(power, width); !(math.Abs(float64(got-want)) < 1e-4*float64(want)) {
				t.Errorf("%d powers, width %d: %g, want %g", n, width, got, want)
			}
		}
	}
}
