package detect

import (
	"rxd/internal/vec"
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
	pattern       Pattern
	first, second int // in blocks
	peak          peak
	next          int64 // the index of the next sample

	earlier []complex64 // the last Lag samples, then room for as many again and a block
	// These hold the blocks of the last two windows, then those of this Step.
	products []complex64
	energies []float32
	totals   []total
}

// A total is a running sum over blocks. It is 64 bits wide, and starts afresh in each
// Step, so that a weak burst is not lost in the rounding error of a strong one.
type total struct{ re, im, squares float64 }

// NewLag returns a detector of the pattern.
func NewLag(p Pattern) (*Lag, error) {
	if err := p.check(block); err != nil {
		return nil, err
	}
	first, second := p.First/block, p.Second/block
	blocks := first + second + burst.Step/block
	return &Lag{
		pattern: p, first: first, second: second, peak: p.newPeak(),
		earlier:  make([]complex64, 2*p.Lag+block),
		products: make([]complex64, blocks), energies: make([]float32, blocks), totals: make([]total, blocks+1),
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
	lag, kept := d.pattern.Lag, d.first+d.second
	copy(d.products, d.products[burst.Step/block:])
	copy(d.energies, d.energies[burst.Step/block:])
	head := (lag + block - 1) / block // blocks that reach into the last Step
	copy(d.earlier[lag:], x)
	vec.LagSums(d.products[kept:][:head], d.energies[kept:][:head], x[:head*block], d.earlier[:head*block])
	vec.LagSums(d.products[kept+head:], d.energies[kept+head:], x[head*block:], x[head*block-lag:len(x)-lag])
	copy(d.earlier, x[len(x)-lag:])

	var sum total
	totals, energies := d.totals[1:][:len(d.products)], d.energies[:len(d.products)]
	for i, p := range d.products {
		e := float64(energies[i])
		sum = total{sum.re + float64(real(p)), sum.im + float64(imag(p)), sum.squares + e*e}
		totals[i] = sum
	}
}

func (d *Lag) scan(dst []burst.Candidate) []burst.Candidate {
	const (
		steps = burst.Step / block
		// A noiseless tone leaves V at zero; this share of Σe² always stays.
		leastShare = 1e-3
		// Below this share of the running sum, a window holds only rounding error.
		rounding = 1e-14
	)
	n1, n2 := float64(d.first), float64(d.second)
	w1, w2, wBoth := 1/n1, 1/n2, 1/(n1+n2)
	v1, v2 := w1*w1/block, w2*w2/block
	starts, meets, ends := d.totals[1:][:steps], d.totals[1+d.first:][:steps], d.totals[1+d.first+d.second:][:steps]
	step, bar := d.next-int64(d.second*block), d.peak.bar()
	for i := range steps {
		step += block
		if d.peak.due(step) {
			dst = append(dst, d.peak.take(&d.pattern, 0))
			bar = d.peak.bar()
		}
		a, b, c := &starts[i], &meets[i], &ends[i]
		p1, p2 := complex((b.re-a.re)*w1, (b.im-a.im)*w1), complex((c.re-b.re)*w2, (c.im-b.im)*w2)
		tone := abs2(complex((c.re-a.re)*wBoth, (c.im-a.im)*wBoth))
		e1, e2, power := b.squares-a.squares, c.squares-b.squares, abs2(p1-p2)
		if power <= bar*(v1*(e1-n1*tone)+v2*(e2-n2*tone)) {
			continue
		}
		variance := v1*max(e1-n1*tone, leastShare*e1) + v2*max(e2-n2*tone, leastShare*e2) + rounding*c.squares
		if power > bar*variance && variance > 0 {
			d.peak.offer(power/variance, step, p1-p2)
			bar = d.peak.bar()
		}
	}
	return dst
}
