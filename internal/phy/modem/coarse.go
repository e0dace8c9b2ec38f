package modem

import (
	"math"
	"math/cmplx"
	"slices"

	"rxd/filterbank"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/sync/track"
)

// coarseCFO bounds the coarse search, in subbands. On few subbands the detector's error is
// large, and drawn towards the neighbours' carriers.
const coarseCFO = 0.12

// leastCoarseShare is the share of the lead's energy, beyond chance, that the model must explain
// for a header to be worth reading. A header needs about 0.3.
const leastCoarseShare = 0.22

// A coarseModel gives each subband a gain of its own, and ignores what a carrier offset leaks
// between symbols. With z the bank's outputs, and a those of a perfect channel scaled to unit
// energy on each subband, it explains the energy
//
//	J(ω) = Σₖ |Σₙ p[n,k]·exp(-jωn)|² = R[0] + 2·Re Σ R[d]·exp(-jωd)    over d > 0
//
// where p = z·conj(a), and R is its autocorrelation over the columns. That costs a twentieth of
// the joint estimator, so it sifts a narrow user's many guesses first. It is immutable.
type coarseModel struct {
	columns int
	// expected has the rows of a. The pilots lie at slots in them, and at places in a grid.
	expected      []complex64
	slots, places []int
	// The search has ω at whole steps, from -side to side. turns has a row of exp(jωd) for each.
	step  float64 // in cycles per column
	side  int
	turns []complex64
}

func newCoarseModel(l *layout, bank filterbank.Bank) *coarseModel {
	size, width := l.shape.Subbands, l.Width()
	m := &coarseModel{columns: l.completeColumns()}
	var grid []complex64
	grid, m.places = l.pilotGrid(l.lead, m.columns)
	bank.Analyze(grid, new(synthesizer).modulate(l, bank, l.lead), 0)

	m.expected = make([]complex64, m.columns*width)
	energies := make([]float64, width)
	for slot, sent := range l.lead[:len(m.expected)] {
		if sent != 0 {
			m.expected[slot] = grid[m.places[len(m.slots)]]
			energies[slot%width] += numeric.Abs2(complex128(m.expected[slot]))
			m.slots = append(m.slots, slot)
		}
	}
	for _, slot := range m.slots {
		m.expected[slot] *= complex(float32(1/math.Sqrt(energies[slot%width])), 0)
	}

	m.step = 0.25 / float64(m.columns) // which puts eight points on the main lobe
	m.side = int(math.Ceil(coarseCFO * float64(l.shape.Hop) / float64(size) / m.step))
	for i := -m.side; i <= m.side; i++ {
		for d := range m.columns {
			m.turns = append(m.turns, complex64(numeric.Turn(float64(i*d)*m.step)))
		}
	}
	return m
}

// A coarseEstimator applies a layout's coarseModel.
type coarseEstimator struct {
	*coarseModel
	layout                                       *layout
	received, products, autocorrelation, heights []complex64
}

func newCoarseEstimator(l *layout) *coarseEstimator {
	m := l.coarseModel
	return &coarseEstimator{
		coarseModel: m, layout: l, received: make([]complex64, len(m.expected)), products: make([]complex64, len(m.expected)),
		autocorrelation: make([]complex64, m.columns), heights: make([]complex64, 2*m.side+1),
	}
}

// observe sets p, and returns the energy of z.
func (e *coarseEstimator) observe(grid []complex64) float64 {
	for i, slot := range e.slots {
		e.received[slot] = grid[e.places[i]]
	}
	vec.MulConj(e.products, e.received, e.expected)
	return float64(vec.Energy(e.received))
}

// estimate returns the carrier offset in a grid, in cycles per sample, and the share of the
// lead's energy that the model explains there. The share is 0 if it is too small for a lead.
func (e *coarseEstimator) estimate(grid []complex64) (cfo, explained float64) {
	energy, width := e.observe(grid), e.layout.Width()
	if !(energy > 0 && energy < math.MaxFloat32/16) {
		return 0, 0
	}
	for d := range e.autocorrelation {
		e.autocorrelation[d] = vec.DotConj(e.products[d*width:], e.products[:len(e.products)-d*width])
	}
	e.autocorrelation[0] /= 2
	vec.MatVecConj(e.heights, e.turns, e.autocorrelation)
	height := func(i int) float64 { return float64(real(e.heights[i])) }
	best := 1
	for i := 2; i < len(e.heights)-1; i++ {
		if height(i) > height(best) {
			best = i
		}
	}
	perColumn := e.step * (float64(best-e.side) + numeric.Vertex(height(best-1), height(best), height(best+1)))

	var sum complex128
	turn := numeric.Turn(-perColumn)
	for d := e.columns - 1; d >= 0; d-- {
		sum = sum*turn + complex128(e.autocorrelation[d])
	}
	explained = 2 * real(sum) / energy
	if chance := e.chanceShare(energy); !(explained-chance > leastCoarseShare*(1-chance)) {
		return 0, 0
	}
	return perColumn / float64(e.layout.shape.Hop), explained
}

// chanceShare returns the share that the model would explain of random values with the columns'
// energies: one over the number of columns if those are even. At the edge of a burst, where the
// detector often errs, a few columns hold most of the energy.
func (e *coarseEstimator) chanceShare(energy float64) (share float64) {
	for column := range slices.Chunk(e.received, e.layout.Width()) {
		part := float64(vec.Energy(column)) / energy
		share += part * part
	}
	return share
}

// drift returns by how many samples the delay grows in a column of the grid, from how much
// further the upper half of the subbands turns than the lower. It is the MMSE estimate for a
// clock of the given standard deviation, and a lead of which the given share is signal.
//
// The state's Frequency cancels the clock's turn at the centre of the received band, which an
// estimate of the carrier offset already holds.
func (e *coarseEstimator) drift(grid []complex64, deviation, explained float64) track.State {
	e.observe(grid)
	subbands, width := e.layout.Subbands(), e.layout.Width()
	// Over lag columns, the turn of the outermost subbands stays well within half a cycle.
	lag := max(1, int(min(float64(e.columns/2), 0.5/deviation)))
	var turns [2]complex128
	var weights, centres [2]float64
	for i, k := range subbands {
		var turn complex128
		for at := i; at+lag*width < len(e.products); at += width {
			turn += complex128(e.products[at+lag*width]) * cmplx.Conj(complex128(e.products[at]))
		}
		half, weight := 2*i/width, math.Sqrt(numeric.Abs2(turn))
		turns[half], weights[half], centres[half] = turns[half]+turn, weights[half]+weight, centres[half]+weight*float64(k)
	}
	perRadian := -float64(e.layout.shape.Subbands) / (2 * math.Pi * float64(lag) * (centres[1]/weights[1] - centres[0]/weights[0]))
	snr, pairs := explained/(1-explained), float64(width*(e.columns-lag))/float64(e.layout.Fold())
	variance := perRadian * perRadian * 4 / (pairs * snr) * (1 + 1/(2*snr))
	clock := perRadian * cmplx.Phase(turns[1]*cmplx.Conj(turns[0])) / (1 + variance/(deviation*deviation))
	if !(variance >= 0 && math.Abs(clock) < 1) {
		return track.State{}
	}
	centre := (centres[0] + centres[1]) / (weights[0] + weights[1])
	return track.State{Clock: clock, Frequency: 2 * math.Pi * centre * clock / float64(e.layout.shape.Subbands)}
}
