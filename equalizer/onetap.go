// Package equalizer undoes a channel: by one weight for each subband behind the analysis
// bank, or by a block filter ahead of it.
package equalizer

import (
	"fmt"

	"rxd/internal/dsp/fft"
)

// tiny is the power below which a response counts as 0. Its reciprocal is still finite.
const tiny = 1e-36

// ZF sets the zero-forcing weights 1/H, and 0 where H is 0. weights may be response.
// It panics if their lengths differ.
func ZF(weights, response []complex64) { MMSE(weights, response, 0) }

// MMSE sets the weights conj(H)/(|H|²+noise), and 0 where H is 0. noise is the variance
// of a subband's noise over the energy of a symbol. A weighted symbol keeps the gain
// |H|²/(|H|²+noise). weights may be response. It panics if their lengths differ.
func MMSE(weights, response []complex64, noise float32) {
	if len(weights) != len(response) {
		panic("equalizer: weights and response differ in length")
	}
	done := mmseVector(weights, response, noise)
	mmseScalar(weights[done:], response[done:], noise)
}

func mmseScalar(weights, response []complex64, noise float32) {
	for i, h := range response {
		weights[i] = 0
		if power := real(h)*real(h) + imag(h)*imag(h) + noise; power > tiny {
			weights[i] = complex(real(h)/power, -imag(h)/power)
		}
	}
}

// A Responder turns taps into a frequency response. It is for one goroutine.
type Responder struct {
	plan   *fft.Plan
	folded []complex64
}

// NewResponder returns a Responder for the given number of subbands.
func NewResponder(subbands int) (*Responder, error) {
	plan, err := fft.New(subbands)
	if err != nil {
		return nil, fmt.Errorf("response at %d subbands: %w", subbands, err)
	}
	return &Responder{plan: plan, folded: make([]complex64, subbands)}, nil
}

// Response sets dst[k] = Σ taps[l]·exp(-j2πk(firstTap+l)/M) for each of the M subbands.
func (r *Responder) Response(dst, taps []complex64, firstTap int) {
	m := len(r.folded)
	clear(r.folded)
	at := (firstTap%m + m) % m
	for _, h := range taps {
		r.folded[at] += h
		if at++; at == m {
			at = 0
		}
	}
	r.plan.Forward(dst, r.folded)
}
