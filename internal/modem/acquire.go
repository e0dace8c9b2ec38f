package modem

import (
	"math"
	"slices"

	"rxd/internal/demod"
	"rxd/internal/fft"
	"rxd/internal/vec"
	"rxd/sync/icfo"
)

// A guess is where a burst may begin in its window, and its carrier offset in cycles per
// sample.
type guess struct {
	start int
	cfo   float64
	// explained ranks the guesses of a user who shares the band.
	explained float64
}

// An acquirer turns a detector's rough time and fractional carrier offset into guesses.
// With the swing taken out, the preamble's periods add up to one OFDM symbol of known
// tones, from which the integer offset and the delay follow.
type acquirer struct {
	layout   *layout
	envelope []complex64
	from     int
	// tries is the most integer offsets that become guesses.
	tries int

	plan   *fft.Plan
	pilots *icfo.DelaySearch
	blind  *icfo.Blind // nil unless chosen

	samples, tones []complex64
	profile        []float32
	ranked         []icfo.Candidate
	guesses        []guess
}

func newAcquirer(l *layout, s Settings) (*acquirer, error) {
	size := l.shape.Subbands
	a := &acquirer{layout: l, tries: 3, tones: make([]complex64, size), profile: make([]float32, size)}
	if l.Width() < size/2 {
		a.tries = 6
	}
	a.envelope, a.from = l.envelope()
	a.samples = make([]complex64, len(a.envelope))

	c := icfo.Config{
		Tones: size, MaxOffset: int(math.Ceil(s.Receiver.MaxCFO)), Pilots: l.tones,
		Rolloff: s.Receiver.FilterRolloff, Taps: max(1, min(size/8, l.taps)),
	}
	var err error
	if a.plan, err = fft.New(size); err != nil {
		return nil, err
	}
	if a.pilots, err = icfo.NewDelaySearch(c); err != nil || s.Receiver.IntegerCFO != "blind" {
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
	size := len(a.tones)
	demod.Derotate(a.samples, x, start+a.from, 0, cfo)
	vec.MulConj(a.samples, a.samples, a.envelope)
	period := a.samples[:size]
	for more := range slices.Chunk(a.samples[size:], size) {
		vec.AddScaled(period, more, 1)
	}
	a.plan.Forward(a.tones, period)

	a.ranked = a.pilots.Rank(a.ranked[:0], a.tones, 0)
	// A runner-up with less than this share of the best score is not worth a header.
	least := 0.7 * a.ranked[0].Score
	if a.blind != nil {
		a.ranked, least = a.blind.Rank(a.ranked[:0], a.tones, 0), math.Inf(-1)
	}
	a.guesses = a.guesses[:0]
	for _, c := range a.ranked[:min(a.tries, len(a.ranked))] {
		if !(c.Score > least) {
			break
		}
		a.addGuesses(start, a.delay(c)+a.from, cfo+float64(c.Offset)/float64(size))
	}
	return a.guesses
}

// addGuesses adds one for each plausible start that has the given delay modulo what the
// tones can tell apart, the nearest first.
func (a *acquirer) addGuesses(start, delay int, cfo float64) {
	size := float64(len(a.tones))
	period := size / float64(comb(a.layout.Subbands()))
	delay -= int(size * math.Round(float64(delay)/size))
	for turn := range 2*int(size/period) + 1 {
		laps := float64((turn + 1) / 2 * (1 - 2*(turn%2)))
		if moved := float64(delay) + laps*period; math.Abs(moved) < 0.75*size {
			a.guesses = append(a.guesses, guess{start: start + int(math.Round(moved)), cfo: cfo})
		}
	}
}

// delay returns the cyclic delay of the channel's centre under a candidate offset. That is
// the centroid of its paths, moved if need be so that a cyclic prefix covers them all.
func (a *acquirer) delay(c icfo.Candidate) int {
	size, impulse := len(a.tones), a.samples[:len(a.tones)]
	window := a.pilots.Impulse(impulse, c.Offset)
	vec.Abs2(a.profile, impulse)
	power := func(delay int) float32 {
		if delay < 0 {
			delay += size
		} else if delay >= size {
			delay -= size
		}
		return a.profile[delay]
	}
	peak, inside := window, float32(0)
	for d := window; d < window+a.pilots.Window(); d++ {
		if inside += power(d); power(d) > power(peak) {
			peak = d
		}
	}
	peak %= size
	aliases := comb(a.layout.Subbands())
	noise := max(0, vec.Energy(impulse)-inside*float32(aliases)) / float32(size)
	threshold := min(0.03*power(peak)+5*noise, power(peak)/2)

	reach, first, last := min(size/4, size/(2*aliases))-1, 0, 0
	var sum, moment float32
	for d := -reach; d <= reach; d++ {
		if p := power(peak+d) - threshold; p > 0 {
			sum, moment, first, last = sum+p, moment+p*float32(d), min(first, d), max(last, d)
		}
	}
	if !(sum > 0) || math.IsInf(float64(sum), 0) {
		return peak
	}
	centre := int(math.Round(float64(moment / sum)))
	if slack := a.layout.shape.Guard/2 - 1; last-first > 2*slack && slack > 0 {
		centre = (first + last) / 2
	} else if slack > 0 {
		centre = min(max(centre, last-slack), first+slack)
	}
	return peak + min(max(centre, -reach), reach)
}
