package modem

import (
	"math"
	"slices"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/internal/phy/demod"
	"rxd/sync/icfo"
)

// A guess is where a burst may begin in its window, and its carrier offset in cycles per
// sample.
type guess struct {
	start int
	cfo   float64
	// score ranks the guesses of an interleaved user.
	score float64
}

// For a narrow user, the detector's time is off by up to so many periods of the preamble.
const narrowDoubt = 1.25

// An acquirer turns a detector's rough time and fractional carrier offset into guesses.
// With the swing taken out, the preamble's periods add up to one OFDM symbol of known
// tones, from which the integer offset and the delay follow.
type acquirer struct {
	layout   *layout
	envelope []complex64
	from     int
	// tries is the most integer offsets that become guesses, and doubt the most that the
	// detector's time is off, in periods.
	tries int
	doubt float64
	// chance is a score that noise seldom reaches.
	chance float64
	// nudge, if not 0, is how far either side of the detector's offset to look as well.
	// A few subbands give a poor one, which would cancel a long preamble's periods.
	nudge float64

	search *demod.Search
	blind  *icfo.Blind // nil unless chosen

	samples []complex64
	ranked  []icfo.Candidate
	guesses []guess
}

func newAcquirer(l *layout, s Settings) (*acquirer, error) {
	size := l.shape.Subbands
	a := &acquirer{layout: l, tries: 3, doubt: 0.75}
	window := size / 4
	if l.narrow {
		a.tries, a.doubt, window = 6, narrowDoubt, size/8
		a.nudge = 0.5 / float64(s.Pilots.Preamble*l.Fold()*l.shape.Hop)
	}
	window = max(1, min(window, l.Taps()))
	a.chance = float64(window)/float64(size) + 0.17 + 1/math.Sqrt(float64(l.Width()))
	a.envelope, a.from = l.envelope()
	a.samples = make([]complex64, len(a.envelope))

	c := icfo.Config{
		Tones: size, MaxOffset: int(math.Ceil(s.Receiver.MaxCFO)), Pilots: l.tones,
		Rolloff: s.Receiver.FilterRolloff, Taps: window,
	}
	var err error
	if a.search, err = demod.NewSearch(l.Band, c); err != nil || s.Receiver.IntegerCFO != "blind" {
		return a, err
	}
	c.Pilots = nil
	for k, tone := range l.tones {
		if tone == 0 {
			c.Nulls = append(c.Nulls, k)
		}
	}
	a.blind, err = icfo.NewBlind(c)
	return a, err
}

// acquire returns guesses, the likeliest first, for a burst that begins near x[start].
func (a *acquirer) acquire(x []complex64, start int, cfo float64) []guess {
	size := a.layout.shape.Subbands
	if a.nudge > 0 {
		cfo = a.strongest(x, start, cfo)
	}
	ranked := a.rank(x, start, cfo)
	a.guesses = a.guesses[:0]
	// Noise, and the ringing behind a strong burst, score under chance at every offset and
	// about alike. A preamble does so only on a long channel, and then one stands out.
	if len(ranked) > 1 && ranked[0].Score < min(a.chance, 1.3*ranked[1].Score) {
		return a.guesses
	}
	// A runner-up with less than this share of the best score is not worth a header.
	least := 0.7 * ranked[0].Score
	if a.blind != nil {
		a.ranked = a.blind.Rank(a.ranked[:0], a.search.Tones(), 0)
		ranked, least = a.ranked, math.Inf(-1)
	}
	for _, c := range ranked[:min(a.tries, len(ranked))] {
		if !(c.Score > least) {
			break
		}
		a.addGuesses(start, a.search.Wrap(a.search.Delay(c.Offset)+a.from), cfo+float64(c.Offset)/float64(size))
	}
	return a.guesses
}

// strongest returns the fractional offset, of three, at which the most energy is explained.
func (a *acquirer) strongest(x []complex64, start int, cfo float64) float64 {
	best, most := cfo, 0.0
	for _, tried := range [...]float64{cfo, cfo - a.nudge, cfo + a.nudge} {
		c := a.rank(x, start, tried)[0]
		var energy float64
		for _, k := range a.layout.Subbands() {
			energy += numeric.Abs2(complex128(a.search.Tones()[a.layout.Index(k+c.Offset)]))
		}
		if energy*c.Score > most {
			best, most = tried, energy*c.Score
		}
	}
	return best
}

// rank adds up the preamble's periods and ranks the integer offsets.
func (a *acquirer) rank(x []complex64, start int, cfo float64) []icfo.Candidate {
	size := a.layout.shape.Subbands
	demod.Derotate(a.samples, x, start+a.from, 0, cfo)
	vec.MulConj(a.samples, a.samples, a.envelope)
	period := a.samples[:size]
	for more := range slices.Chunk(a.samples[size:], size) {
		vec.AddScaled(period, more, 1)
	}
	return a.search.Rank(period)
}

// addGuesses adds one for each plausible start that has the given delay modulo the
// preamble's period, the nearest first.
func (a *acquirer) addGuesses(start, delay int, cfo float64) {
	size := a.layout.shape.Subbands
	for _, moved := range [...]int{delay, delay - size, delay + size} {
		if math.Abs(float64(moved)) < a.doubt*float64(size) {
			a.guesses = append(a.guesses, guess{start: start + moved, cfo: cfo})
		}
	}
}
