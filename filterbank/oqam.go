package filterbank

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"rxd/internal/dsp/vec"
)

// NewOQAM returns the OFDM/OQAM bank of M subbands, M even. With p = OQAMPrototype(M, overlap),
// of L taps and centre c = (L-1)/2, the real symbol at subband k of column n multiplies
//
//	g[k,n][nM/2+q] = j^(k+n) · p[q] · exp(j2πk(q-c)/M)    for 0 ≤ q < L, 0 ≤ k < M,
//
// which has unit energy. Analysis correlates with the same function: the symbol comes back in
// the real part, and its neighbours' interference in the imaginary part. Synthesis is linear,
// so the imaginary part of its grid must be zero unless it is meant to be sent.
//
// This is the bank of Baghaki and Champagne, (2) to (9), but with the modulation referred to
// the filter's centre, without which their orthogonality condition (10) fails. With 64
// subbands, symbols come back 55 dB above their error at overlap 4, 43 dB at 3 and 30 dB at 2.
// Fewer subbands give a little less: 50 dB for 16 at overlap 4.
func NewOQAM(subbands, overlap int) (Bank, error) {
	taps, err := OQAMPrototype(subbands, overlap)
	if err != nil {
		return nil, err
	}
	// j^k is an advance of M/4 samples.
	delay := float64(len(taps)/2) - float64(subbands)/4
	var phases [][]complex64
	for _, turn := range []complex128{1, 1i, -1, -1i} {
		phases = append(phases, ramp(subbands, delay, turn))
	}
	shape := Shape{Subbands: subbands, Hop: subbands / 2, Span: len(taps), Real: true}
	bank, err := newModulated(shape, vec.NewWindow(taps, 1), phases)
	if err != nil {
		return nil, err
	}
	return bank, nil
}

// OQAMPrototype returns the overlap·M-1 taps of the frequency-sampling prototype, at unit energy:
//
//	p[q] ∝ 1 + 2 Σ (-1)^l A[l] cos(2πl(q+1)/(overlap·M))    over 0 < l < overlap,
//
// where A[l]² + A[overlap-l]² = 1. The overlap is 2, 3 or 4, for which A[1] is 1/√2, 0.911438
// and 0.97741677. The last is the least-squares choice of Baghaki and Champagne, (9).
func OQAMPrototype(subbands, overlap int) ([]float64, error) {
	if err := checkSubbands(subbands); err != nil {
		return nil, err
	}
	if subbands%2 != 0 {
		return nil, fmt.Errorf("%d subbands: OQAM needs an even number", subbands)
	}
	var a []float64
	switch overlap {
	case 2:
		a = []float64{math.Sqrt2 / 2}
	case 3:
		const a1 = 0.911438
		a = []float64{a1, math.Sqrt(1 - a1*a1)}
	case 4:
		const a1 = 0.97741677
		a = []float64{a1, math.Sqrt2 / 2, math.Sqrt(1 - a1*a1)}
	default:
		return nil, fmt.Errorf("overlap %d: must be 2, 3 or 4", overlap)
	}
	taps := make([]float64, overlap*subbands-1)
	for q := range taps {
		// Measuring the angle from the centre supplies the (-1)^l.
		angle := 2 * math.Pi * float64(q-len(taps)/2) / float64(overlap*subbands)
		taps[q] = 1
		for i, weight := range a {
			taps[q] += 2 * weight * math.Cos(float64(i+1)*angle)
		}
	}
	floats.Scale(1/floats.Norm(taps, 2), taps)
	return taps, nil
}
