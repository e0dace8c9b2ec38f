package bound

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rxd/filterbank"
	ts "rxd/internal/testkit/testsignal"
)

// jacobian differentiates f numerically by CFO, the taps' parts and, last, the delay.
func jacobian(p Problem, f func(ts.Channel) []float64) *mat.Dense {
	n := 1 + 2*len(p.Taps)
	if p.FindDelay {
		n++
	}
	var rows []float64
	for a := range n {
		step := 0.01
		if a == 0 {
			step = 1e-4
		}
		at := func(step float64) []float64 {
			c := ts.Channel{Taps: slices.Clone(p.Taps), FirstTap: p.FirstTap, CFO: p.CFO, Delay: p.Delay, Reference: p.Reference}
			switch {
			case a == 0:
				c.CFO += step
			case a > 2*len(p.Taps):
				c.Delay += step
			case a%2 == 1:
				c.Taps[a/2] += complex(float32(step), 0)
			default:
				c.Taps[a/2-1] += complex(0, float32(step))
			}
			return f(c)
		}
		below := at(-step)
		for i, above := range at(step) {
			rows = append(rows, (above-below[i])/(2*step))
		}
	}
	return mat.NewDense(n, len(rows)/n, rows)
}

// observations returns the real numbers that are observed, scaled to noise of variance 1.
func observations(bank filterbank.Bank, p Problem, c ts.Channel) (values []float64) {
	const margin = 24
	x := c.Pass(ts.Synthesize(bank, p.Sent), margin)
	if len(p.Observed) > 0 {
		grid := ts.Analyze(bank, x[margin:])
		x = nil
		for _, at := range p.Observed {
			x = append(x, grid[at])
		}
	}
	for _, v := range x {
		if p.Real {
			values = append(values, float64(real(v))/math.Sqrt(p.Noise))
		} else {
			values = append(values, float64(real(v))/math.Sqrt(p.Noise/2), float64(imag(v))/math.Sqrt(p.Noise/2))
		}
	}
	return values
}

func TestMatchesNumericalFisherMatrix(t *testing.T) {
	band := ts.Band(-31, 31, 1)
	places := ts.Places(band, 0, 6)
	for name, tc := range map[string]struct {
		kind string
		p    Problem
	}{
		"OPRFB":              {"oprfb", Problem{Observed: places, Taps: ts.Multipath(), CFO: 0.05}},
		"flat":               {"oprfb", Problem{Observed: places, Taps: []complex64{1}, CFO: 0.08}},
		"OFDM":               {"ofdm", Problem{Observed: places, Taps: ts.Multipath(), FirstTap: -3, CFO: -0.1, Reference: 200}},
		"OQAM, real parts":   {"oqam", Problem{Observed: places, Real: true, Taps: ts.Multipath(), CFO: 0.2, Delay: -5.4, FindDelay: true}},
		"OQAM, every sample": {"oqam", Problem{Taps: ts.Multipath(), CFO: 0.2, Delay: 3.3, FindDelay: true}},
	} {
		t.Run(name, func(t *testing.T) {
			bank, p := ts.Bank(t, tc.kind), tc.p
			p.Sent, p.Noise = ts.Grid(ts.Rand(1), bank, 6, places), 0.1
			b, err := New(bank, p)
			if err != nil {
				t.Fatal(err)
			}
			var fisher, covariance, alone, response mat.Dense
			j := jacobian(p, func(c ts.Channel) []float64 { return observations(bank, p, c) })
			fisher.Mul(j, j.T())
			end, taps := 1+2*len(p.Taps), float64(len(p.Taps))
			if covariance.Inverse(&fisher) != nil || alone.Inverse(fisher.Slice(1, end, 1, end)) != nil {
				t.Fatal("the numerical Fisher matrix is singular")
			}
			g := jacobian(p, func(c ts.Channel) (parts []float64) {
				for _, k := range band {
					parts = append(parts, real(c.Response(k, 300)), imag(c.Response(k, 300)))
				}
				return parts
			})
			response.Product(g.T(), &covariance, g)

			const share = 0.005
			ts.Near(t, "CFO", b.CFO(), covariance.At(0, 0), share)
			ts.Near(t, "Taps", b.Taps(), mat.Trace(covariance.Slice(1, end, 1, end))/taps, share)
			ts.Near(t, "CFOAlone", b.CFOAlone(), 1/fisher.At(0, 0), share)
			ts.Near(t, "TapsAlone", b.TapsAlone(), alone.Trace()/taps, share)
			ts.Near(t, "Response", b.Response(band, 300), response.Trace()/float64(len(band)), share)
			if p.FindDelay {
				ts.Near(t, "Delay", b.Delay(), covariance.At(end, end), share)
			}
		})
	}
}

// Few subbands leave the taps undetermined, but not the response on those subbands.
func TestNarrowBandBoundsTheResponse(t *testing.T) {
	bank, band := ts.Bank(t, "ofdm"), ts.Band(5, 8, 1)
	places := ts.Places(band, 0, 10)
	b, err := New(bank, Problem{Sent: ts.Grid(ts.Rand(2), bank, 10, places), Observed: places, Taps: ts.Multipath(), Noise: 0.1})
	if err != nil {
		t.Fatal(err)
	}
	ts.Near(t, "Response", b.Response(band, 400), 0.1/10, 0.02)
	ts.Below(t, "1/Taps", 1/b.Taps(), 1e-3)
}

func TestRefusesImpossibleProblems(t *testing.T) {
	bank := ts.Bank(t, "ofdm")
	sent, one := ts.Grid(ts.Rand(3), bank, 1, []int{1, 2}), []complex64{1}
	for i, p := range []Problem{
		{Sent: sent[1:], Taps: one, Noise: 1},
		{Sent: sent, Noise: 1},
		{Sent: sent, Taps: one},
		{Sent: sent, Taps: one, Noise: 1, Delay: math.NaN()},
		{Sent: sent, Taps: one, Noise: 1, Observed: []int{64}},
		{Sent: sent, Taps: []complex64{0}, Noise: 1},
	} {
		if _, err := New(bank, p); err == nil {
			t.Errorf("problem %d was accepted", i)
		}
	}
}
