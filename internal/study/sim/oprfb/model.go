package oprfb

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"rxd/filterbank"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/qam"
	"rxd/internal/dsp/vec"
	"rxd/internal/phy/modem"
	"rxd/internal/settings/setting"
	"rxd/internal/study/sim/bench"
	"rxd/internal/study/sim/model"
	"rxd/internal/study/sim/runner"
	"rxd/loopback"
	"rxd/sync/joint"
)

// A scenario is one set-up of the papers of Rahimi and Champagne. The timing is known.
type scenario struct {
	bank    filterbank.Bank
	mod     qam.Mod
	symbols int
	// pilotSymbols are shared between the groups. pilotSubbands is 0 for all of a user's.
	pilotSymbols, groups, pilotSubbands int
	pilotScheme                         string
	// users holds each user's signed subbands. The first is the one that is measured.
	users [][]int

	channel model.DelayProfile
	// rescale gives each draw of the channel unit energy. steady has no fading at all.
	rescale, steady bool
	speedKmh        float64
	// cfo is the first user's. The others' are drawn within ±cfo.
	cfo   float64
	snrDB float64
	// symbolSNR makes snrDB the energy of a symbol over N0. Otherwise it is the first
	// user's power over that of the noise in the whole band.
	symbolSNR bool

	taps   int
	maxCFO float64
}

// The papers' symbol rate and carrier.
const (
	symbolHz  = 3e6 / 72
	carrierHz = 800e6
)

func dopplerHz(speedKmh float64) float64 { return speedKmh / 3.6 * carrierHz / 3e8 }

// newScenario returns the set-up of the 2014 paper, with the user's changes.
func newScenario(s *runner.System) (scenario, error) {
	m := cmp.Or(s.Subbands, 64)
	c := scenario{
		mod: s.ModOr(qam.QPSK), symbols: cmp.Or(s.Symbols, 60),
		pilotSymbols: cmp.Or(s.PilotSymbols, 6), groups: cmp.Or(s.PilotGroups, 1),
		pilotSubbands: s.PilotSubbands, pilotScheme: cmp.Or(s.PilotScheme, "B"),
		channel: s.Channel(loopback.VehicularAProfile()), rescale: true, speedKmh: numeric.ValueOr(s.SpeedKmh, 0),
		cfo: numeric.ValueOr(s.CFO, 0.05), snrDB: s.SNR(20), maxCFO: cmp.Or(s.MaxCFO, 0.48),
		users: make([][]int, 1),
	}
	c.taps = cmp.Or(s.Taps, len(c.channel))
	for k := range m {
		c.users[0] = append(c.users[0], k-m/2)
	}
	if m*c.symbols > bench.MaxElements {
		return c, setting.Errorf("System.Symbols", "%d symbols of %d subbands are too many: use at most %d", c.symbols, m, bench.MaxElements/m)
	}
	k, prototype := cmp.Or(s.Upsampling, m+(m+7)/8), s.Prototype
	var err error
	if prototype == nil {
		prototype, err = filterbank.Prototype(m, k, cmp.Or(s.Length, 24*k))
	}
	if err == nil {
		c.bank, err = filterbank.NewOPRFB(m, k, prototype)
	}
	return c, err
}

// shared returns the case with its band shared between users by the given scheme.
func (c scenario) shared(users int, scheme string) (scenario, error) {
	m := c.bank.Shape().Subbands
	var err error
	c.users, err = modem.Allocation{Lowest: -m / 2, Highest: m/2 - 1, Users: users, Scheme: scheme}.Subbands(m)
	if err != nil {
		return c, setting.Errorf("System.Users", "%d users do not fit %d subbands: use fewer users or more subbands", users, m)
	}
	return c, nil
}

// noise returns the variance of the noise in a sample.
func (c *scenario) noise() float64 {
	if c.symbolSNR {
		return model.FromDB(-c.snrDB)
	}
	return float64(len(c.users[0])) / float64(c.bank.Shape().Hop) * model.FromDB(-c.snrDB)
}

// A layout is a case with its pilots placed and its estimator's tables made.
type layout struct {
	scenario
	pilots   []complex64 // the first user's grid, up to its last pilot
	observed []int
	sizes    []int     // of the groups
	centres  []float64 // of the groups
	data     []int     // the first user's other elements
	model    *joint.Model
}

func (c scenario) layOut() (*layout, error) {
	shape, mine := c.bank.Shape(), c.users[0]
	count := cmp.Or(c.pilotSubbands, len(mine))
	switch {
	case c.pilotSymbols >= c.symbols:
		return nil, setting.Errorf("System.Symbols", "%d symbols leave no room for data after %d of pilots: use more", c.symbols, c.pilotSymbols)
	case c.groups > c.pilotSymbols || (c.pilotSymbols+c.groups-1)/c.groups > c.symbols/c.groups:
		return nil, setting.Errorf("System.PilotGroups", "%d pilot symbols in a burst of %d do not make %d groups: use fewer groups", c.pilotSymbols, c.symbols, c.groups)
	case count > len(mine):
		return nil, setting.Errorf("System.PilotSubbands", "%d are too many: the user has %d subbands", count, len(mine))
	case math.Abs(c.cfo) > c.maxCFO:
		return nil, setting.Errorf("System.CFO", "%g lies outside the search: keep it within ±%g, or search further", c.cfo, c.maxCFO)
	}
	stride := 1
	if c.pilotScheme == "B" {
		stride = len(mine) / count
	}
	l := &layout{scenario: c}
	for g := range c.groups { // (9) of the uplink paper
		from := len(l.observed)
		for n := range (g+1)*c.pilotSymbols/c.groups - g*c.pilotSymbols/c.groups {
			for i := range count {
				l.observed = append(l.observed, l.element(g*c.symbols/c.groups+n, mine[i*stride]))
			}
		}
		l.sizes, l.centres = append(l.sizes, len(l.observed)-from), append(l.centres, joint.Centre(shape, l.observed[from:]))
	}
	// The papers' pilots are all 1, which makes a train of impulses that a radio clips.
	l.pilots = make([]complex64, (slices.Max(l.observed)/shape.Subbands+1)*shape.Subbands)
	points, rng := model.Constellation(qam.QPSK), rand.New(rand.NewPCG(2014, 0))
	for _, at := range l.observed {
		l.pilots[at] = points[rng.IntN(len(points))]
	}
	for n := range c.symbols {
		for _, k := range mine {
			if at := l.element(n, k); at >= len(l.pilots) || l.pilots[at] == 0 {
				l.data = append(l.data, at)
			}
		}
	}
	var err error
	l.model, err = l.newModel(c.taps)
	return l, err
}

func (l *layout) element(column, subband int) int {
	m := l.bank.Shape().Subbands
	return column*m + (subband+m)%m
}

func (l *layout) newModel(taps int) (*joint.Model, error) {
	return joint.NewModel(l.bank, joint.Config{Sent: l.pilots, Observed: l.observed, Groups: l.sizes, Taps: taps, MaxCFO: l.maxCFO})
}

// sweep adds trials at each of xs. set changes what the layout does not depend on, and
// setup returns what to do with each burst.
func (l *layout) sweep(s *runner.Study, xs []float64, set func(c *scenario, x float64), setup func(*link) (func(*runner.Tally), error)) {
	s.Sweep(xs, func(x float64) (runner.Trial, error) {
		at := *l
		if set != nil {
			set(&at.scenario, x)
		}
		link, err := newLink(&at)
		if err != nil {
			return nil, err
		}
		measure, err := setup(link)
		return func(rng *rand.Rand, t *runner.Tally) {
			link.draw(rng)
			measure(t)
		}, err
	})
}

func setSNR(c *scenario, x float64) { c.snrDB = x }

// A link sends the bursts of a layout, and receives them in each way.
type link struct {
	*layout
	bench.Bench
	alphabet  bench.Alphabet
	estimator *joint.Estimator

	payload, equalized     []complex64 // at the data's elements
	sent, other            []complex64 // grids of the first user and of another
	received, noiseSamples []complex64 // laid out as x
	path                   path        // the first user's
	otherPath              path
}

// A path is one user's channel.
type path struct {
	taps   []complex64
	fading *loopback.Fading // if it moves
	scale  complex64
}

// at returns the taps at the given sample, valid until the next call.
func (p *path) at(sample float64) []complex64 {
	if p.fading != nil {
		p.fading.Response(p.taps, int64(sample))
		vec.Scale(p.taps, p.taps, p.scale)
	}
	return p.taps
}

func newLink(layout *layout) (*link, error) {
	b, err := bench.New(layout.bank, layout.symbols, max(len(layout.channel), layout.taps))
	l := &link{
		layout: layout, Bench: b, alphabet: bench.NewAlphabet(layout.mod), estimator: layout.model.NewEstimator(),
		payload: make([]complex64, len(layout.data)), equalized: make([]complex64, len(layout.data)),
		sent: slices.Clone(b.Grid), other: slices.Clone(b.Grid), received: slices.Clone(b.X), noiseSamples: slices.Clone(b.X),
	}
	l.path.taps, l.otherPath.taps = make([]complex64, len(l.channel)), make([]complex64, len(l.channel))
	if err == nil {
		_, err = loopback.NewFading(l.channel, l.doppler(), 0)
	}
	return l, err
}

// doppler returns the greatest Doppler shift in cycles per sample.
func (l *link) doppler() float64 {
	return dopplerHz(l.speedKmh) / (symbolHz * float64(l.Shape.Hop))
}

func (l *link) drawPath(p *path, rng *rand.Rand) {
	p.fading, p.scale = nil, 1
	switch {
	case l.steady:
		clear(p.taps)
		p.taps[0] = 1
	case l.speedKmh > 0:
		p.fading, _ = loopback.NewFading(l.channel, l.doppler(), rng.Uint64()) // newOPRFBLink has tried these settings
	default:
		model.DrawTaps(p.taps, l.channel, rng)
	}
	if l.rescale {
		p.scale = complex(float32(1/math.Sqrt(float64(vec.Energy(p.at(float64(len(l.Waveform))/2))))), 0)
		vec.Scale(p.taps, p.taps, p.scale)
	}
}

// propagate adds a user's grid to x, through its path and offset.
func (l *link) propagate(grid []complex64, p *path, cfo float64) {
	clear(l.received[:l.Margin])
	if p.fading != nil {
		p.fading.Apply(l.received[l.Margin:], l.Synthesize(grid), 0)
		vec.Scale(l.received, l.received, p.scale)
	} else {
		model.Convolve(l.received[l.Margin:], l.Synthesize(grid), p.taps)
	}
	l.ShiftFrequency(l.received, l.received, cfo)
	vec.AddScaled(l.X, l.received, 1)
}

// draw receives a new burst in x. The true taps are those at each group's centre.
func (l *link) draw(rng *rand.Rand) {
	l.drawPath(&l.path, rng)
	l.Truth = bench.State{CFO: l.cfo, Taps: l.Truth.Taps[:0]}
	for _, centre := range l.centres {
		l.Truth.Taps = append(l.Truth.Taps, l.path.at(centre)...)
	}
	clear(l.noiseSamples)
	model.AddNoise(l.noiseSamples, rng, l.noise())
	copy(l.X, l.noiseSamples)
	l.alphabet.Draw(l.payload, rng)
	copy(l.sent, l.pilots)
	for i, at := range l.data {
		l.sent[at] = l.payload[i]
	}
	l.propagate(l.sent, &l.path, l.cfo)

	for _, subbands := range l.users[1:] {
		clear(l.other)
		for n := range l.symbols {
			for _, k := range subbands {
				l.alphabet.Draw(l.other[l.element(n, k):][:1], rng)
			}
		}
		l.drawPath(&l.otherPath, rng)
		l.propagate(l.other, &l.otherPath, model.Uniform(rng, -l.cfo, l.cfo))
	}
}

// dropData makes x the same burst without its data, or any other user.
func (l *link) dropData() {
	copy(l.X, l.noiseSamples)
	l.propagate(l.pilots, &l.path, l.cfo)
}

// group returns one group's part of a state.
func (l *link) group(s bench.State, g int) bench.State {
	n := len(s.Taps) / l.groups
	s.Taps = s.Taps[g*n:][:n]
	return s
}
