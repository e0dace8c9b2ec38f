package integercfo

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"rxd/internal/dsp/fft"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/qam"
	"rxd/internal/dsp/vec"
	"rxd/internal/settings/setting"
	"rxd/internal/study/sim/model"
	"rxd/internal/study/sim/runner"
	"rxd/sync/icfo"
)

// A scenario is one set-up of the accurate signal model of Zhan and Minn, (1) to (6):
// OFDM symbols through a Rayleigh channel and root-raised-cosine filters that the
// carrier offset has moved apart. It has no interference between symbols.
type scenario struct {
	icfo.Config
	mod     qam.Mod
	channel model.DelayProfile
	snrDB   float64 // mean energy sent on a tone, over the noise on a tone
	// offset is in tones. Its fractional part is estimated and removed first.
	offset float64
	// The DFT window opens tau+zeta samples early; tau is the whole part.
	tau, zeta float64
	// jitter draws tau from 1 and 2 and zeta within ±0.125 for each trial, and wander
	// draws the offset within half a tone of its value.
	jitter, randomFraction bool
	// anyDelay draws the delay from the whole symbol.
	anyDelay bool
}

// newScenario returns the paper's set-up with the user's changes, and data on every tone.
func newScenario(s *runner.System) (scenario, error) {
	n := cmp.Or(s.Subbands, 64)
	c := scenario{
		Config: icfo.Config{
			Tones: n, MaxOffset: cmp.Or(int(math.Ceil(s.MaxCFO)), min(10, n/2-1)), Prefix: numeric.ValueOr(s.Prefix, 10),
			Rolloff: numeric.ValueOr(s.Rolloff, 0.15), Taps: cmp.Or(s.Taps, 8),
		},
		channel: s.Channel(model.NewDelayProfile(nil, []float64{0, -3, -6, -9, -12, -15, -18, -21})),
	}
	c.offset = numeric.ValueOr(s.CFO, float64(min(4, c.MaxOffset)))
	switch longest := len(c.channel) - 1; {
	case n < 16 || n%2 != 0:
		return c, setting.Errorf("System.Subbands", "%d tones will not do: use an even number from 16", n)
	case c.MaxOffset >= n/2:
		return c, setting.Errorf("System.MaxCFO", "%g is out of range: use at most %d", s.MaxCFO, n/2-1)
	case math.Abs(c.offset) > float64(c.MaxOffset):
		return c, setting.Errorf("System.CFO", "%g lies outside the search: keep it within ±%d, or search further", c.offset, c.MaxOffset)
	case longest > c.Prefix || longest >= n:
		return c, setting.Errorf("System.Prefix", "a delay of %d samples must lie within the prefix of %d and the symbol of %d: shorten the channel, or lengthen those", longest, c.Prefix, n)
	case s.PilotSubbands > n/2:
		return c, setting.Errorf("System.PilotSubbands", "%d pilots are too many: use at most %d", s.PilotSubbands, n/2)
	}
	return c.withMod(s.ModOr(qam.QPSK)), nil
}

// withMod sets the data's constellation.
func (c scenario) withMod(mod qam.Mod) scenario {
	c.mod, c.Order = mod, 1<<mod.Bits()
	return c
}

// withPilots spreads count pilots of the given energy evenly over the tones that are no nulls.
func (c scenario) withPilots(count int, energy float64) scenario {
	var free, tones []int
	for k := range c.Tones {
		if !slices.Contains(c.Nulls, k) {
			free = append(free, k)
		}
	}
	for i := range count {
		tones = append(tones, free[i*len(free)/count])
	}
	return c.withPilotsAt(tones, energy)
}

// withPilotsAt puts pseudo-random QPSK pilots on the tones. Each turns by its own
// quadrant again in the second symbol.
func (c scenario) withPilotsAt(tones []int, energy float64) scenario {
	quadrants := []int{0, 2, 2, 2, 3, 1, 3, 1, 3, 3, 3, 2, 0, 0, 2, 0}
	for more := rand.NewPCG(1, 1); len(quadrants) < len(tones); {
		quadrants = append(quadrants, int(more.Uint64()%4))
	}
	c.Pilots, c.NextPilots = make([]complex64, c.Tones), make([]complex64, c.Tones)
	for i, k := range tones {
		turn := math.Pi / 2 * float64(quadrants[i])
		c.Pilots[k] = complex64(cmplx.Rect(math.Sqrt(energy), math.Pi/4+turn))
		c.NextPilots[k] = complex64(cmplx.Rect(math.Sqrt(energy), math.Pi/4+2*turn))
	}
	return c
}

// withNulls empties the given tones, or else eight whose spacings are all distinct.
func (c scenario) withNulls(tones []int) scenario {
	if len(tones) == 0 {
		for _, k := range []int{5, 10, 14, 25, 38, 44, 52, 62} {
			tones = append(tones, k*c.Tones/64)
		}
	}
	c.Nulls = slices.Clone(tones)
	for i, k := range c.Nulls {
		if k < 0 && k >= -c.Tones/2 {
			c.Nulls[i] += c.Tones
		}
	}
	slices.Sort(c.Nulls)
	c.Nulls = slices.Compact(c.Nulls)
	return c
}

// withEdgeNulls empties count tones, half at each edge of the band.
func (c scenario) withEdgeNulls(count int) scenario {
	c.Nulls = nil
	for i := range count {
		c.Nulls = append(c.Nulls, (c.Tones-count)/2+i)
	}
	return c
}

// energies returns the mean energy sent on each tone.
func (c *scenario) energies() []float64 {
	e := slices.Repeat([]float64{1}, c.Tones)
	for k, a := range c.Pilots {
		if a != 0 {
			e[k] = float64(numeric.Power(a))
		}
	}
	for _, k := range c.Nulls {
		e[k] = 0
	}
	return e
}

// noise returns the noise variance on a tone.
func (c *scenario) noise() float64 { return c.meanEnergy() / model.FromDB(c.snrDB) }

func (c *scenario) meanEnergy() float64 {
	var sum float64
	for _, e := range c.energies() {
		sum += e
	}
	return sum / float64(c.Tones)
}

// A link makes the received symbols of a case. The DFT is unitary.
type link struct {
	scenario
	plan     *fft.Plan
	variance float64
	points   []complex64 // of the constellation
	data     []int       // tones
	// training repeats after half a symbol, for the estimate of the fractional offset.
	training []complex64

	drawn                   offsets     // what filter holds
	filter                  []complex64 // G with the timing's slope
	taps                    []complex128
	response, sent, scratch []complex64
}

type offsets struct{ offset, tau, zeta float64 }

func newLink(c scenario) (*link, error) {
	n := c.Tones
	plan, err := fft.New(n)
	l := &link{
		scenario: c, plan: plan, variance: c.noise(), points: model.Constellation(c.mod), drawn: offsets{offset: math.NaN()},
		filter: make([]complex64, n), taps: make([]complex128, len(c.channel)),
		response: make([]complex64, n), sent: make([]complex64, n), scratch: make([]complex64, n),
	}
	for k, e := range c.energies() {
		if e != 0 && (c.Pilots == nil || c.Pilots[k] == 0) {
			l.data = append(l.data, k)
		}
	}
	l.train(0)
	return l, err
}

// train makes the training symbol: pilots on the even tones but for guard tones at each
// band edge, with the energy of the case's other symbols.
func (l *link) train(guard int) {
	var tones []int
	for k := 0; k < l.Tones; k += 2 {
		if f := model.Signed(k, l.Tones); f >= guard-l.Tones/2 && f < l.Tones/2-guard {
			tones = append(tones, k)
		}
	}
	total := l.meanEnergy() * float64(l.Tones)
	l.training = l.withPilotsAt(tones, total/float64(len(tones))).Pilots
}

// draw starts a trial with a new channel and offsets.
func (l *link) draw(rng *rand.Rand) {
	l.channel.Draw(l.taps, rng)
	clear(l.scratch)
	for d, h := range l.taps {
		l.scratch[d] = complex64(h)
	}
	l.plan.Forward(l.response, l.scratch)

	o := offsets{l.offset, l.tau, l.zeta}
	if l.jitter {
		o.tau, o.zeta = float64(1+rng.IntN(2)), model.Uniform(rng, -0.125, 0.125)
	}
	if l.anyDelay {
		o.tau, o.zeta = float64(rng.IntN(l.Tones)), model.Uniform(rng, -0.5, 0.5)
	}
	if l.randomFraction {
		o.offset += model.Uniform(rng, -0.5, 0.5)
	}
	if o != l.drawn {
		l.drawn = o
		for k := range l.filter {
			slope := cmplx.Rect(1, -2*math.Pi*float64(model.Signed(k, l.Tones))*(o.tau+o.zeta)/float64(l.Tones))
			l.filter[k] = complex64(slope * icfo.FilterGain(l.Tones, k, o.offset, o.zeta, l.Rolloff))
		}
	}
	vec.Mul(l.response, l.response, l.filter)
}

// samples sets dst to the noiseless samples of symbol m, under the given carrier offset.
func (l *link) samples(dst, symbol []complex64, m int, offset float64) {
	n := float64(l.Tones)
	vec.Mul(l.sent, symbol, l.response)
	l.plan.Inverse(dst, l.sent)
	vec.Scale(dst, dst, complex(float32(1/math.Sqrt(n)), 0))
	vec.Rotate(dst, dst, offset*float64(m*(l.Tones+l.Prefix))/n, offset/n)
}

// fractionError returns the error, in tones and modulo 2, of the carrier offset that
// the correlation of the training symbol's halves gives.
func (l *link) fractionError(rng *rand.Rand) float64 {
	x, half := l.scratch, l.Tones/2
	l.samples(x, l.training, 0, l.drawn.offset)
	model.AddNoise(x, rng, l.variance)
	estimate := cmplx.Phase(complex128(vec.DotConj(x[half:], x[:half]))) / math.Pi
	return math.Remainder(estimate-l.drawn.offset, 2)
}

// receive fills tones with one or two symbols through a new channel, and returns the
// whole offset that is left in them.
func (l *link) receive(tones []complex64, rng *rand.Rand) int {
	l.draw(rng)
	left, n := l.drawn.offset, l.Tones
	if left != math.Round(left) {
		estimate := left + l.fractionError(rng)
		left -= estimate - math.Round(estimate)
	}
	for m, pilots := range [][]complex64{l.Pilots, l.NextPilots}[:len(tones)/n] {
		symbol := tones[m*n:][:n]
		clear(symbol)
		copy(symbol, pilots)
		for _, k := range l.data {
			symbol[k] = l.points[rng.IntN(len(l.points))]
		}
		l.samples(l.scratch, symbol, m, left)
		l.plan.Forward(symbol, l.scratch)
		vec.Scale(symbol, symbol, complex(float32(1/math.Sqrt(float64(n))), 0))
		model.AddNoise(symbol, rng, l.variance)
	}
	return int(math.Round(left))
}
