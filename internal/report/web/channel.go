package web

import (
	"math"
	"math/cmplx"
	"slices"

	"rxd/internal/dsp/numeric"
)

// The impulse response of M subbands is drawn at impulsePoints delays, from earliest·M
// to latest·M samples.
const (
	impulsePoints    = 193
	earliest, latest = -0.25, 0.5
)

// A channel is a detail, ready to plot.
type channel struct {
	Time float64 `json:"time"`
	Mod  string  `json:"mod"`
	// Symbols holds I and Q in turn.
	Symbols series `json:"symbols"`
	// Gain, against its mean, and EVM are in dB, by subband from -M/2 up.
	Gain series `json:"gain"`
	EVM  series `json:"evm"`
	// Impulse is in dB against its peak, at even steps from First to Last samples of delay.
	Impulse series  `json:"impulse"`
	First   float64 `json:"first"`
	Last    float64 `json:"last"`
}

// channel returns nil for an empty detail.
func (d *detail) channel() *channel {
	if d.length == 0 {
		return nil
	}
	m := float64(len(d.response))
	c := &channel{Time: d.seconds, Mod: d.mod, First: earliest * m, Last: latest * m}
	for _, z := range d.symbols {
		c.Symbols = append(c.Symbols, float64(real(z)), float64(imag(z)))
	}
	for _, e := range d.evm {
		c.EVM = append(c.EVM, decibels(float64(e)))
	}
	var used []int
	var sum float64
	for k, h := range d.response {
		if h != 0 {
			used = append(used, k)
			sum += numeric.Abs2(complex128(h))
		}
	}
	if len(used) == 0 {
		return c
	}
	for _, h := range d.response {
		c.Gain = append(c.Gain, decibels(numeric.Abs2(complex128(h))*float64(len(used))/sum))
	}
	c.Impulse = impulse(d.response, used)
	return c
}

// impulse returns |Σ w[k]·H[k]·exp(j2πkd/M)|² over the delays d. The Hann window w spans
// the used subbands, and H is interpolated across unused ones among them, whose absence
// would otherwise show as echoes.
func impulse(response []complex64, used []int) series {
	band := []complex128{complex128(response[used[0]])}
	for i, k := range used[1:] {
		from, to, span := complex128(response[used[i]]), complex128(response[k]), k-used[i]
		for step := 1; step <= span; step++ {
			band = append(band, from+(to-from)*complex(float64(step)/float64(span), 0))
		}
	}
	for k := range band {
		band[k] *= complex(1-math.Cos(2*math.Pi*float64(k+1)/float64(len(band)+1)), 0)
	}
	levels := make(series, impulsePoints)
	for i := range levels {
		turn := cmplx.Rect(1, 2*math.Pi*(earliest+(latest-earliest)*float64(i)/(impulsePoints-1)))
		var sum complex128
		for _, h := range slices.Backward(band) {
			sum = sum*turn + h
		}
		levels[i] = decibels(numeric.Abs2(sum))
	}
	peak := slices.Max(levels)
	for i := range levels {
		levels[i] -= peak
	}
	return levels
}
