package web

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"
)

func watchedAnalyser(t *testing.T, rateHz float64) *analyser {
	a, err := newAnalyser(rateHz)
	must(t, err)
	a.watched.Store(true)
	return a
}

func TestSpectrumPlacesAToneAtItsLevel(t *testing.T) {
	x := make([]complex64, 50_000)
	for i := range x {
		x[i] = complex64(cmplx.Rect(0.1, -2*math.Pi*float64(i)/4))
	}
	for _, block := range []int{1, 491, 4096} {
		a := watchedAnalyser(t, 100e3)
		a.watched.Store(false)
		if a.tap(x); a.spectrum() != nil {
			t.Fatal("samples were taken while nobody watched")
		}
		a.watched.Store(true)
		for part := range slices.Chunk(x, block) {
			a.tap(part)
		}
		s := a.spectrum()
		for bin, level := range s.Mean {
			if away := math.Abs(float64(bin - bins/4)); away == 0 && !(math.Abs(level+20)+math.Abs(s.Peak[bin]+20) < 0.01) || away > 1 && !(level < -100) {
				t.Fatalf("blocks of %d: bin %d is at %.2f dBFS", block, bin, level)
			}
		}
		// The count is of the whole process, where a browser may still be closing.
		if allocs := testing.AllocsPerRun(2000, func() { a.tap(x[:1000]) }); allocs != 0 {
			t.Errorf("%v allocations, want 0", allocs)
		}
	}
}

// One burst in each row, as short as Wi-Fi's shortest, comes at every phase of the transforms.
// Two browsers that poll at different paces must each see them all.
func TestNoBurstIsMissingFromSpectrumOrWaterfall(t *testing.T) {
	const burstSamples, bursts, bin = 480, 60, 3 * bins / 4
	a := watchedAnalyser(t, 200e3)
	var next, seen [2]int64
	for n := range bursts {
		x := make([]complex64, a.rowSamples)
		for i := range burstSamples {
			x[n*661+i] = complex64(cmplx.Rect(1, 2*math.Pi*float64(i)/4))
		}
		a.tap(x)
		// At worst it is halved between two groups: each half has 1/4 of the power in
		// one segment of groupSegments, which is -12 dB, less 1 dB for its shortness.
		const least = -14
		if s := a.spectrum(); !(s.Peak[bin] > least) {
			t.Errorf("burst %d peaks at %.1f dBFS in the spectrum", n, s.Peak[bin])
		}
		for browser, every := range []int{1, 12} {
			if (n+1)%every != 0 {
				continue
			}
			for _, row := range a.waterfall(next[browser]) {
				if next[browser] = row.Index + 1; row.Peak[bin] > 10*least {
					seen[browser]++
				}
			}
		}
	}
	if seen != [2]int64{bursts, bursts} {
		t.Errorf("the waterfalls show %v of %d bursts", seen, bursts)
	}
}

func TestImpulseResponseShowsAnEcho(t *testing.T) {
	d := detail{length: 1, response: make([]complex64, 64)}
	for k := -26; k <= 26; k++ {
		if k != 0 {
			d.response[k+32] = echo(k)
		}
	}
	c := d.channel()
	for i, level := range c.Impulse {
		delay := c.First + (c.Last-c.First)*float64(i)/float64(len(c.Impulse)-1)
		want, path := map[float64]float64{0: 0, 6: -6.02}[delay]
		if path && !(math.Abs(level-want) < 0.2) || min(math.Abs(delay), math.Abs(delay-6)) > 2.5 && !(level < -28) {
			t.Errorf("%.1f dB at a delay of %v samples", level, delay)
		}
	}
	if text, _ := c.Gain[31:34].MarshalJSON(); !math.IsInf(c.Gain[32], -1) || !strings.Contains(string(text), ",null,") {
		t.Errorf("the unused subband is drawn: %s", text)
	}
}

func BenchmarkTap(b *testing.B) {
	for name, watched := range map[string]bool{"unwatched": false, "watched": true} {
		b.Run(name, func(b *testing.B) {
			a, err := newAnalyser(2.4e6)
			must(b, err)
			a.watched.Store(watched)
			x := make([]complex64, 4096)
			for b.Loop() {
				a.tap(x)
			}
		})
	}
}
