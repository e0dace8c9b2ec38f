package detect

import (
	"math/bits"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/pipeline/burst"
)

// block is the time resolution of a Lag detector, in samples.
const block = 16

// Lag is the burst.Detector for a transmitter that has the whole band. With P the sum
// of lag products and e the energy in a block, and n₁, n₂ blocks in the two windows:
//
//	score = 16·|ΣP/n₁ − ΣP/n₂|² / (V₁/n₁² + V₂/n₂²),   V = Σe² − n·|T|²
//
// T is the mean of P over both windows. It takes the power of a steady tone out of V.
type Lag struct {
	pattern Pattern
	windows windows
	peak    peak
	next    int64 // the index of the next sample

	earlier []complex64 // the last Lag samples, then room for as many again and a block
	// These hold the blocks of the last two windows, then those of this Step.
	products []complex64
	energies []float32
	totals   totals
}

// totals are running sums over blocks, of the products' components and of the squared energies.
// They are 64 bits wide, and start afresh in each Step, so that a weak burst is not lost
// in the rounding error of a strong one. Assembly knows the layout.
type totals struct{ re, im, squares []float64 }

// NewLag returns a detector of the pattern.
func NewLag(p Pattern) (*Lag, error) {
	if err := p.check(block); err != nil {
		return nil, err
	}
	first, second := p.First/block, p.Second/block
	blocks := first + second + burst.Step/block
	return &Lag{
		pattern: p, peak: p.newPeak(), windows: newWindows(first, second, p.newPeak().threshold),
		earlier:  make([]complex64, 2*p.Lag+block),
		products: make([]complex64, blocks), energies: make([]float32, blocks),
		totals: totals{make([]float64, blocks+1), make([]float64, blocks+1), make([]float64, blocks+1)},
	}, nil
}

// Reset implements burst.Detector.
func (d *Lag) Reset() {
	d.next, d.peak = 0, d.pattern.newPeak()
	clear(d.earlier)
	clear(d.products)
	clear(d.energies)
}

// Detect implements burst.Detector.
func (d *Lag) Detect(dst []burst.Candidate, x []complex64) []burst.Candidate {
	if len(x) != burst.Step {
		panic("detect: a Detector takes burst.Step samples")
	}
	d.sumBlocks(x)
	dst = d.scan(dst)
	d.next += burst.Step
	return dst
}

func (d *Lag) sumBlocks(x []complex64) {
	lag, kept := d.pattern.Lag, d.windows.first+d.windows.second
	copy(d.products, d.products[burst.Step/block:])
	copy(d.energies, d.energies[burst.Step/block:])
	head := (lag + block - 1) / block // blocks that reach into the last Step
	copy(d.earlier[lag:], x)
	vec.LagSums(d.products[kept:][:head], d.energies[kept:][:head], x[:head*block], d.earlier[:head*block])
	vec.LagSums(d.products[kept+head:], d.energies[kept+head:], x[head*block:], x[head*block-lag:len(x)-lag])
	copy(d.earlier, x[len(x)-lag:])

	var re, im, squares float64
	n, t := len(d.products), &d.totals
	res, ims, squareSums, energies := t.re[1:][:n], t.im[1:][:n], t.squares[1:][:n], d.energies[:n]
	for i, p := range d.products {
		e := float64(energies[i])
		re, im, squares = re+float64(real(p)), im+float64(imag(p)), squares+e*e
		res[i], ims[i], squareSums[i] = re, im, squares
	}
}

func (d *Lag) scan(dst []burst.Candidate) []burst.Candidate {
	var marks [steps / 64]uint64
	screen(&marks, &d.totals, &d.windows)
	stepAt := func(i int) int64 { return d.next + int64((i+1-d.windows.second)*block) }
	for word, mark := range marks {
		for ; mark != 0; mark &= mark - 1 {
			i := 64*word + bits.TrailingZeros64(mark)
			if d.peak.due(stepAt(i)) {
				dst = append(dst, d.peak.take(&d.pattern, 0))
			}
			if difference, variance := d.windows.measure(&d.totals, i); variance > 0 && numeric.Abs2(difference) > d.peak.bar()*variance {
				d.peak.offer(numeric.Abs2(difference)/variance, stepAt(i), difference)
			}
		}
	}
	if d.peak.due(stepAt(steps - 1)) {
		dst = append(dst, d.peak.take(&d.pattern, 0))
	}
	return dst
}
