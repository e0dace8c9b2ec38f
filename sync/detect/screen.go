package detect

import (
	"rxd/internal/dsp/numeric"
	"rxd/pipeline/burst"
)

// steps is the number of places in a Step at which a Lag's windows can meet.
const steps = burst.Step / block

// windows holds the constants of a Lag's score. Assembly knows the layout.
type windows struct {
	first, second       int     // in blocks
	perFirst, perSecond float64 // their inverses
	// The threshold times the variance is barFirst·Σe² + barSecond·Σe² − barTone·|ΣP|².
	barFirst, barSecond, barTone float64
}

func newWindows(first, second int, threshold float64) windows {
	n1, n2, bar := float64(first), float64(second), threshold/block
	return windows{first, second, 1 / n1, 1 / n2, bar / (n1 * n1), bar / (n2 * n2), bar * (1/n1 + 1/n2) / ((n1 + n2) * (n1 + n2))}
}

// sums returns the products and the squared energies of the two windows at place i.
func (w *windows) sums(t *totals, i int) (p1, p2 complex128, e1, e2 float64) {
	a, b, c := i+1, i+1+w.first, i+1+w.first+w.second
	return complex(t.re[b]-t.re[a], t.im[b]-t.im[a]), complex(t.re[c]-t.re[b], t.im[c]-t.im[b]),
		t.squares[b] - t.squares[a], t.squares[c] - t.squares[b]
}

func (w *windows) difference(p1, p2 complex128) complex128 {
	return complex(real(p1)*w.perFirst-real(p2)*w.perSecond, imag(p1)*w.perFirst-imag(p2)*w.perSecond)
}

// measure returns the step at place i, and the variance that noise would give it.
func (w *windows) measure(t *totals, i int) (difference complex128, variance float64) {
	const (
		// A noiseless tone would leave no variance; this share of Σe² always stays.
		leastShare = 1e-3
		// Below this share of the running sum, a window holds only rounding error.
		rounding = 1e-14
	)
	p1, p2, e1, e2 := w.sums(t, i)
	n1, n2 := float64(w.first), float64(w.second)
	tone := numeric.Abs2(p1+p2) / ((n1 + n2) * (n1 + n2))
	variance = (max(e1-n1*tone, leastShare*e1)/(n1*n1) + max(e2-n2*tone, leastShare*e2)/(n2*n2)) / block
	return w.difference(p1, p2), variance + rounding*t.squares[i+1+w.first+w.second]
}

// screenGo sets a bit for each place whose score may pass the threshold. It leaves out the
// floors of measure, which can only lower a score.
func screenGo(marks *[steps / 64]uint64, t *totals, w *windows) {
	for i := range steps {
		p1, p2, e1, e2 := w.sums(t, i)
		if numeric.Abs2(w.difference(p1, p2))+w.barTone*numeric.Abs2(p1+p2) > w.barFirst*e1+w.barSecond*e2 {
			marks[i/64] |= 1 << (i % 64)
		}
	}
}
