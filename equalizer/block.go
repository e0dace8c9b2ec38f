package equalizer

import (
	"fmt"
	"math"
	"slices"

	"rxd/filterbank"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

const (
	// binsPerSubband sets the size of the transform. The filter reaches an eighth of it
	// either way, so three quarters of each block are new.
	binsPerSubband = 64
	maxSubbands    = 1 << 14
)

// A Block is the MMSE equalizer conj(H)/(|H|²+noise), as a filter ahead of the analysis
// bank. Without a cyclic prefix the channel varies within a subband, which leaves one tap
// with an error floor; this filter has none. It reaches 8·M samples either way, and works
// by overlap-save in fixed memory. A Block is for one goroutine, and does not allocate.
type Block struct {
	responder *Responder
	reach     int
	taper     []float32
	// shape is a subband's power spectrum over ±binsPerSubband bins, with sum 1.
	shape []complex64
	ones  []complex64 // as many as shape has

	filter, response, time, spectrum []complex64
	gain, noise                      []float32
}

// NewBlock returns an equalizer for the given bank, set to pass the signal unchanged.
func NewBlock(bank filterbank.Bank) (*Block, error) {
	m := bank.Shape().Subbands
	if m > maxSubbands {
		return nil, fmt.Errorf("block equalizer for %d subbands: use at most %d", m, maxSubbands)
	}
	n := binsPerSubband * m
	responder, err := NewResponder(n)
	if err != nil {
		return nil, err
	}
	b := &Block{
		responder: responder, reach: n / 8, taper: make([]float32, n),
		filter: make([]complex64, n), response: make([]complex64, n),
		time: make([]complex64, n), spectrum: make([]complex64, n),
		gain: make([]float32, m), noise: make([]float32, m),
	}
	// A smooth taper keeps the error of cutting the filter short close to the nulls that
	// cause it. So whatever the taps say of empty subbands stays out of the used ones.
	for i := range b.reach {
		outer := max(0, 2*float64(i)/float64(b.reach)-1)
		b.taper[i] = float32((1 + math.Cos(math.Pi*outer)) / 2 / float64(n))
		b.taper[(n-i)%n] = b.taper[i]
	}
	b.measureShape(bank.Clone())
	b.Set([]complex64{1}, 0, 0)
	return b, nil
}

func (b *Block) measureShape(bank filterbank.Bank) {
	pulse, grid := make([]complex64, bank.Shape().Span), make([]complex64, len(b.gain))
	grid[0] = 1
	bank.Synthesize(pulse, grid, 0)
	b.responder.Response(b.spectrum, pulse, 0)
	b.shape = b.around(make([]complex64, 2*binsPerSubband), b.spectrum, 0)
	b.ones = slices.Repeat([]complex64{1}, len(b.shape))
	total := vec.Energy(b.shape)
	for i, v := range b.shape {
		b.shape[i] = complex(float32(numeric.Abs2(complex128(v)))/total, 0)
	}
}

// around copies the bins within a subband either side of subband k's centre to dst.
func (b *Block) around(dst, bins []complex64, k int) []complex64 {
	dst = dst[:2*binsPerSubband]
	copied := copy(dst, bins[(k+len(b.gain)-1)%len(b.gain)*binsPerSubband:])
	copy(dst[copied:], bins)
	return dst
}

// Set designs the filter for a channel whose taps lie at delays from firstTap. noise is
// the variance of a sample's noise over the energy of a symbol (of two, for OQAM), with
// the channel's gain left in the taps.
func (b *Block) Set(taps []complex64, firstTap int, noise float32) {
	plan := b.responder.plan
	b.responder.Response(b.response, taps, firstTap)
	MMSE(b.spectrum, b.response, noise)
	plan.Inverse(b.time, b.spectrum)
	vec.Weight(b.time, b.time, b.taper)
	plan.Forward(b.filter, b.time)

	overall, power := b.response, b.spectrum
	vec.Mul(overall, b.response, b.filter)
	vec.MulConj(power, b.filter, b.filter)
	for k := range b.gain {
		passed := real(vec.DotConj(b.around(b.time, power, k), b.shape))
		ripple := b.around(b.time, overall, k)
		b.gain[k] = real(vec.DotConj(ripple, b.shape))
		vec.AddScaled(ripple, b.ones, complex(-b.gain[k], 0))
		vec.MulConj(ripple, ripple, ripple)
		b.noise[k] = noise*passed + real(vec.DotConj(ripple, b.shape))
	}
	vec.Scale(b.filter, b.filter, complex(1/float32(len(b.filter)), 0))
}

// Gain returns the gain that channel and filter leave on each subband's symbols.
// Dividing by it takes out the bias. The slice is the Block's own.
func (b *Block) Gain() []float32 { return b.gain }

// Noise returns the variance of noise and remaining interference on each subband, for
// symbols of unit energy and before any division by Gain. The slice is the Block's own.
func (b *Block) Noise() []float32 { return b.noise }

// Apply filters src, which is taken as zero beyond its ends, so that dst[i] estimates
// what was sent at the time of src[i]. The two must have the same length and not overlap.
func (b *Block) Apply(dst, src []complex64) {
	if len(dst) != len(src) {
		panic("equalizer: Apply length mismatch")
	}
	n, plan := len(b.time), b.responder.plan
	for at := 0; at < len(src); {
		// The transform is circular, so zeros at the end of a block also serve as those
		// ahead of the first sample.
		from := max(0, at-b.reach)
		copied := copy(b.time[:n-b.reach+at-from], src[from:])
		clear(b.time[copied:])
		plan.Forward(b.spectrum, b.time)
		vec.Mul(b.spectrum, b.spectrum, b.filter)
		plan.Inverse(b.time, b.spectrum)
		end := n - b.reach
		if from+copied < len(src) {
			end = copied - b.reach
		}
		at += copy(dst[at:], b.time[at-from:end])
	}
}
