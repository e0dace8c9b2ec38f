package joint

import (
	"math"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

// An Estimator applies a Model. It does not allocate once it has run, and is for one
// goroutine. Every method takes the analysis bank's output, laid out as Config.Sent, and
// panics if that grid ends before an observed place.
type Estimator struct {
	model *Model
	z     []complex64
	// projections holds the coordinates of z at each node, and between those at one CFO.
	projections, between []complex64
	heights              []float64 // the energy explained at each node
	taps, nodeTaps       []complex64
	known, knownBetween  []complex64 // the coordinates of a known channel, likewise
	search               *delaySearch
}

// NewEstimator returns an estimator with its own scratch memory.
func (m *Model) NewEstimator() *Estimator {
	e := &Estimator{
		model: m, z: make([]complex64, len(m.config.Observed)),
		projections: make([]complex64, m.nodes.count*m.rank), between: make([]complex64, m.rank),
		heights: make([]float64, m.nodes.count),
		taps:    make([]complex64, len(m.groups)*m.config.Taps), nodeTaps: make([]complex64, m.config.Taps),
	}
	if m.timing != nil {
		e.search = newDelaySearch(m, e.z)
	}
	return e
}

// Estimate returns the joint estimate: the CFO of (30), from a coarse search over stored
// offsets and a fine one between them, and the taps of (31). Unknown symbols leak into the
// pilots in proportion to the CFO, so a second estimate, from samples corrected by the first,
// is better.
func (e *Estimator) Estimate(grid []complex64) Estimate {
	energy, ok := e.observe(grid)
	switch {
	case !ok:
		return Estimate{Taps: e.taps}
	case e.search != nil:
		return e.estimateWithDelay(energy)
	}
	e.project()
	n := e.model.nodes
	if n.count == 1 {
		return e.channel(0, energy)
	}
	best := 0
	for i, height := range e.heights {
		if height > e.heights[best] {
			best = i
		}
	}
	best = max(1, min(n.count-2, best))
	cfo := n.cfo(best) + n.step*numeric.Vertex(e.heights[best-1], e.heights[best], e.heights[best+1])
	return e.channel(numeric.RefinePeak(e.explained, cfo, n.step/4, -n.limit, n.limit, 2), energy)
}

// Channel returns the estimate (29) for a known CFO, which is held within ±MaxCFO.
// It panics for a model with a delay search, as do CFO and Likelihood.
func (e *Estimator) Channel(grid []complex64, cfo float64) Estimate {
	e.needBases()
	energy, ok := e.observe(grid)
	if !ok {
		return Estimate{Taps: e.taps}
	}
	e.project()
	return e.channel(e.model.nodes.clamp(cfo), energy)
}

// CFO returns the most likely CFO for a known channel, whose taps are laid out as in an
// Estimate. Their phase counts, so the further Reference lies from the pilots, the
// sharper the peak, and the closer its false neighbours. With the one tap 1 this is the
// estimator of Rahimi and Champagne 2013, (23).
func (e *Estimator) CFO(grid, taps []complex64) float64 {
	e.needBases()
	m := e.model
	if len(taps) != len(e.taps) {
		panic("joint: wrong number of known taps")
	}
	if _, ok := e.observe(grid); !ok {
		return 0
	}
	e.project()
	e.known, e.knownBetween = numeric.Resize(e.known, len(e.projections)), numeric.Resize(e.knownBetween, m.rank)
	step := m.nodes.step
	for i, g := range m.groups {
		for node, b := range g.bases {
			vec.MatVecConj(e.known[node*m.rank+g.offset:][:g.rank], b.fromTaps, taps[i*m.config.Taps:][:m.config.Taps])
		}
		step = min(step, float64(m.subbands)/(4*math.Abs(g.centre-m.config.Reference)))
	}
	return numeric.Highest(e.knownLikelihood, -m.nodes.limit, m.nodes.limit, step)
}

// knownLikelihood returns |z|² - |z - Λ(cfo)·h|² for the known channel: (28), up to
// a constant and a factor.
func (e *Estimator) knownLikelihood(cfo float64) (sum float64) {
	m := e.model
	e.interpolate(e.between, e.projections, cfo)
	// The channel's coordinates hardly turn with CFO, so their weights must add up to 1.
	scale := 1 / e.interpolate(e.knownBetween, e.known, cfo)
	for _, g := range m.groups {
		turn := numeric.Times(numeric.Turn(cfo*(g.centre-m.config.Reference)/float64(m.subbands)), scale)
		for r := g.offset; r < g.offset+g.rank; r++ {
			c, want := complex128(e.between[r]), turn*complex128(e.knownBetween[r])
			if m.config.Real {
				want = complex(real(want), 0)
			}
			sum += numeric.Abs2(c) - numeric.Abs2(c-want)
		}
	}
	return sum
}

// Likelihood sets dst[i] to -|z - Λ·h|² at cfos[i], with the best taps for that CFO.
// Divided by the noise variance, that is the log-likelihood (28) at the taps (29).
func (e *Estimator) Likelihood(dst, cfos []float64, grid []complex64) {
	e.needBases()
	if len(dst) != len(cfos) {
		panic("joint: Likelihood length mismatch")
	}
	energy, _ := e.observe(grid)
	e.project()
	for i, cfo := range cfos {
		dst[i] = e.explained(e.model.nodes.clamp(cfo)) - energy
	}
}

func (e *Estimator) needBases() {
	if e.search != nil {
		panic("joint: only Estimate works with a delay search")
	}
}

// observe gathers z and returns its energy. If that is zero or not finite, it clears the
// taps and reports false.
func (e *Estimator) observe(grid []complex64) (energy float64, ok bool) {
	observed := e.model.config.Observed
	z := e.z[:len(observed)]
	for i, at := range observed {
		z[i] = grid[at]
	}
	if e.model.config.Real {
		for i, v := range z {
			z[i] = complex(real(v), 0)
		}
	}
	energy = float64(vec.Energy(z))
	if ok = energy > 0 && energy < math.MaxFloat32/16; !ok {
		clear(e.taps)
	}
	return energy, ok
}

// project finds the coordinates of z at every node.
func (e *Estimator) project() {
	m := e.model
	for node := range e.heights {
		c := e.projections[node*m.rank:][:m.rank]
		for i := range m.groups {
			g := &m.groups[i]
			vec.MatVecConj(c[g.offset:][:g.rank], g.bases[node].rows, e.z[g.from:g.to])
		}
		e.heights[node] = float64(vec.Energy(c))
	}
}

// interpolate sets dst to the value at cfo of a table with a row for each node, and
// returns the sum of the weights.
func (e *Estimator) interpolate(dst, table []complex64, cfo float64) (total float64) {
	var buf [window]float32
	weights, first := e.model.weights(&buf, cfo)
	clear(dst)
	for i, w := range weights {
		vec.AddScaled(dst, table[(first+i)*len(dst):][:len(dst)], complex(w, 0))
		total += float64(w)
	}
	return total
}

// explained returns the energy that the taps of (29) explain at the given CFO, which is what
// (30) maximises.
func (e *Estimator) explained(cfo float64) float64 {
	e.interpolate(e.between, e.projections, cfo)
	return float64(vec.Energy(e.between))
}

// channel completes the estimate at the given CFO, with the taps of (31).
func (e *Estimator) channel(cfo, energy float64) Estimate {
	m := e.model
	var buf [window]float32
	weights, first := m.weights(&buf, cfo)
	residual := energy - e.explained(cfo)
	clear(e.taps)
	for i := range m.groups {
		g, taps := &m.groups[i], e.taps[i*m.config.Taps:][:m.config.Taps]
		turn := m.toReference(g, cfo)
		for j, w := range weights {
			node := first + j
			vec.MatVecConj(e.nodeTaps, g.bases[node].toTaps, e.projections[node*m.rank+g.offset:][:g.rank])
			vec.AddScaled(taps, e.nodeTaps, complex64(numeric.Times(turn, float64(w))))
		}
		residual -= g.ridge * float64(vec.Energy(taps))
	}
	return e.result(cfo, 0, energy, residual, m.freedom)
}

// toReference returns the factor that moves the phase of a group's taps from its centre
// to Config.Reference.
func (m *Model) toReference(g *group, cfo float64) complex128 {
	return numeric.Turn(cfo * (m.config.Reference - g.centre) / float64(m.subbands))
}

// result rates a fit whose taps have used up the given number of observations.
func (e *Estimator) result(cfo, delay, energy, residual, freedom float64) Estimate {
	c := &e.model.config
	// Each offset is one real unknown, which is half of a complex observation.
	for _, limit := range [...]float64{c.MaxCFO, c.MaxDelay} {
		if limit > 0 {
			freedom += float64(c.unknowns()) / float64(2*c.Taps)
		}
	}
	residual = max(residual, 1e-7*energy) // single precision resolves no less
	return Estimate{
		CFO: cfo, Delay: delay, Taps: e.taps,
		Explained: max(0, 1-residual/energy), Noise: residual / max(1, float64(len(e.z))-freedom),
	}
}
