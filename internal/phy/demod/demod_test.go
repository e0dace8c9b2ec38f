package demod

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"rxd/internal/dsp/numeric"
	"rxd/internal/testkit/testsignal"
	"rxd/sync/track"
)

const (
	knownColumns = 8
	noise        = 0.01
)

var subbands = testsignal.Band(-26, 26, 1)

// learn sends known OFDM columns through a channel, with whatever extra adds, and returns
// what Learn makes of them and the mean squared error of its response.
func learn(t *testing.T, seed uint64, channel testsignal.Channel, extra func(m int) complex64) (*Channel, float64) {
	t.Helper()
	bank, random := testsignal.Bank(t, "ofdm"), testsignal.Rand(seed)
	band := NewBand(bank, subbands, 24)
	grid := testsignal.Grid(random, bank, knownColumns, testsignal.Places(subbands, 0, knownColumns))
	rows := make([]complex64, knownColumns*band.Width())
	for n := range knownColumns {
		band.Gather(rows[n*band.Width():], grid[n*testsignal.M:])
	}
	x := testsignal.Noise(random, channel.Pass(testsignal.Synthesize(bank, grid), 20), noise)
	for m := range x {
		x[m] += extra(m)
	}
	d, c := New(band), band.NewChannel()
	d.Tune(x, 20, 0)
	d.Learn(c, 0, rows, track.State{})
	var miss float64
	for i, k := range subbands {
		miss += numeric.Abs2(complex128(c.Response[i])-channel.Response(k, 0)) / float64(len(subbands))
	}
	return c, miss
}

// The error is the noise in the dimensions of the smallest model that fits.
func TestLearnMeetsTheBoundOfItsModel(t *testing.T) {
	models := newDelayModels(subbands, testsignal.M, 24)
	for rank, channel := range map[int]testsignal.Channel{
		models[0].rank: {Taps: []complex64{1i}},
		models[1].rank: {Taps: testsignal.Multipath(), FirstTap: -2},
	} {
		const trials = 60
		var miss, floor float64
		for seed := range uint64(trials) {
			c, e := learn(t, seed, channel, func(int) complex64 { return 0 })
			miss, floor = miss+e/trials, floor+float64(c.Floor)/trials
		}
		testsignal.Near(t, "response error", miss, noise*float64(rank)/float64(knownColumns*len(subbands)), 0.2)
		testsignal.Near(t, "noise", floor, noise, 0.05)
	}
}

func TestLearnSetsAnInterfererApart(t *testing.T) {
	c, miss := learn(t, 1, testsignal.Channel{Taps: testsignal.Multipath(), FirstTap: -2}, func(m int) complex64 {
		return complex64(cmplx.Rect(0.5, 2*math.Pi*9*float64(m)/testsignal.M)) // 12 dB over subband 9
	})
	testsignal.Below(t, "response error", miss, noise/5)
	testsignal.Near(t, "floor", float64(c.Floor), noise, 0.2)
	testsignal.Near(t, "noise under the tone", float64(c.Noise[slices.Index(subbands, 9)]), 16, 0.4)
}

func TestDerotateBeyondTheEnds(t *testing.T) {
	x := testsignal.Noise(testsignal.Rand(1), make([]complex64, 10), 1)
	for from := -30; from <= 30; from += 3 {
		got := slices.Repeat([]complex64{9}, 16)
		Derotate(got, x, from, 0.2, 0.03)
		for i, v := range got {
			var want complex128
			if at := from + i; at >= 0 && at < len(x) {
				want = complex128(x[at]) * numeric.Turn(-0.2-0.03*float64(i))
			}
			testsignal.Below(t, "error", cmplx.Abs(complex128(v)-want), 1e-5)
		}
	}
}
