package joint

import (
	"fmt"
	"math"
	"slices"

	"rxd/filterbank"
	"rxd/internal/dsp/vec"
)

// A Model holds what depends only on the pilots. It is immutable, and safe to share.
type Model struct {
	config   Config
	subbands int
	nodes    nodes
	groups   []group

	// Without a delay search:
	intervals []interval
	rank      int     // of all groups together
	freedom   float64 // the observations that the fit uses up

	timing *timing // with a delay search
}

// A group is a run of observations with its own taps.
type group struct {
	source source
	centre float64
	// Its observations are z[from:to], and its coordinates c[offset:offset+rank].
	from, to, offset, rank int
	ridge                  float64
	bases                  []basis // one for each node
}

// NewModel computes Λ over the range of the search. It keeps none of c's slices.
func NewModel(bank filterbank.Bank, c Config) (*Model, error) {
	shape := bank.Shape()
	if err := c.validate(shape); err != nil {
		return nil, err
	}
	bank, c.Observed = bank.Clone(), slices.Clone(c.Observed)
	sizes := c.Groups
	if len(sizes) == 0 {
		sizes = []int{len(c.Observed)}
	}
	m := &Model{config: c, subbands: shape.Subbands}
	m.config.Sent, m.config.Groups = nil, nil

	widest, from := 0.0, 0
	for _, size := range sizes {
		observed := c.Observed[from : from+size]
		m.groups = append(m.groups, group{centre: Centre(shape, observed), from: from, to: from + size})
		widest, from = max(widest, spread(bank, observed)), from+size
	}
	m.nodes = newNodes(c.MaxCFO, widest/float64(shape.Subbands))
	if size := m.tableSize(); size > maxTable {
		return nil, fmt.Errorf("the pilot model needs %.0f MB, and the limit is %d MB: use fewer pilots or taps, or a narrower search",
			size*8/(1<<20), maxTable*8>>20)
	}

	wave := waveform(bank, &c)
	for i := range m.groups {
		g := &m.groups[i]
		if observed := c.Observed[g.from:g.to]; c.Factored {
			g.source = newFactoredSource(bank, &c, observed)
		} else {
			g.source = newBankSource(bank, &c, observed, wave)
		}
	}
	build := m.buildBases
	if c.MaxDelay > 0 {
		build = m.buildTiming
	}
	if err := build(); err != nil {
		return nil, err
	}
	return m, nil
}

// unknowns returns the number of columns in a group's design.
func (c *Config) unknowns() int {
	if c.Real {
		return 2 * c.Taps
	}
	return c.Taps
}

// tableSize returns roughly how many complex64 values the model will store.
func (m *Model) tableSize() float64 {
	n, observations := float64(m.config.unknowns()), float64(len(m.config.Observed))
	delays := 2*math.Ceil(m.config.MaxDelay) + 1
	return float64(m.nodes.count) * ((n+delays)*observations + 2*n*n*delays*float64(len(m.groups)))
}

// ridge returns the penalty on the energy of the taps, given the mean energy of a
// column: the noise variance over the variance of one unknown.
func (c *Config) ridge(energy float64, observations int) float64 {
	return c.Ridge * float64(c.unknowns()) * energy / float64(observations)
}

func (m *Model) buildBases() error {
	c := &m.config
	for i := range m.groups {
		g := &m.groups[i]
		middle := newDesign(g.source, c, g.to-g.from, 0)
		directions := middle.directions()
		if len(directions) == 0 {
			return errSilent
		}
		g.offset, g.rank, g.ridge = m.rank, len(directions), c.ridge(middle.energy(), g.to-g.from)
		m.rank += g.rank
		for node := range m.nodes.count {
			d := middle
			if cfo := m.nodes.cfo(node); cfo != 0 {
				d = newDesign(g.source, c, g.to-g.from, cfo)
			}
			g.bases = append(g.bases, d.whiten(directions, g.ridge))
		}
		m.freedom += usedUp(g.bases[m.nodes.count/2].rows, g.rank)
	}
	m.intervals = m.nodes.fitIntervals(m.probe)
	for i := range m.groups {
		m.groups[i].source = nil
	}
	return nil
}

// usedUp returns by how many observations' worth a fit on the given rows lowers the
// residual of pure noise: the trace of 2H - H², where H is the hat matrix.
func usedUp(rows []complex64, rank int) (freedom float64) {
	n, overlaps := len(rows)/rank, make([]complex64, rank)
	for row := range slices.Chunk(rows, n) {
		vec.MatVecConj(overlaps, rows, row)
		freedom += float64(2*vec.Energy(row) - vec.Energy(overlaps))
	}
	return freedom
}

// probe returns the middle tap's column of Λ, at unit energy in each group.
func (m *Model) probe(cfo float64) []complex64 {
	p := make([]complex64, len(m.config.Observed))
	for _, g := range m.groups {
		g.source.column(p[g.from:g.to], cfo, float64(m.config.FirstTap+m.config.Taps/2))
		orthonormalize(p[g.from:g.to], nil, g.to-g.from)
	}
	return p
}
