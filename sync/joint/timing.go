package joint

import (
	"math"
	"math/cmplx"
	"slices"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

// The delay search is (33) of Baghaki and Champagne, in two stages. The coarse one tries every node and whole delay, from
// stored columns of Λ, which neighbouring delays share. The fine one makes its columns
// afresh: moving τ by a whole sample and the taps the other way changes the fit very
// little, so there are several peaks, and only exact values can rank them.
const (
	// reach is how far the fine search looks either side of the coarse delay, in samples.
	reach = 3
	// Columns are made at oversampling places a sample, and interpolated from order of those.
	oversampling, order = 4, 8
)

// timing holds the tables of the coarse search.
type timing struct {
	side, lags int // whole delays either side of 0; columns for each node
	ridge      float64
	columns    []complex64         // nodes × lags × observations
	solvers    []*numeric.Cholesky // nodes × delays
}

// normal forms the normal equations for the taps from complex columns.
type normal struct {
	config *Config
	ridge  float64
	// inner and plain hold Σ conj(λi)·λj and Σ λi·λj, with rows of stride values.
	inner, plain, conjugate []complex64
	stride                  int
}

// load takes the products of every pair of the columns, which have n values each.
func (q *normal) load(columns []complex64, n int) {
	q.stride = len(columns) / n
	q.inner, q.plain = numeric.Resize(q.inner, q.stride*q.stride), numeric.Resize(q.plain, q.stride*q.stride)
	q.conjugate = numeric.Resize(q.conjugate, n)
	for i := range q.stride {
		// Only pairs within one window of taps are ever read.
		lo := max(0, i+1-q.config.Taps)
		near, column := columns[lo*n:(i+1)*n], columns[i*n:][:n]
		vec.MatVecConj(q.inner[i*q.stride:][lo:i+1], near, column)
		if q.config.Real {
			for k, v := range column {
				q.conjugate[k] = complex(real(v), -imag(v))
			}
			vec.MatVecConj(q.plain[i*q.stride:][lo:i+1], near, q.conjugate)
		}
	}
}

// factor prepares the solver for the window of taps that begins at column first.
func (q *normal) factor(solver *numeric.Cholesky, first int) bool {
	taps := q.config.Taps
	return solver.Factor(func(a, b int) complex128 {
		i, j := first+a%taps, first+b%taps
		at := max(i, j)*q.stride + min(i, j)
		inner := complex128(q.inner[at])
		if i > j {
			inner = cmplx.Conj(inner)
		}
		if q.config.Real {
			// Σ Re(u·λi)·Re(v·λj), where u and v are each 1 or j.
			plain := cmplx.Conj(complex128(q.plain[at]))
			if a >= taps {
				inner, plain = -1i*inner, 1i*plain
			}
			if b >= taps {
				inner, plain = 1i*inner, 1i*plain
			}
			inner = complex(real(inner+plain)/2, 0)
		}
		if a == b {
			inner += complex(q.ridge, 0)
		}
		return inner
	})
}

func (m *Model) buildTiming() error {
	c, n := &m.config, len(m.config.Observed)
	t := &timing{side: int(math.Round(c.MaxDelay))}
	t.lags = c.Taps + 2*t.side
	energy := newDesign(m.groups[0].source, c, n, 0).energy()
	t.ridge = max(c.ridge(energy, n), 10*rankFloor*energy)
	t.columns = make([]complex64, m.nodes.count*t.lags*n)
	q := normal{config: c, ridge: t.ridge}
	for node := range m.nodes.count {
		columns := t.columns[node*t.lags*n:][:t.lags*n]
		for lag := range t.lags {
			m.groups[0].source.column(columns[lag*n:][:n], m.nodes.cfo(node), float64(c.FirstTap-t.side+lag))
		}
		q.load(columns, n)
		for first := range 2*t.side + 1 {
			solver := numeric.NewCholesky(c.unknowns())
			if !q.factor(solver, first) {
				return errSilent
			}
			t.solvers = append(t.solvers, solver)
		}
	}
	m.timing = t
	return nil
}

// delaySearch is the scratch memory of an Estimator's delay search.
type delaySearch struct {
	model  *Model
	z      []complex64
	source source
	normal normal
	solver *numeric.Cholesky

	columns, correlations []complex64
	unknowns              []complex128
	// fine holds columns at oversampled delays, the first at place fineFrom.
	fine     []complex64
	fineFrom int
}

func newDelaySearch(m *Model, z []complex64) *delaySearch {
	c := &m.config
	return &delaySearch{
		model: m, z: z, source: m.groups[0].source.clone(),
		normal: normal{config: c, ridge: m.timing.ridge}, solver: numeric.NewCholesky(c.unknowns()),
		columns: make([]complex64, c.Taps*len(z)), correlations: make([]complex64, m.timing.lags),
		unknowns: make([]complex128, c.unknowns()),
		fine:     make([]complex64, ((c.Taps+2*reach)*oversampling+order)*len(z)),
	}
}

// estimateWithDelay maximises (33) of Baghaki and Champagne over μ and τ in turn, and returns
// the taps of their (34).
func (e *Estimator) estimateWithDelay(energy float64) Estimate {
	m, s := e.model, e.search
	cfo, delay := s.coarse()
	cfo = s.bestCFO(cfo, delay, m.nodes.step/2)
	delay = s.bestDelay(cfo, delay)
	cfo = s.bestCFO(cfo, delay, m.nodes.step/8)

	residual := energy - s.exact(cfo, delay)
	turn := m.toReference(&m.groups[0], cfo)
	for l := range e.taps {
		h := s.unknowns[l]
		if m.config.Real {
			h += 1i * s.unknowns[len(e.taps)+l]
		}
		e.taps[l] = complex64(h * turn)
		residual -= m.timing.ridge * numeric.Abs2(h)
	}
	return e.result(cfo, delay, energy, residual, float64(len(s.unknowns)))
}

// coarse returns the best node and whole delay.
func (s *delaySearch) coarse() (cfo, delay float64) {
	m, t := s.model, s.model.timing
	best, solvers, node := -1.0, t.solvers, 0
	for columns := range slices.Chunk(t.columns, t.lags*len(s.z)) {
		vec.MatVecConj(s.correlations, columns, s.z)
		for first, solver := range solvers[:2*t.side+1] {
			s.rightSide(s.correlations[first:][:m.config.Taps])
			if height := solver.Whiten(s.unknowns, s.unknowns); height > best {
				best, cfo, delay = height, m.nodes.cfo(node), float64(first-t.side)
			}
		}
		solvers, node = solvers[2*t.side+1:], node+1
	}
	return cfo, delay
}

// rightSide sets the unknowns to the right side of the normal equations, given Λᴴz.
func (s *delaySearch) rightSide(correlations []complex64) {
	for l, r := range correlations {
		s.unknowns[l] = complex128(r)
		if s.model.config.Real {
			s.unknowns[l], s.unknowns[len(correlations)+l] = complex(float64(real(r)), 0), complex(float64(imag(r)), 0)
		}
	}
}

// fit solves (32) of Baghaki and Champagne on the present columns, and returns the energy
// explained, which is their log-likelihood (31) up to a constant and a factor.
func (s *delaySearch) fit() float64 {
	s.normal.load(s.columns, len(s.z))
	if !s.normal.factor(s.solver, 0) {
		clear(s.unknowns)
		return 0
	}
	correlations := s.correlations[:s.model.config.Taps]
	vec.MatVecConj(correlations, s.columns, s.z)
	s.rightSide(correlations)
	return s.solver.Solve(s.unknowns, s.unknowns)
}

func (s *delaySearch) exact(cfo, delay float64) float64 {
	c, n := &s.model.config, len(s.z)
	for l := range c.Taps {
		s.source.column(s.columns[l*n:][:n], cfo, delay+float64(c.FirstTap+l))
	}
	return s.fit()
}

func (s *delaySearch) bestCFO(cfo, delay, step float64) float64 {
	limit := s.model.nodes.limit
	if limit == 0 {
		return 0
	}
	return numeric.RefinePeak(func(cfo float64) float64 { return s.exact(cfo, delay) }, cfo, step, -limit, limit, 1)
}

func (s *delaySearch) bestDelay(cfo, around float64) float64 {
	c, n := &s.model.config, len(s.z)
	s.fineFrom = (int(around)-reach+c.FirstTap)*oversampling - order/2
	for phase := range oversampling { // a source is quickest when the fraction stays the same
		for i := phase; i < len(s.fine)/n; i += oversampling {
			s.source.column(s.fine[i*n:][:n], cfo, float64(s.fineFrom+i)/oversampling)
		}
	}
	return numeric.Highest(s.interpolated, max(-c.MaxDelay, around-reach), min(c.MaxDelay, around+reach), 1.0/8)
}

// interpolated is exact, at the CFO of the fine columns.
func (s *delaySearch) interpolated(delay float64) float64 {
	c, n := &s.model.config, len(s.z)
	var weights [order]float64
	first := numeric.Lagrange(weights[:], (delay+float64(c.FirstTap))*oversampling) - s.fineFrom
	clear(s.columns)
	for l := range c.Taps {
		for i, w := range weights {
			vec.AddScaled(s.columns[l*n:][:n], s.fine[(first+l*oversampling+i)*n:][:n], complex(float32(w), 0))
		}
	}
	return s.fit()
}
