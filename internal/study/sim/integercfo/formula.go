package integercfo

import (
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"rxd/internal/study/sim/runner"
	"rxd/sync/icfo"
)

// formulas adds the paper's approximations of the failure rates, where they apply: to
// QPSK at a whole offset.
func (s *study) formulas(axis xAxis) {
	const mostTones = 256 // (51) costs their cube.
	if c := &s.plain; c.Order != 4 || c.offset != math.Round(c.offset) || c.Tones > mostTones {
		return
	}
	s.Legend["pae-formula-48"], s.Legend["pae-formula-48-low"] = "Formula (48), high SNR", "Formula (48), low SNR"
	s.Legend["be-formula-51"] = "Formula (51)"
	s.Compute(axis.xs, func(x float64, t *runner.Tally) error {
		pilots, nulls := s.pilots, s.nulls
		axis.set(&pilots, x)
		axis.set(&nulls, x)
		high, low, err := pilotFailure(&pilots)
		if err != nil {
			return err
		}
		t.Exact("pae-formula-48", "failure", high)
		t.Exact("pae-formula-48-low", "failure", low)
		blind, err := blindFailure(&nulls)
		t.Exact("be-formula-51", "failure", blind)
		return err
	})
}

func (c *scenario) gain(k, offset int) float64 {
	return real(icfo.FilterGain(c.Tones, c.wrap(k), float64(offset), 0, c.Rolloff))
}

func (c *scenario) wrap(k int) int { return (k%c.Tones + c.Tones) % c.Tones }

// normal holds the mean and variance of a sum of exponential variables.
type normal struct{ mean, variance float64 }

func (n *normal) add(mean float64) { n.mean, n.variance = n.mean+mean, n.variance+mean*mean }

// pilotFailure returns (48) in its two readings. At the true offset, the distances on
// data tones come from (60) for high SNR, and from (56) to (58) for low SNR.
func pilotFailure(c *scenario) (high, low float64, err error) {
	estimator, err := icfo.NewPilotAided(c.Config)
	if err != nil {
		return 0, 0, err
	}
	n, truth, noise, sent := c.Tones, int(c.offset), c.noise(), c.energies()
	received := func(k int) float64 { return math.Pow(c.gain(k-truth, truth), 2)*sent[c.wrap(k-truth)] + noise }

	// metric returns the distribution of (43) for candidate v, by (56) and by (60).
	metric := func(v int) (guessed, decided normal) {
		// The channel estimate is linear in the pilot tones, so unit inputs give its weights.
		own, fromTones, fromNoise := make([]float64, n), make([]float64, n), make([]float64, n)
		unit, weights := make([]complex64, n), make([]complex64, n)
		for p, a := range c.Pilots {
			if a == 0 {
				continue
			}
			clear(unit)
			unit[c.wrap(p+v)] = 1
			estimator.Rank(nil, unit, 0)
			estimator.Channel(weights, v)
			own[p] = float64(real(a*weights[p])) * c.gain(p, v)
			for k, w := range weights {
				square := math.Pow(cmplx.Abs(complex128(w))*c.gain(k, v), 2) * sent[k]
				fromTones[k] += square * received(p+v)
				fromNoise[k] += square * noise
			}
		}
		for k := range n {
			r, noiseOnly := received(k+v), noise+fromNoise[k]-2*noise*own[k]
			decided.add(noiseOnly)
			switch {
			case c.Pilots[k] == 0:
				guessed.add(r + fromTones[k] - math.Sqrt(2*r*fromTones[k]))
			case v == truth:
				guessed.add(noiseOnly)
			default:
				guessed.add(r + fromTones[k] - 2*r*own[k])
			}
		}
		return guessed, decided
	}

	atLow, atHigh := metric(truth)
	for v := -c.MaxOffset; v <= c.MaxOffset; v++ {
		if v == truth {
			continue
		}
		wrong, _ := metric(v)
		loses := func(right normal) float64 {
			return distuv.UnitNormal.CDF((right.mean - wrong.mean) / math.Sqrt(right.variance+wrong.variance))
		}
		high, low = high+(1-high)*loses(atHigh), low+(1-low)*loses(atLow)
	}
	return high, low, nil
}

// blindFailure returns (51). Its pairwise probabilities come from their characteristic
// function, since (52) has no value where eigenvalues repeat, as they do here.
func blindFailure(c *scenario) (float64, error) {
	n, truth, noise, sent := c.Tones, int(c.offset), c.noise(), c.energies()
	// Everything is indexed by the tone as sent. The data's phases do not matter.
	spectrum, level := make([]complex128, n), make([]float64, n)
	for k := range n {
		level[k] = math.Sqrt(sent[k]) * c.gain(k, truth)
		for d, power := range c.channel {
			spectrum[k] += cmplx.Rect(power, -2*math.Pi*float64(k*d)/float64(n))
		}
	}
	covariance := func(k, l int) complex128 {
		z := spectrum[c.wrap(k-l)] * complex(level[k]*level[l], 0)
		if k == l {
			z += complex(noise, 0)
		}
		return z
	}
	// metric returns (46) for candidate v, as Σ weights·|R|² + constant.
	metric := func(v int) (weights []float64, constant float64) {
		for k := range n {
			variance := sent[c.wrap(k+truth-v)]*math.Pow(c.gain(k+truth-v, v), 2) + noise
			weights, constant = append(weights, 1/variance), constant+math.Log(variance)
		}
		return weights, constant
	}
	together := func(a, b []float64) (sum float64) { // the covariance of two metrics, as in (70)
		for k := range n {
			for l := range n {
				z := covariance(k, l)
				sum += a[k] * b[l] * real(z*cmplx.Conj(z))
			}
		}
		return sum
	}

	right, rightConstant := metric(truth)
	var failure float64
	var previous []float64
	for v := -c.MaxOffset; v <= c.MaxOffset; v++ {
		if v == truth {
			continue
		}
		wrong, constant := metric(v)
		difference := make([]float64, n)
		for k := range difference {
			difference[k] = wrong[k] - right[k]
		}
		eigenvalues, err := formEigenvalues(difference, covariance)
		if err != nil {
			return math.NaN(), err
		}
		loses := probabilityBelowZero(eigenvalues, constant-rightConstant)
		if previous != nil {
			loses *= 1 - math.Pow(together(previous, wrong), 2)/(together(previous, previous)*together(wrong, wrong))
		}
		failure, previous = failure+(1-failure)*loses, wrong
	}
	return failure, nil
}

// formEigenvalues returns λ, ascending, such that Σ weights·|R|² for Gaussian R of the
// given covariance is distributed as Σ λ·|q|² for white q.
func formEigenvalues(weights []float64, covariance func(k, l int) complex128) ([]float64, error) {
	var tones []int
	for k, w := range weights {
		if w != 0 {
			tones = append(tones, k)
		}
	}
	m := len(tones)
	if m == 0 {
		return nil, nil
	}
	// In real form, every eigenvalue comes twice.
	c, diagonal := mat.NewSymDense(2*m, nil), mat.NewDiagDense(2*m, nil)
	for i, k := range tones {
		diagonal.SetDiag(i, weights[k])
		diagonal.SetDiag(m+i, weights[k])
		for j, l := range tones {
			z := covariance(k, l)
			c.SetSym(i, j, real(z))
			c.SetSym(m+i, m+j, real(z))
			c.SetSym(m+i, j, imag(z))
		}
	}
	var factors mat.Cholesky
	var form mat.Dense
	var eigen mat.EigenSym
	if !factors.Factorize(c) {
		return nil, errors.New("the tones' covariance is singular: lower the SNR")
	}
	form.Product(factors.RawU(), diagonal, factors.RawU().T())
	if !eigen.Factorize(mat.NewSymDense(2*m, form.RawMatrix().Data), false) {
		return nil, errors.New("the eigenvalues of (51) did not converge: lower the SNR")
	}
	values := eigen.Values(nil)
	for i := range m {
		values[i] = values[2*i]
	}
	return values[:m], nil
}

// probabilityBelowZero returns P(Σ λ·|q|² + constant < 0) for ascending λ. It integrates
// the moment generating function over -s along a line through its saddle point, which
// keeps the relative error small far into the tail.
func probabilityBelowZero(eigenvalues []float64, constant float64) float64 {
	if len(eigenvalues) == 0 {
		return 0.5 // The two candidates are alike.
	}
	// The saddle lies between 0 and the nearest pole to its left.
	left, right := 1/min(eigenvalues[0], -1e-9), 0.0
	for range 100 {
		s := (left + right) / 2
		slope := constant - 1/s
		for _, l := range eigenvalues {
			slope += l / (1 - s*l)
		}
		if slope < 0 {
			left = s
		} else {
			right = s
		}
	}
	const nodes = 1000
	var sum float64
	for i := range nodes {
		s := complex(right, right*math.Tan(math.Pi/2*(float64(i)+0.5)/nodes))
		term := cmplx.Exp(s*complex(constant, 0)) * cmplx.Conj(s) / complex(right, 0)
		for _, l := range eigenvalues {
			term /= 1 - s*complex(l, 0)
		}
		sum += real(term)
	}
	return min(max(sum/(2*nodes), 0), 1)
}
