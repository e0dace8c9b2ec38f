package filterbank

import (
	"fmt"
	"math"
	"slices"

	"rxd/internal/dsp/vec"
)

// NewOFDM returns the CP-OFDM bank of M subbands with a cyclic prefix of G = prefix samples,
// 0 ≤ G ≤ M. The symbol at subband k of column n multiplies
//
//	g[k,n][n(M+G)+q] = exp(j2πk(q-G)/M) / √M    for 0 ≤ q < M+G.
//
// Analysis correlates with the same function over the M samples from q = G-⌊G/2⌋. Its window
// thus opens in the middle of the prefix, and a path at any delay d from -⌊G/2⌋ to G-⌊G/2⌋
// gives the response exp(-j2πkd/M) and no interference.
func NewOFDM(subbands, prefix int) (Bank, error) {
	if err := checkSubbands(subbands); err != nil {
		return nil, err
	}
	if prefix < 0 || prefix > subbands {
		return nil, fmt.Errorf("cyclic prefix %d: must be 0 to %d, the number of subbands", prefix, subbands)
	}
	span, gain := subbands+prefix, 1/math.Sqrt(float64(subbands))
	synthesis, err := newModulated(Shape{Subbands: subbands, Hop: span, Span: span, Guard: prefix},
		vec.NewWindow(slices.Repeat([]float64{1}, span), gain), [][]complex64{ramp(subbands, float64(prefix), 1)})
	if err != nil {
		return nil, err
	}
	return &ofdm{synthesis, ramp(subbands, -float64(prefix/2), complex(gain, 0))}, nil
}

// ofdm has an analysis of its own, which leaves out the prefix.
type ofdm struct {
	*modulated
	unslope []complex64 // takes out the early start of the window, and scales
}

func (b *ofdm) Clone() Bank { return &ofdm{b.clone(), b.unslope} }

func (b *ofdm) Analyze(grid, x []complex64, _ int) {
	m, start := b.shape.Subbands, b.shape.Guard-b.shape.Guard/2
	for n := range b.shape.columns(grid, x) {
		column := grid[n*m:][:m]
		b.plan.Forward(column, x[n*b.shape.Hop+start:][:m])
		vec.Mul(column, column, b.unslope)
	}
}
