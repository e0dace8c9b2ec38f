package oqam

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"rxd/filterbank"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/qam"
	"rxd/internal/settings/setting"
	"rxd/internal/study/sim/bench"
	"rxd/internal/study/sim/model"
	"rxd/internal/study/sim/runner"
	"rxd/loopback"
	"rxd/sync/joint"
	"rxd/sync/refine"
)

// A scenario is the set-up of Baghaki and Champagne, 2018, with its pilots placed.
type scenario struct {
	bank      filterbank.Bank
	mod       qam.Mod
	columns   int // two for each QAM symbol
	scattered bool
	// auxiliary has a symbol after each pilot cancel the interference on it.
	auxiliary bool
	pilots    []complex64 // the grid, up to the last pilot
	// A QAM symbol takes two neighbours in data.
	observed, data []int

	channel model.DelayProfile
	taps    int
	// cfo is fixed, or nil for one drawn within ±cfoRange. The delay is drawn likewise.
	cfo                  *float64
	cfoRange, delayRange float64
	maxCFO               float64
	maxDelay             int
}

// newScenario returns the paper's set-up with the user's changes.
func newScenario(s *runner.System, scattered bool) (*scenario, error) {
	m, symbols, pilotSymbols := cmp.Or(s.Subbands, 64), cmp.Or(s.Symbols, 54), cmp.Or(s.PilotSymbols, 4)
	c := &scenario{
		mod: s.ModOr(qam.QPSK), columns: 2 * symbols, scattered: scattered,
		channel: s.Channel(loopback.VehicularAProfile()), cfo: s.CFO,
		maxCFO: cmp.Or(s.MaxCFO, 0.27), delayRange: float64(m) / 4, maxDelay: m/4 + 2,
	}
	c.taps, c.cfoRange = cmp.Or(s.Taps, len(c.channel)), c.maxCFO*25/27
	switch {
	case c.mod == qam.BPSK:
		return nil, setting.Errorf("System.Mod", "OQAM sends both I and Q: use qpsk, 16qam or 64qam")
	case m*c.columns > bench.MaxElements:
		return nil, setting.Errorf("System.Symbols", "%d symbols of %d subbands are too many: use at most %d", symbols, m, bench.MaxElements/m/2)
	case pilotSymbols >= symbols:
		return nil, setting.Errorf("System.Symbols", "%d symbols leave no room for data after %d of pilots: use more", symbols, pilotSymbols)
	case scattered && 8*pilotSymbols > symbols:
		return nil, setting.Errorf("System.Symbols", "scattering %d symbols of pilots takes %d symbols: use that many, or fewer pilots", pilotSymbols, 8*pilotSymbols)
	case scattered && m%clusterSubbands != 0:
		return nil, setting.Errorf("System.Subbands", "the scattered pilots repeat every 16 subbands: use a multiple of 16, not %d", m)
	case math.Abs(numeric.ValueOr(c.cfo, 0)) > c.maxCFO:
		return nil, setting.Errorf("System.CFO", "%g lies outside the search: keep it within ±%g, or search further", *c.cfo, c.maxCFO)
	}
	var err error
	if c.bank, err = filterbank.NewOQAM(m, cmp.Or(s.Overlap, 4)); err != nil {
		return nil, err
	}
	isPilot := make([]bool, c.columns*m)
	if scattered {
		scatter(isPilot, m, 4*pilotSymbols)
	} else {
		copy(isPilot, slices.Repeat([]bool{true}, 2*pilotSymbols*m))
	}
	for at, pilot := range isPilot {
		if pilot {
			c.observed = append(c.observed, at)
		} else {
			c.data = append(c.data, at)
		}
	}
	c.pilots = make([]complex64, (slices.Max(c.observed)/m+1)*m)
	c.setPilots()
	return c, nil
}

func (c *scenario) setPilots() {
	for i, bit := range pilotBits(len(c.observed)) {
		c.pilots[c.observed[i]] = complex((1-2*float32(bit))*(math.Sqrt2/2), 0)
	}
}

// scatter marks pairs of QAM symbols, evenly through the burst, after WiMAX's DL-PUSC
// clusters. A pair has four pilots in every 16 subbands.
func scatter(isPilot []bool, m, pairs int) {
	shifts := [...]int{0, 2, 1, 3, 3, 0, 2, 1, 1, 3, 0, 2, 2, 1, 3, 0}
	symbols := len(isPilot) / m / 2
	for i := range pairs {
		first := ((symbols-2)*i + (pairs-1)/2) / (pairs - 1)
		for cluster := 0; cluster < m; cluster += clusterSubbands {
			for _, p := range [...]struct{ symbol, subband int }{{0, 4}, {0, 8}, {1, 0}, {1, 12}} {
				at := 2*(first+p.symbol)*m + cluster + shifts[i%len(shifts)] + p.subband
				isPilot[at], isPilot[at+m] = true, true
			}
		}
	}
}

// pilotBits returns n bits of the sequence b[i] = b[i-9] xor b[i-11], well past its start.
func pilotBits(n int) []byte {
	const skipped = 11 + 1000
	b := slices.Repeat([]byte{1}, skipped+n)
	for i := 11; i < len(b); i++ {
		b[i] = b[i-9] ^ b[i-11]
	}
	return b[skipped:]
}

// published returns the settings of the paper's estimator.
func (c *scenario) published() joint.Config {
	return joint.Config{Sent: c.pilots, Observed: c.observed, Taps: c.taps, MaxCFO: c.maxCFO, MaxDelay: float64(c.maxDelay), Real: true}
}

// A link sends the bursts of a case, and receives them in each way.
type link struct {
	*scenario
	bench.Bench
	alphabet bench.Alphabet
	noise    float64
	fitter   *refine.Fitter
	refiner  *bench.Refiner
	delayer  numeric.Delayer
	inner    []int // the signed subbands without the one at half the sample rate

	payload, equalized []complex64 // QAM symbols
	sent, scratch      []complex64 // grids
	coupling           []float32   // from each pilot's auxiliary to its imaginary part
	power              []float32   // at each subband
}

// newLink takes Eb/N0 without the pilots' energy or a code's rate.
func newLink(c *scenario, ebn0DB float64) (*link, error) {
	m := c.bank.Shape().Subbands
	b, err := bench.New(c.bank, c.columns, 2*c.maxDelay+len(c.channel)+c.taps+16)
	fit := refine.Config{Subbands: m, Taps: c.taps, DelayReach: 3}
	fitter, fitterErr := refine.New(fit)
	l := &link{
		scenario: c, Bench: b, alphabet: bench.NewAlphabet(c.mod), noise: model.FromDB(-ebn0DB) / float64(c.mod.Bits()), fitter: fitter,
		payload: make([]complex64, len(c.data)/2), equalized: make([]complex64, len(c.data)/2),
		sent: slices.Clone(b.Grid), scratch: slices.Clone(b.Grid), power: make([]float32, m),
	}
	l.Truth.Taps = make([]complex64, len(c.channel))
	for k := 1 - m/2; k < m/2; k++ {
		l.inner = append(l.inner, k)
	}
	if err = cmp.Or(err, fitterErr); err == nil {
		l.refiner, err = l.NewRefiner(c.mod, c.pilots, fit)
	}
	return l, err
}

// draw receives a new burst in x.
func (l *link) draw(rng *rand.Rand) {
	l.alphabet.Draw(l.payload, rng)
	l.send(rng)
}

// send receives the payload in x, through a new channel.
func (l *link) send(rng *rand.Rand) {
	model.DrawTaps(l.Truth.Taps, l.channel, rng)
	l.Truth.CFO = numeric.ValueOr(l.cfo, model.Uniform(rng, -l.cfoRange, l.cfoRange))
	l.Truth.Delay = model.Uniform(rng, -l.delayRange, l.delayRange)
	copy(l.sent, l.pilots)
	for i, v := range l.payload {
		l.sent[l.data[2*i]], l.sent[l.data[2*i+1]] = complex(real(v), 0), complex(imag(v), 0)
	}
	if l.auxiliary {
		l.addAuxiliaries()
	}
	l.propagate(l.X, l.sent)
	model.AddNoise(l.X, rng, l.noise)
}

// propagate sets dst to a grid's signal after the true channel and offsets.
func (l *link) propagate(dst, grid []complex64) {
	model.Convolve(dst, l.Synthesize(grid), l.Truth.Taps)
	l.delayer.Load(dst[:len(dst)-l.Margin], l.Margin, len(dst))
	l.ShiftFrequency(dst, l.delayer.Delayed(l.Truth.Delay)[:len(dst)], l.Truth.CFO)
}

// interference returns the mean square of what the data add to the pilots' real parts.
func (l *link) interference() (mean float64) {
	copy(l.scratch, l.sent)
	for _, at := range l.observed {
		l.scratch[at] = 0
	}
	l.propagate(l.Corrected, l.scratch)
	grid := l.Analyze(l.Corrected)
	for _, at := range l.observed {
		mean += model.Square(float64(real(grid[at])))
	}
	return mean / float64(len(l.observed))
}
