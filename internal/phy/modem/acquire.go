package modem

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/internal/phy/demod"
	"rxd/internal/settings/setting"
	"rxd/sync/icfo"
)

// A guess is where a burst may begin in its window, and its carrier offset in cycles per
// sample.
type guess struct {
	start int
	cfo   float64
	// explained ranks the guesses of an interleaved user.
	explained float64
}

const (
	// The detector's time is off by up to so many periods of the preamble.
	wideTimingError, narrowTimingError = 0.75, 1.25
	// So many integer offsets at most become guesses.
	wideTries, narrowTries = 3, 6
	// On noise, the best window of delays holds up to this much more than its even share of
	// the energy, besides one standard deviation. It was found by trial.
	noiseExcess = 0.17
	// An offset stands out if it scores this many times the next.
	standsOut = 1.3
	// With this score, so little is noise that no other fractional offset need be tried.
	cleanScore = 0.95
	// A runner-up with less than this share of the best score is not worth a header.
	runnerUpShare = 0.7
)

// An acquirer turns a detector's rough time and fractional carrier offset into guesses.
// With their rotation taken out, the preamble's periods add up to one OFDM symbol of known
// tones, from which the integer offset and the delay follow.
type acquirer struct {
	layout   *layout
	envelope []complex64
	from     int
	tries    int
	// timingError is the most that the detector's time is off, in periods.
	timingError float64
	// noiseScore is a score that noise seldom reaches.
	noiseScore float64
	// cfoStep, if not 0, is how far either side of the detector's offset to look as well.
	// A few subbands give a poor one, which would cancel a long preamble's periods.
	cfoStep float64

	search *demod.Search
	// estimator, unless nil, ranks the offsets in place of search. It is given the tones
	// with the channel in the middle of the first taps delays.
	estimator       icfo.Estimator
	taps, maxOffset int

	samples, tones []complex64
	ranked         []icfo.Candidate
	guesses        []guess
}

func newAcquirer(l *layout, s Settings) (*acquirer, error) {
	size := l.shape.Subbands
	a := &acquirer{layout: l, tries: wideTries, timingError: wideTimingError, taps: size / 4, maxOffset: int(math.Ceil(s.Receiver.MaxCFO))}
	if l.narrow {
		a.tries, a.timingError, a.taps = narrowTries, narrowTimingError, size/8
		a.cfoStep = 0.5 / float64(s.Pilots.Preamble*l.Fold()*l.shape.Hop)
	}
	a.taps = max(1, min(a.taps, l.Taps()))
	a.noiseScore = float64(a.taps)/float64(size) + noiseExcess + 1/math.Sqrt(float64(l.Width()))
	a.envelope, a.from = l.envelope()
	a.samples, a.tones = make([]complex64, len(a.envelope)), make([]complex64, size)

	c := icfo.Config{Tones: size, MaxOffset: a.maxOffset, Pilots: l.tones, Rolloff: s.Receiver.FilterRolloff, Taps: a.taps}
	var err error
	if a.search, err = demod.NewSearch(l.Band, c); err != nil {
		return nil, err
	}
	// A fit of more taps would leave too few pilots to tell a wrong offset by.
	a.taps = min(a.taps, l.Width()/2)
	c.Taps = a.taps
	a.estimator, err = newIntegerEstimator(c, s)
	return a, err
}

// newIntegerEstimator returns the chosen estimator for the preamble's symbol, or nil for "pilot".
func newIntegerEstimator(c icfo.Config, s Settings) (e icfo.Estimator, err error) {
	c.Pilots = slices.Clone(c.Pilots)
	for k, tone := range c.Pilots {
		if tone == 0 {
			c.Nulls = append(c.Nulls, k)
		}
	}
	switch {
	case s.Hooks.IntegerCFO != nil:
		if e, err = s.Hooks.IntegerCFO(c); err != nil {
			return nil, fmt.Errorf("making the estimator of integer CFO: %w", err)
		}
		if e.Symbols() != 1 {
			return nil, errors.New("the estimator of integer CFO must read 1 symbol, as the preamble gives no more")
		}
		return e, nil
	case s.Receiver.IntegerCFO == "published":
		if e, err = icfo.NewPilotAided(c); err != nil {
			err = fmt.Errorf("%w, with a lower max_cfo or fewer taps", err)
		}
	case s.Receiver.IntegerCFO == "blind":
		c.Pilots = nil
		e, err = icfo.NewBlind(c)
	}
	if err != nil {
		return nil, &setting.Error{Field: "Receiver.IntegerCFO", Reason: err.Error()}
	}
	return e, nil
}

// acquire returns guesses, the likeliest first, for a burst that begins near x[start].
func (a *acquirer) acquire(x []complex64, start int, cfo float64) []guess {
	size := a.layout.shape.Subbands
	ranked, cfo := a.rankBestFraction(x, start, cfo)
	a.guesses = a.guesses[:0]
	// Noise, and the ringing behind a strong burst, score low at every offset and about
	// alike. A preamble does so only on a long channel, and then one stands out.
	if len(ranked) > 1 && ranked[0].Score < min(a.noiseScore, standsOut*ranked[1].Score) {
		return a.guesses
	}
	least := runnerUpShare * ranked[0].Score
	if a.estimator != nil {
		ranked, least = a.rankTimed(a.search.Delay(ranked[0].Offset)), math.Inf(-1)
	}
	for _, c := range ranked[:min(a.tries, len(ranked))] {
		if !(c.Score > least) {
			break
		}
		a.addGuesses(start, a.search.Wrap(a.search.Delay(c.Offset)+a.from), cfo+float64(c.Offset)/float64(size))
	}
	return a.guesses
}

// rankTimed ranks the offsets by the chosen estimator, for a channel centred on the given delay.
func (a *acquirer) rankTimed(delay int) []icfo.Candidate {
	vec.Rotate(a.tones, a.search.Tones(), 0, float64(delay-a.taps/2)/float64(len(a.tones)))
	a.ranked = slices.DeleteFunc(a.estimator.Rank(a.ranked[:0], a.tones, 0), func(c icfo.Candidate) bool {
		return c.Offset < -a.maxOffset || c.Offset > a.maxOffset
	})
	return a.ranked
}

// rankBestFraction ranks the integer offsets at the fractional one, of the detector's and those
// a cfoStep either side, at which the most energy is explained. It also returns that fraction.
func (a *acquirer) rankBestFraction(x []complex64, start int, cfo float64) (ranked []icfo.Candidate, best float64) {
	if a.cfoStep == 0 {
		return a.rank(x, start, cfo), cfo
	}
	best, most := cfo, 0.0
	for _, tried := range [...]float64{cfo, cfo - a.cfoStep, cfo + a.cfoStep} {
		if ranked = a.rank(x, start, tried); tried == cfo && ranked[0].Score > cleanScore {
			return ranked, cfo
		}
		var energy float64
		for _, k := range a.layout.Subbands() {
			energy += numeric.Abs2(complex128(a.search.Tones()[a.layout.Index(k+ranked[0].Offset)]))
		}
		if energy*ranked[0].Score > most {
			best, most = tried, energy*ranked[0].Score
		}
	}
	if best != cfo+a.cfoStep {
		ranked = a.rank(x, start, best)
	}
	return ranked, best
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
		if math.Abs(float64(moved)) < a.timingError*float64(size) {
			a.guesses = append(a.guesses, guess{start: start + moved, cfo: cfo})
		}
	}
}
