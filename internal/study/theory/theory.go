// Package theory gives the error rates that theory allows in white Gaussian noise, to
// draw beside measurements. Its Eb/N0 charges nothing for preamble, pilots, header or CRC.
package theory

import (
	"fmt"
	"math"
	"math/bits"
	"strings"

	"rxd/internal/dsp/qam"
	"rxd/internal/study/results"
)

// A Curve is an error rate against Eb/N0 in dB.
type Curve struct {
	// Label names it in a legend.
	Label string
	At    func(ebN0dB float64) float64
}

// Rows returns the curve between two values of Eb/N0, as a series named by its Label.
func (c Curve) Rows(metric string, fromDB, toDB float64) (rows results.Table) {
	const steps = 80
	for i := range steps + 1 {
		x := fromDB + (toDB-fromDB)*float64(i)/steps
		rows = append(rows, results.Row{X: x, Series: c.Label, Metric: metric, Value: c.At(x)})
	}
	return rows
}

// Threshold returns the Eb/N0 in dB at which the curve falls to the given rate.
func (c Curve) Threshold(rate float64) float64 {
	low, high := -10.0, 40.0
	for high-low > 1e-3 {
		if middle := (low + high) / 2; c.At(middle) > rate {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// BER returns the exact bit error rate of a constellation, both it and the code named as
// in burst.Packet. There is one only for uncoded BPSK and square QAM.
func BER(mod, code string) (Curve, bool) {
	m, err := qam.Parse(mod)
	if err != nil || code != "none" {
		return Curve{}, false
	}
	return Curve{"Theory, uncoded " + ModName(mod), func(ebN0dB float64) float64 { return uncodedBER(m, ebN0dB) }}, true
}

// Loss returns the share of packets lost: exactly if they are uncoded, and otherwise the
// least that any code of that rate and length could lose.
func Loss(mod, code string, payloadBytes int) (Curve, bool) {
	m, err := qam.Parse(mod)
	if err != nil || payloadBytes < 1 {
		return Curve{}, false
	}
	k := float64(8 * payloadBytes)
	if code == "none" {
		return Curve{"Theory, uncoded " + ModName(mod), func(ebN0dB float64) float64 { return uncodedLoss(m, k, ebN0dB) }}, true
	}
	var in, out int
	if _, err := fmt.Sscanf(code[strings.LastIndexByte(code, '-')+1:], "%d/%d", &in, &out); err != nil || in < 1 || in >= out {
		return Curve{}, false
	}
	label := fmt.Sprintf("Finite-length bound, %s at rate %d/%d (normal approximation)", ModName(mod), in, out)
	return Curve{label, func(ebN0dB float64) float64 { return finiteLengthLoss(m, float64(in)/float64(out), k, ebN0dB) }}, true
}

// ModName returns a constellation's name as it is printed: 16-QAM for "16qam".
func ModName(mod string) string {
	letters := strings.TrimLeft(mod, "0123456789")
	if order := strings.TrimSuffix(mod, letters); order != "" && letters != "" {
		return order + "-" + strings.ToUpper(letters)
	}
	return strings.ToUpper(mod)
}

// q is the tail of the standard normal distribution.
func q(x float64) float64 { return math.Erfc(x/math.Sqrt2) / 2 }

// halfDistance returns half the distance between neighbouring levels of the I or Q
// component, in standard deviations of its noise, under a code of the given rate.
func halfDistance(m qam.Mod, rate, ebN0dB float64) float64 {
	return float64(m.Unit()) * math.Sqrt(2*rate*float64(m.Bits())*math.Pow(10, ebN0dB/10))
}

// uncodedBER sums, over each level sent and each decided, the chance of that decision
// times the bits in which their Gray labels differ.
func uncodedBER(m qam.Mod, ebN0dB float64) (ber float64) {
	levels, _ := m.Levels()
	d := halfDistance(m, 1, ebN0dB)
	for sent := range levels {
		for decided := sent + 1; decided < levels; decided++ {
			chance := q(float64(2*(decided-sent)-1) * d)
			if decided < levels-1 {
				chance -= q(float64(2*(decided-sent)+1) * d)
			}
			ber += chance * float64(bits.OnesCount(uint(sent^sent>>1^decided^decided>>1)))
		}
	}
	return 2 * ber / float64(levels*m.Planes()) // Errors downwards mirror those upwards.
}

// uncodedLoss is the chance that any component of a packet of k bits is decided wrongly.
func uncodedLoss(m qam.Mod, k, ebN0dB float64) float64 {
	levels, _ := m.Levels()
	wrong := 2 * (1 - 1/float64(levels)) * q(halfDistance(m, 1, ebN0dB))
	return -math.Expm1(k / float64(m.Planes()) * math.Log1p(-wrong))
}

// finiteLengthLoss is the normal approximation of Polyanskiy, Poor and Verdú (2010) for
// k bits in n real components,
//
//	ε = Q((nC - k + ½·log₂n) / √(nV)),
//
// where C and V are the mean and variance of the information density of the
// constellation's equally likely levels. It is close from a few hundred bits up.
func finiteLengthLoss(m qam.Mod, rate, k, ebN0dB float64) float64 {
	levels, _ := m.Levels()
	capacity, dispersion := informationDensity(levels, halfDistance(m, rate, ebN0dB))
	n := k / rate / float64(m.Planes())
	return q((n*capacity - k + math.Log2(n)/2) / math.Sqrt(n*dispersion))
}

// informationDensity returns the mean and variance, in bits, of log₂(p(y|x)/p(y)) for
// levels 2d apart in noise of variance 1, by the trapezoid rule over the noise.
func informationDensity(levels int, d float64) (mean, variance float64) {
	const reach, step = 8, 0.125
	var square float64
	for sent := range levels {
		for z := -float64(reach); z <= reach; z += step {
			var ratios float64
			for other := range levels {
				gap := 2 * d * float64(sent-other)
				ratios += math.Exp(-gap * (gap/2 + z))
			}
			density := math.Log2(float64(levels) / ratios)
			weight := step * math.Exp(-z*z/2) / math.Sqrt(2*math.Pi) / float64(levels)
			mean, square = mean+weight*density, square+weight*density*density
		}
	}
	return mean, max(0, square-mean*mean)
}
