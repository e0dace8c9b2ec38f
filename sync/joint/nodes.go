package joint

import (
	"math"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

const (
	// nodePhase is the RMS phase, in radians, by which the observations turn about their
	// centre from one node to the next.
	nodePhase = 0.5
	// window is the most nodes that one interpolation uses.
	window = 8
	// knots is the number of points, ends included, at which an interval's weights are fitted.
	knots = 6
)

// nodes is the evenly spaced grid of CFOs at which a model stores Λ.
type nodes struct {
	count       int
	limit, step float64
}

// newNodes spaces the nodes for observations whose RMS spread is given in units of M samples.
func newNodes(maxCFO, spread float64) nodes {
	if maxCFO == 0 {
		return nodes{count: 1}
	}
	side := math.Ceil(maxCFO * 2 * math.Pi * spread / nodePhase)
	return nodes{count: 2*int(side) + 1, limit: maxCFO, step: maxCFO / side}
}

func (n nodes) cfo(i int) float64 { return float64(i-n.count/2) * n.step }

// An interval holds the weights that interpolate between two neighbouring nodes.
type interval struct {
	first int // the node of the first weight
	// poly gives each weight as a polynomial in Newton's form, on knots 0, 1, 2...
	poly [][knots]float64
}

// fitIntervals finds the weights that best rebuild a unit column of Λ from its values at
// the nodes. They allow for how the pilots' energy lies in time, so with three nodes the
// CFO is biased some hundred times less than by a parabola.
func (n nodes) fitIntervals(probe func(cfo float64) []complex64) []interval {
	if n.count == 1 {
		return nil
	}
	probes := make([][]complex64, n.count)
	for i := range probes {
		probes[i] = probe(n.cfo(i))
	}
	width := min(window, n.count)
	solver, w := numeric.NewCholesky(width), make([]complex128, width)
	intervals := make([]interval, n.count-1)
	for i := range intervals {
		first := max(0, min(n.count-width, i+1-width/2))
		near := probes[first:][:width]
		solver.Factor(func(a, b int) complex128 {
			if a == b {
				return dot(near[a], near[a]) + 1e-10 // keeps the weights small where nodes are alike
			}
			return complex(real(dot(near[a], near[b])), 0)
		})
		poly := make([][knots]float64, width)
		poly[i-first][0], poly[i+1-first][knots-1] = 1, 1
		for k := 1; k < knots-1; k++ {
			between := probe(n.cfo(i) + n.step*float64(k)/(knots-1))
			// Solving for the departure from a straight line makes that line the
			// answer wherever the probes cannot tell.
			t := float64(k) / (knots - 1)
			vec.AddScaled(between, probes[i], complex(float32(t-1), 0))
			vec.AddScaled(between, probes[i+1], complex(float32(-t), 0))
			for a := range w {
				w[a] = complex(real(dot(between, near[a])), 0)
			}
			solver.Solve(w, w)
			for a := range w {
				poly[a][k] = real(w[a])
			}
			poly[i-first][k] += 1 - t
			poly[i+1-first][k] += t
		}
		for a := range poly {
			divideDifferences(&poly[a])
		}
		intervals[i] = interval{first, poly}
	}
	return intervals
}

func divideDifferences(p *[knots]float64) {
	for order := 1; order < knots; order++ {
		for k := knots - 1; k >= order; k-- {
			p[k] = (p[k] - p[k-1]) / float64(order)
		}
	}
}

// weights returns the weights of the nodes from first onwards for the given CFO, in buf.
func (m *Model) weights(buf *[window]float32, cfo float64) (w []float32, first int) {
	if m.nodes.count == 1 {
		buf[0] = 1
		return buf[:1], 0
	}
	x := (cfo + m.nodes.limit) / m.nodes.step
	i := max(0, min(len(m.intervals)-1, int(x)))
	x = (x - float64(i)) * (knots - 1)
	in := &m.intervals[i]
	for a := range in.poly {
		p := &in.poly[a]
		buf[a] = float32(p[0] + x*(p[1]+(x-1)*(p[2]+(x-2)*(p[3]+(x-3)*(p[4]+(x-4)*p[5])))))
	}
	return buf[:len(in.poly)], in.first
}

func (n nodes) clamp(cfo float64) float64 { return max(-n.limit, min(n.limit, cfo)) }
