package demod

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/qam"
	"rxd/internal/testkit/testsignal"
	"rxd/sync/track"
)

// The reference is the Gaussian posterior mean K·(K+R)⁻¹·z, with the covariance K of a line
// plus a Wiener process plus an integrated one.
func TestSmoothingMatchesDirectSolution(t *testing.T) {
	const n, value, slope, valueWander, slopeWander = 12, 2, 0.1, 0.03, 0.01
	covariance := func(i, j int) float64 {
		early, late := float64(min(i, j)), float64(max(i, j))
		return value + slope*early*late + valueWander*early + slopeWander*early*early*(late/2-early/6)
	}
	var s series
	s.resize(n)
	random := testsignal.Rand(1)
	for i := range n {
		s.values[i], s.variances[i] = complex(random.NormFloat64(), random.NormFloat64()), 0.1+random.Float64()
	}
	solver, solved := numeric.NewCholesky(n), make([]complex128, n)
	solver.Factor(func(i, j int) complex128 {
		if i == j {
			return complex(covariance(i, i)+s.variances[i], 0)
		}
		return complex(covariance(i, j), 0)
	})
	solver.Solve(solved, s.values)
	s.filter(trend{p00: value, p11: slope}, valueWander, slopeWander)
	s.smooth()
	for i, got := range s.values {
		for j, v := range solved {
			got -= numeric.Times(v, covariance(i, j))
		}
		testsignal.Below(t, "error", cmplx.Abs(got), 1e-9)
	}
}

// A trial is an OFDM burst in which each resource element can be spoilt on its own.
type trial struct {
	d        *Demodulator
	adaptive Adaptive
	field    Field
	// These hold the field's values: the bits as Soft lays them out, and the true response.
	bits     []byte
	response []complex64
}

const trialColumns = 120

// newTrial reads a burst whose element in column n of the field and on subband k has the given
// response and extra noise.
func newTrial(t *testing.T, mod qam.Mod, variance float64, spoil func(n, k int) (response complex128, noise float64)) *trial {
	t.Helper()
	const pilotSpacing = 26
	bank, random := testsignal.Bank(t, "ofdm"), testsignal.Rand(uint64(mod))
	band := NewBand(bank, subbands, 24)
	width := band.Width()
	r := &trial{d: New(band), field: Field{Mod: mod, PilotShare: 1.0 / pilotSpacing}}
	var sent, received []complex64
	for n := -knownColumns; n < trialColumns; n++ {
		row, known, bits := make([]complex64, width), make([]complex64, width), make([]byte, mod.RowSlots(width))
		for i := range bits {
			bits[i] = byte(random.IntN(2))
		}
		mod.Map(row, bits)
		for i, k := range subbands {
			h, extra := spoil(n, k)
			received = append(received, testsignal.Noise(random, []complex64{row[i] * complex64(h)}, extra)[0])
			if n >= 0 {
				r.response = append(r.response, complex64(h))
			}
			if (i+9*n)%pilotSpacing == 0 {
				known[i] = row[i]
			}
		}
		if sent = append(sent, row...); n >= 0 {
			r.field.Known, r.bits = append(r.field.Known, known), append(r.bits, bits...)
		}
	}
	r.d.Tune(testsignal.Noise(random, new(Modulator).Modulate(band, bank, received), variance), 0, 0)
	c, lead := band.NewChannel(), sent[:knownColumns*width]
	first, deviation := r.d.Learn(c, 0, lead, track.State{})
	r.d.Start(knownColumns, c, 0, first, deviation, Options{})
	r.adaptive.Read(r.d, 0, lead, r.field)
	r.adaptive.Again(nil)
	return r
}

// information returns the mean information in the soft bits of the chosen elements, in bits:
// 1 - log2(1 + exp(-LLR)). It is 0 for an erasure, and negative for ratios that claim too much.
func (r *trial) information(chosen func(n, k int) bool) float64 {
	var sum, count float64
	mod, width := r.field.Mod, len(subbands)
	for n := range trialColumns {
		for i, k := range subbands {
			for b := 0; b < mod.Bits() && chosen(n, k); b++ {
				at := n*mod.RowSlots(width) + mod.Slot(width, i, b)
				ratio := float64(r.d.Soft()[at]) / qam.SoftScale * float64(2*int(r.bits[at])-1)
				sum, count = sum+1-math.Log2(1+math.Exp(-ratio)), count+1
			}
		}
	}
	return sum / count
}

// responseError returns the mean squared error of gain times response, on the chosen elements.
func (r *trial) responseError(chosen func(n, k int) bool) float64 {
	var sum, count float64
	for n := range trialColumns {
		row, gain := r.adaptive.row(knownColumns+n), cmplx.Exp(r.adaptive.gains[knownColumns+n])
		for i, k := range subbands {
			if chosen(n, k) {
				sum, count = sum+numeric.Abs2(gain*complex128(row.response[i])-complex128(r.response[n*len(subbands)+i])), count+1
			}
		}
	}
	return sum / count
}

func everywhere(int, int) bool { return true }

var patches = map[string]func(n, k int) bool{
	"a packet": func(n, k int) bool { return n >= 40 && n < 90 && k >= 5 && k < 9 },
	"a pulse":  func(n, _ int) bool { return n >= 50 && n < 53 },
	"a sweep":  func(n, k int) bool { return n >= 0 && math.Abs(float64(n)/3-20-float64(k)) < 2 },
}

// Spoilt elements must give no false confidence, and leave the others alone. At these SNRs a
// clean bit has more than 0.95 bits of information.
func TestEachElementIsWeighedByItsOwnNoise(t *testing.T) {
	for mod, variance := range map[qam.Mod]float64{qam.QPSK: 0.05, qam.QAM16: 0.01, qam.QAM64: 0.0025} {
		for name, inside := range patches {
			for kind, spoilt := range map[string]struct {
				response complex128
				noise    float64
			}{"emptied": {0, 0}, "with residue": {0.1, 0.05}, "jammed": {1, 30}} {
				t.Run(fmt.Sprint(mod, " ", name, " ", kind), func(t *testing.T) {
					r := newTrial(t, mod, variance, func(n, k int) (complex128, float64) {
						if inside(n, k) {
							return spoilt.response, spoilt.noise
						}
						return 1, 0
					})
					outside := func(n, k int) bool { return !inside(n, k) }
					if got := r.information(inside); !(got > -0.2) {
						t.Errorf("spoilt bits have %.2f bits of information", got)
					}
					if got := r.information(outside); !(got > 0.93) {
						t.Errorf("clean bits have %.2f bits of information", got)
					}
					testsignal.Below(t, "response error", r.responseError(outside), variance/10)
				})
			}
		}
	}
}

func TestWhiteNoiseGetsEvenWeights(t *testing.T) {
	r := newTrial(t, qam.QPSK, noise, func(int, int) (complex128, float64) { return 1, 0 })
	sorted := slices.Sorted(slices.Values(r.adaptive.noise))
	for _, percent := range []int{3, 95} {
		testsignal.Near(t, "noise", float64(sorted[len(sorted)*percent/100]), noise, 0.1)
	}
}

// An estimate with a tenth of the noise costs 0.4 dB.
func TestResponseIsFollowed(t *testing.T) {
	const variance = 0.003
	random, phases := testsignal.Rand(3), make([]float64, knownColumns+trialColumns)
	for n := knownColumns; n < len(phases); n++ {
		phases[n] = phases[n-1] + 0.14*random.NormFloat64() // a line 100 Hz wide
	}
	for name, response := range map[string]func(n, k int) complex128{
		"paths that turn apart": func(n, k int) complex128 {
			return 0.8*phasor(0.03*float64(n)) + 0.5*phasor(-0.03*float64(n)-2*math.Pi*2.3*float64(k)/testsignal.M)
		},
		"gain steps":  func(n, _ int) complex128 { return complex(float64(1+(n+knownColumns)/50%2), 0) },
		"phase noise": func(n, _ int) complex128 { return phasor(phases[n+knownColumns]) },
	} {
		r := newTrial(t, qam.QAM16, variance, func(n, k int) (complex128, float64) { return response(n, k), 0 })
		testsignal.Below(t, name+": response error", r.responseError(everywhere), variance/10)
	}
}

func TestSlipsAreCorrected(t *testing.T) {
	r := newTrial(t, qam.QPSK, noise, func(int, int) (complex128, float64) { return 1, 0 })
	for n := 60; n < knownColumns+trialColumns; n++ {
		for k := 10; k < 30; k++ {
			r.adaptive.row(n).response[k] *= 1i
		}
	}
	r.adaptive.Again(nil)
	r.adaptive.Again(nil)
	if got := r.information(everywhere); !(got > 0.97) {
		t.Errorf("a bit has %.2f bits of information", got)
	}
}
