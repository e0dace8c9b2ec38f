package sim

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
	"rxd/loopback"
	"rxd/sync/joint"
)

// An oprfbCase is one set-up of the papers of Rahimi and Champagne. The timing is known.
type oprfbCase struct {
	bank    filterbank.Bank
	mod     qam.Mod
	symbols int
	// pilotSymbols are shared between the groups. pilotSubbands is 0 for all of a user's.
	pilotSymbols, groups, pilotSubbands int
	pilotScheme                         string
	// users holds each user's signed subbands. The first is the one that is measured.
	users [][]int

	channel delayProfile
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
	oprfbSymbolHz = 3e6 / 72
	carrierHz     = 800e6
)

func dopplerHz(speedKmh float64) float64 { return speedKmh / 3.6 * carrierHz / 3e8 }

// newOPRFBCase returns the set-up of the 2014 paper, with the user's changes.
func newOPRFBCase(s *System) (oprfbCase, error) {
	m := cmp.Or(s.Subbands, 64)
	c := oprfbCase{
		mod: s.mod(qam.QPSK), symbols: cmp.Or(s.Symbols, 60),
		pilotSymbols: cmp.Or(s.PilotSymbols, 6), groups: cmp.Or(s.PilotGroups, 1),
		pilotSubbands: s.PilotSubbands, pilotScheme: cmp.Or(s.PilotScheme, "B"),
		channel: s.channel(loopback.VehicularAProfile()), rescale: true, speedKmh: numeric.ValueOr(s.SpeedKmh, 0),
		cfo: numeric.ValueOr(s.CFO, 0.05), snrDB: s.snr(20), maxCFO: cmp.Or(s.MaxCFO, 0.48),
		users: make([][]int, 1),
	}
	c.taps = cmp.Or(s.Taps, len(c.channel))
	for k := range m {
		c.users[0] = append(c.users[0], k-m/2)
	}
	if m*c.symbols > maxBurstPlaces {
		return c, refuse("System.Symbols", "%d symbols of %d subbands are too many: use at most %d", c.symbols, m, maxBurstPlaces/m)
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
func (c oprfbCase) shared(users int, scheme string) (oprfbCase, error) {
	m := c.bank.Shape().Subbands
	var err error
	c.users, err = modem.Allocation{Lowest: -m / 2, Highest: m/2 - 1, Users: users, Scheme: scheme}.Subbands(m)
	if err != nil {
		return c, refuse("System.Users", "%d users do not fit %d subbands: use fewer users or more subbands", users, m)
	}
	return c, nil
}

// noise returns the variance of the noise in a sample.
func (c *oprfbCase) noise() float64 {
	if c.symbolSNR {
		return fromDB(-c.snrDB)
	}
	return float64(len(c.users[0])) / float64(c.bank.Shape().Hop) * fromDB(-c.snrDB)
}

// An oprfbLayout is a case with its pilots placed and its estimator's tables made.
type oprfbLayout struct {
	oprfbCase
	pilots   []complex64 // the first user's grid, up to its last pilot
	observed []int
	sizes    []int     // of the groups
	centres  []float64 // of the groups
	data     []int     // the first user's other places
	model    *joint.Model
}

func (c oprfbCase) layOut() (*oprfbLayout, error) {
	shape, mine := c.bank.Shape(), c.users[0]
	count := cmp.Or(c.pilotSubbands, len(mine))
	switch {
	case c.pilotSymbols >= c.symbols:
		return nil, refuse("System.Symbols", "%d symbols leave no room for data after %d of pilots: use more", c.symbols, c.pilotSymbols)
	case c.groups > c.pilotSymbols || (c.pilotSymbols+c.groups-1)/c.groups > c.symbols/c.groups:
		return nil, refuse("System.PilotGroups", "%d pilot symbols in a burst of %d do not make %d groups: use fewer groups", c.pilotSymbols, c.symbols, c.groups)
	case count > len(mine):
		return nil, refuse("System.PilotSubbands", "%d are too many: the user has %d subbands", count, len(mine))
	case math.Abs(c.cfo) > c.maxCFO:
		return nil, refuse("System.CFO", "%g lies outside the search: keep it within ±%g, or search further", c.cfo, c.maxCFO)
	}
	stride := 1
	if c.pilotScheme == "B" {
		stride = len(mine) / count
	}
	l := &oprfbLayout{oprfbCase: c}
	for g := range c.groups { // (9) of the uplink paper
		from := len(l.observed)
		for n := range (g+1)*c.pilotSymbols/c.groups - g*c.pilotSymbols/c.groups {
			for i := range count {
				l.observed = append(l.observed, l.place(g*c.symbols/c.groups+n, mine[i*stride]))
			}
		}
		l.sizes, l.centres = append(l.sizes, len(l.observed)-from), append(l.centres, joint.Centre(shape, l.observed[from:]))
	}
	// The papers' pilots are all 1, which makes a train of impulses that a radio clips.
	l.pilots = make([]complex64, (slices.Max(l.observed)/shape.Subbands+1)*shape.Subbands)
	points, rng := constellation(qam.QPSK), rand.New(rand.NewPCG(2014, 0))
	for _, at := range l.observed {
		l.pilots[at] = points[rng.IntN(len(points))]
	}
	for n := range c.symbols {
		for _, k := range mine {
			if at := l.place(n, k); at >= len(l.pilots) || l.pilots[at] == 0 {
				l.data = append(l.data, at)
			}
		}
	}
	var err error
	l.model, err = l.newModel(c.taps)
	return l, err
}

func (l *oprfbLayout) place(column, subband int) int {
	m := l.bank.Shape().Subbands
	return column*m + (subband+m)%m
}

func (l *oprfbLayout) newModel(taps int) (*joint.Model, error) {
	return joint.NewModel(l.bank, joint.Config{Sent: l.pilots, Observed: l.observed, Groups: l.sizes, Taps: taps, MaxCFO: l.maxCFO})
}

// sweep adds trials at each of xs. set changes what the layout does not depend on, and
// setup returns what to do with each burst.
func (l *oprfbLayout) sweep(s *study, xs []float64, set func(c *oprfbCase, x float64), setup func(*oprfbLink) (func(*tally), error)) {
	s.sweep(xs, func(x float64) (trial, error) {
		at := *l
		if set != nil {
			set(&at.oprfbCase, x)
		}
		link, err := newOPRFBLink(&at)
		if err != nil {
			return nil, err
		}
		measure, err := setup(link)
		return func(rng *rand.Rand, t *tally) {
			link.draw(rng)
			measure(t)
		}, err
	})
}

func setSNR(c *oprfbCase, x float64) { c.snrDB = x }

// An oprfbLink sends the bursts of a layout, and receives them in each way.
type oprfbLink struct {
	*oprfbLayout
	bench
	alphabet  alphabet
	estimator *joint.Estimator

	payload, equalized []complex64 // at the data's places
	sent, other        []complex64 // grids of the first user and of another
	arriving, hiss     []complex64 // laid out as x
	path               oprfbPath   // the first user's
	otherPath          oprfbPath
}

// An oprfbPath is one user's channel.
type oprfbPath struct {
	taps   []complex64
	fading *loopback.Fading // if it moves
	scale  complex64
}

// at returns the taps at the given sample, valid until the next call.
func (p *oprfbPath) at(sample float64) []complex64 {
	if p.fading != nil {
		p.fading.Response(p.taps, int64(sample))
		vec.Scale(p.taps, p.taps, p.scale)
	}
	return p.taps
}

func newOPRFBLink(layout *oprfbLayout) (*oprfbLink, error) {
	b, err := newBench(layout.bank, layout.symbols, max(len(layout.channel), layout.taps))
	l := &oprfbLink{
		oprfbLayout: layout, bench: b, alphabet: newAlphabet(layout.mod), estimator: layout.model.NewEstimator(),
		payload: make([]complex64, len(layout.data)), equalized: make([]complex64, len(layout.data)),
		sent: slices.Clone(b.grid), other: slices.Clone(b.grid), arriving: slices.Clone(b.x), hiss: slices.Clone(b.x),
	}
	l.path.taps, l.otherPath.taps = make([]complex64, len(l.channel)), make([]complex64, len(l.channel))
	if err == nil {
		_, err = loopback.NewFading(l.channel, l.doppler(), 0)
	}
	return l, err
}

// doppler returns the greatest Doppler shift in cycles per sample.
func (l *oprfbLink) doppler() float64 {
	return dopplerHz(l.speedKmh) / (oprfbSymbolHz * float64(l.shape.Hop))
}

func (l *oprfbLink) drawPath(p *oprfbPath, rng *rand.Rand) {
	p.fading, p.scale = nil, 1
	switch {
	case l.steady:
		clear(p.taps)
		p.taps[0] = 1
	case l.speedKmh > 0:
		p.fading, _ = loopback.NewFading(l.channel, l.doppler(), rng.Uint64()) // newOPRFBLink has tried these settings
	default:
		drawTaps(p.taps, l.channel, rng)
	}
	if l.rescale {
		p.scale = complex(float32(1/math.Sqrt(float64(vec.Energy(p.at(float64(len(l.wave))/2))))), 0)
		vec.Scale(p.taps, p.taps, p.scale)
	}
}

// arrive adds a user's grid to x, through its path and offset.
func (l *oprfbLink) arrive(grid []complex64, p *oprfbPath, cfo float64) {
	clear(l.arriving[:l.margin])
	if p.fading != nil {
		p.fading.Apply(l.arriving[l.margin:], l.synthesize(grid), 0)
		vec.Scale(l.arriving, l.arriving, p.scale)
	} else {
		convolve(l.arriving[l.margin:], l.synthesize(grid), p.taps)
	}
	l.spin(l.arriving, l.arriving, cfo)
	vec.AddScaled(l.x, l.arriving, 1)
}

// draw receives a new burst in x. The true taps are those at each group's centre.
func (l *oprfbLink) draw(rng *rand.Rand) {
	l.drawPath(&l.path, rng)
	l.truth = state{cfo: l.cfo, taps: l.truth.taps[:0]}
	for _, centre := range l.centres {
		l.truth.taps = append(l.truth.taps, l.path.at(centre)...)
	}
	clear(l.hiss)
	addNoise(l.hiss, rng, l.noise())
	copy(l.x, l.hiss)
	l.alphabet.draw(l.payload, rng)
	copy(l.sent, l.pilots)
	for i, at := range l.data {
		l.sent[at] = l.payload[i]
	}
	l.arrive(l.sent, &l.path, l.cfo)

	for _, subbands := range l.users[1:] {
		clear(l.other)
		for n := range l.symbols {
			for _, k := range subbands {
				l.alphabet.draw(l.other[l.place(n, k):][:1], rng)
			}
		}
		l.drawPath(&l.otherPath, rng)
		l.arrive(l.other, &l.otherPath, uniform(rng, -l.cfo, l.cfo))
	}
}

// dropData makes x the same burst without its data, or any other user.
func (l *oprfbLink) dropData() {
	copy(l.x, l.hiss)
	l.arrive(l.pilots, &l.path, l.cfo)
}

// group returns one group's part of a state.
func (l *oprfbLink) group(s state, g int) state {
	n := len(s.taps) / l.groups
	s.taps = s.taps[g*n:][:n]
	return s
}
