package numeric_test

import (
	"math"
	"math/cmplx"
	"testing"

	ts "rxd/internal/testkit/testsignal"

	"rxd/internal/dsp/numeric"
)

func TestCholeskySolves(t *testing.T) {
	a := [][]complex128{{4, 1 - 2i, 0.5i}, {1 + 2i, 5, -1}, {-0.5i, -1, 3}}
	b, x, c := []complex128{1, 2i, -1 + 1i}, make([]complex128, 3), numeric.NewCholesky(3)
	if !c.Factor(func(i, j int) complex128 { return a[i][j] }) {
		t.Fatal("a positive definite matrix was refused")
	}
	energy, want := c.Solve(x, b), 0.0
	for i, row := range a {
		ts.Below(t, "residual", cmplx.Abs(row[0]*x[0]+row[1]*x[1]+row[2]*x[2]-b[i]), 1e-14)
		want += real(cmplx.Conj(b[i]) * x[i])
	}
	ts.Near(t, "energy", energy, want, 1e-14)
	if c.Factor(func(_, _ int) complex128 { return 1 }) {
		t.Error("a singular matrix was accepted")
	}
}

// The scan hits the lower peaks squarely and straddles the highest.
func TestHighestRanksPeaksAfterRefinement(t *testing.T) {
	f := func(x float64) float64 { return math.Cos(2*math.Pi*x/1.05) * (1 - 1e-3*(x-1.05)*(x-1.05)) }
	ts.Below(t, "error", numeric.Highest(f, -2, 3, 0.1)-1.05, 1e-5)
	ts.Below(t, "error at the edge", numeric.Highest(f, 0.6, 0.9, 0.1)-0.9, 1e-12)
}

func TestLagrangeIsExactForPolynomials(t *testing.T) {
	f := func(x float64) float64 { return 2 - x + 0.3*x*x*x }
	var w [4]float64
	first, sum := numeric.Lagrange(w[:], -2.3), 0.0
	for i, weight := range w {
		sum += weight * f(float64(first+i))
	}
	ts.Near(t, "first", float64(first), -4, 0)
	ts.Near(t, "value", sum, f(-2.3), 1e-12)
}

func TestDelayerMatchesReference(t *testing.T) {
	x := ts.Noise(ts.Rand(1), make([]complex64, 300), 1)
	var d numeric.Delayer
	d.Load(x, 20, 512)
	got := d.Delayed(-3.4)
	for i, want := range (ts.Channel{Taps: []complex64{1}, Delay: -3.4}).Pass(x, 20) {
		ts.Below(t, "error", cmplx.Abs(complex128(got[i]-want)), 1e-4)
	}
}
