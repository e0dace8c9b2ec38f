package filterbank

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"rxd/internal/dsp/vec"
	"rxd/internal/testkit/vectest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func defaultBanks() map[string]Bank {
	return map[string]Bank{
		"oprfb": must(NewOPRFB(64, 72, must(Prototype(64, 72, 1728)))),
		"ofdm":  must(NewOFDM(64, 16)),
		"oqam":  must(NewOQAM(64, 4)),
	}
}

func cycles(c float64) complex128 { return cmplx.Rect(1, 2*math.Pi*c) }

// A basis gives sample q of the function for subband k of column n.
type basis func(k, n, q int) complex128

// checkDirectSums holds a bank to the sums over its basis functions.
func checkDirectSums(t *testing.T, bank Bank, synthesis, analysis basis) {
	t.Helper()
	const first, margin = -3, 3
	s, rng, columns := bank.Shape(), rand.New(rand.NewPCG(1, 1)), 5
	if s.Subbands <= 16 {
		columns += 2 * batch
	}
	grid, x := vectest.Noise(rng, columns*s.Subbands), vectest.Noise(rng, s.Samples(columns)+margin)
	wantGrid, wantAdded := make([]complex128, len(grid)), make([]complex128, len(x))
	for i, symbol := range grid {
		k, n := i%s.Subbands, i/s.Subbands
		for q := range s.Span {
			wantAdded[n*s.Hop+q] += complex128(symbol) * synthesis(k, first+n, q)
			wantGrid[i] += complex128(x[n*s.Hop+q]) * cmplx.Conj(analysis(k, first+n, q))
		}
	}
	vectest.EachPath(func() {
		what := fmt.Sprintf("%s, %+v", vec.Path(), s)
		gotGrid, gotX := slices.Clone(grid), slices.Concat([]complex64{0}, x)[1:] // off alignment
		bank.Analyze(gotGrid, gotX[:len(x)-margin], first)
		vectest.Near(t, "Analyze, "+what, gotGrid, 5e-6, func(i int) complex128 { return wantGrid[i] })
		bank.Clone().Synthesize(gotX, grid, first)
		vectest.Near(t, "Synthesize, "+what, gotX, 5e-6, func(i int) complex128 { return complex128(x[i]) + wantAdded[i] })
	})
}

func TestOPRFBMatchesDirectSums(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, c := range [][3]int{{64, 72, 1728}, {64, 65, 200}, {64, 64, 64}, {128, 144, 400}, {32, 36, 288}, {16, 20, 240}, {60, 75, 300}, {7, 9, 63}, {2, 3, 7}} {
		m, taps := c[0], make([]float64, c[2])
		for i := range taps {
			taps[i] = rng.NormFloat64()
		}
		norm := floats.Norm(taps, 2)
		g := func(k, _, q int) complex128 { return complex(taps[q]/norm, 0) * cycles(float64(k*q)/float64(m)) }
		checkDirectSums(t, must(NewOPRFB(m, c[1], taps)), g, g)
	}
}

func TestOFDMMatchesDirectSums(t *testing.T) {
	for _, c := range [][2]int{{64, 16}, {64, 0}, {64, 1}, {64, 63}, {64, 64}, {128, 9}, {12, 3}, {51, 7}} {
		m, prefix := c[0], c[1]
		g := func(k, _, q int) complex128 {
			return cycles(float64(k*(q-prefix))/float64(m)) / complex(math.Sqrt(float64(m)), 0)
		}
		checkDirectSums(t, must(NewOFDM(m, prefix)), g, func(k, n, q int) complex128 {
			if start := prefix - prefix/2; q < start || q >= start+m {
				return 0
			}
			return g(k, n, q)
		})
	}
}

func TestOQAMMatchesDirectSums(t *testing.T) {
	for _, c := range [][2]int{{64, 4}, {64, 3}, {64, 2}, {128, 4}, {16, 4}, {10, 3}, {2, 2}} {
		m, p := c[0], must(OQAMPrototype(c[0], c[1]))
		g := func(k, n, q int) complex128 {
			return cycles(float64(k+n)/4+float64(k*(q-(len(p)-1)/2))/float64(m)) * complex(p[q], 0)
		}
		checkDirectSums(t, must(NewOQAM(m, c[1])), g, g)
	}
}

// backToBackDB returns the ratio of signal to error after synthesis and analysis.
func backToBackDB(bank Bank) float64 {
	const columns = 400
	s := bank.Shape()
	sent := vectest.Noise(rand.New(rand.NewPCG(3, 3)), columns*s.Subbands)
	keep := func(grid []complex64) {
		for i, v := range grid {
			if s.Real {
				grid[i] = complex(real(v), 0)
			}
		}
	}
	keep(sent)
	x, got := make([]complex64, s.Samples(columns)), make([]complex64, len(sent))
	bank.Synthesize(x, sent, 0)
	// In two pieces, as a receiver takes a header and then the rest.
	bank.Analyze(got[:7*s.Subbands], x, 0)
	bank.Analyze(got[7*s.Subbands:], x[7*s.Hop:], 7)
	keep(got)
	vec.AddScaled(got, sent, -1)
	return 10 * math.Log10(float64(vec.Energy(sent)/vec.Energy(got)))
}

func TestAnalysisUndoesSynthesis(t *testing.T) {
	banks := defaultBanks()
	banks["oqam 3"], banks["oqam 2"], banks["oqam of 50"] = must(NewOQAM(64, 3)), must(NewOQAM(64, 2)), must(NewOQAM(50, 4))
	for name, least := range map[string]float64{"oprfb": 120, "ofdm": 125, "oqam": 55, "oqam of 50": 54, "oqam 3": 43, "oqam 2": 29} {
		got := backToBackDB(banks[name])
		t.Logf("%s: %.1f dB", name, got)
		if !(got >= least) {
			t.Errorf("%s: %.1f dB, want at least %g", name, got, least)
		}
	}
}

func TestOFDMTakesDelaysOfEitherSign(t *testing.T) {
	const m, prefix = 64, 15
	bank := must(NewOFDM(m, prefix))
	sent, x, got := vectest.Noise(rand.New(rand.NewPCG(4, 4)), 3*m), make([]complex64, 3*(m+prefix)), make([]complex64, m)
	bank.Synthesize(x, sent, 0)
	for delay := -7; delay <= 8; delay++ {
		bank.Analyze(got, x[m+prefix-delay:], 1)
		vectest.Near(t, fmt.Sprint("delay ", delay), got, 5e-6, func(k int) complex128 {
			return complex128(sent[m+k]) * cycles(-float64(k*delay)/m)
		})
	}
}

// The magnitudes are Table 1 of Baghaki and Champagne; the signs of the nearest neighbours are
// from an independent model.
func TestOQAMReproducesThePublishedResponse(t *testing.T) {
	const m, k, n = 64, 10, 4
	if p := must(OQAMPrototype(m, 4)); len(p) != 255 || math.Abs(p[0]-0.00114903) > 1e-8 || math.Abs(p[127]-0.14974037) > 1e-8 {
		t.Errorf("%d taps, the first %.8f and the centre %.8f", len(p), p[0], p[127])
	}
	bank, grid := must(NewOQAM(m, 4)), make([]complex64, 9*m)
	x := make([]complex64, bank.Shape().Samples(9))
	grid[n*m+k] = 1
	bank.Synthesize(x, grid, 0)
	bank.Analyze(grid, x, 0)
	beside := []float64{.0107, .0506, .1246, .1980, .2283, .1980, .1246, .0506, .0107}
	for row, want := range [][]float64{beside, {.0002, .0765, .0005, .5720, 1, .5720, .0005, .0765, .0002}, beside} {
		got := make([]complex64, len(want))
		for i := range got {
			got[i] = complex(float32(cmplx.Abs(complex128(grid[i*m+k-1+row]))), 0)
		}
		vectest.Near(t, fmt.Sprint("subband ", k-1+row), got, 1e-4, func(i int) complex128 { return complex(want[i], 0) })
	}
	for i, want := range [][]complex128{{-.1980i, .5720i, -.1980i}, {.2283i, 1, -.2283i}, {-.1980i, -.5720i, -.1980i}} {
		vectest.Near(t, fmt.Sprint("column ", n-1+i), grid[(n-1+i)*m+k-1:][:3], 1e-4, func(j int) complex128 { return want[j] })
	}
}

func TestBanksDoNotAllocate(t *testing.T) {
	for name, bank := range defaultBanks() {
		grid, x := make([]complex64, 5*64), make([]complex64, bank.Shape().Samples(5))
		if allocs := testing.AllocsPerRun(2, func() { bank.Analyze(grid, x, 0); bank.Synthesize(x, grid, 0) }); allocs != 0 {
			t.Errorf("%s: %v allocations", name, allocs)
		}
	}
}

func TestClonesWorkSideBySide(t *testing.T) {
	for name, bank := range defaultBanks() {
		want := backToBackDB(bank)
		for range 2 {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				if got := backToBackDB(bank.Clone()); got != want {
					t.Errorf("%v dB, want %v", got, want)
				}
			})
		}
	}
}

func TestBanksCheckLengths(t *testing.T) {
	panics := func(f func()) (did bool) {
		defer func() { did = recover() != nil }()
		f()
		return false
	}
	for name, bank := range defaultBanks() {
		grid, x := make([]complex64, 2*64), make([]complex64, bank.Shape().Samples(2))
		if !panics(func() { bank.Analyze(grid, x[:len(x)-1], 0) }) || !panics(func() { bank.Synthesize(x[:len(x)-1], grid, 0) }) ||
			!panics(func() { bank.Analyze(grid[1:], x, 0) }) {
			t.Errorf("%s took a wrong length", name)
		}
		bank.Analyze(nil, nil, 0)
		bank.Synthesize(nil, nil, 0)
	}
}

func TestBadSettingsAreRefusedWithTheLimit(t *testing.T) {
	ones := func(n int) []float64 { return slices.Repeat([]float64{1}, n) }
	refusal := func(_ Bank, err error) error { return err }
	for _, c := range []struct {
		err  error
		want string
	}{
		{refusal(NewOFDM(1<<30, 0)), "2 to 4096"},
		{refusal(NewOFDM(64, 65)), "0 to 64"},
		{refusal(NewOFDM(64, -1)), "0 to 64"},
		{refusal(NewOQAM(0, 4)), "2 to 4096"},
		{refusal(NewOQAM(63, 4)), "even"},
		{refusal(NewOQAM(64, 1<<30)), "2, 3 or 4"},
		{refusal(NewOPRFB(64, 63, ones(128))), "64 to 256"},
		{refusal(NewOPRFB(64, 1<<30, ones(128))), "64 to 256"},
		{refusal(NewOPRFB(64, 72, nil)), "72 to 16384"},
		{refusal(NewOPRFB(64, 72, make([]float64, 72))), "not all zero"},
		{refusal(NewOPRFB(64, 72, append(ones(72), math.NaN()))), "finite"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", c.err, c.want)
		}
	}
}

func benchmarkBanks(b *testing.B, run func(bank Bank, grid, x []complex64)) {
	const samples = 16384
	for _, name := range []string{"oprfb", "ofdm", "oqam"} {
		bank, rng := defaultBanks()[name], rand.New(rand.NewPCG(5, 5))
		s := bank.Shape()
		columns := samples / s.Hop
		// A burst may begin at any sample, so the signal is also tried off the vectors' alignment.
		for offset, alignment := range []string{"aligned", "unaligned"} {
			grid, x := vectest.Noise(rng, columns*s.Subbands), vectest.Noise(rng, s.Samples(columns)+offset)[offset:]
			b.Run(name+"/"+alignment, func(b *testing.B) {
				for b.Loop() {
					run(bank, grid, x)
				}
				b.ReportMetric(float64(b.N*columns*s.Hop)/b.Elapsed().Seconds()/1e6, "Msps")
			})
		}
	}
}

func BenchmarkAnalyze(b *testing.B) {
	benchmarkBanks(b, func(bank Bank, grid, x []complex64) { bank.Analyze(grid, x, 0) })
}

func BenchmarkSynthesize(b *testing.B) {
	benchmarkBanks(b, func(bank Bank, grid, x []complex64) { bank.Synthesize(x, grid, 0) })
}
