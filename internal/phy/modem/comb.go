package modem

import (
	"cmp"
	"math"
	"slices"

	"rxd/filterbank"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/internal/phy/demod"
	"rxd/sync/track"
)

// A combAcquirer makes the guesses for an interleaved user, whose subbands form a comb. So
// few tones fit nearly any carrier offset, and tell delay only modulo M over their spacing.
// It therefore correlates with the whole lead, at every integer offset.
//
// The detector's fractional offset is a mean over all users. So the lead is correlated in
// short pieces, which are added up under several errors of it.
type combAcquirer struct {
	size, maxOffset int
	// period is that of the comb, and reach how far from the detector's time a start can
	// lie, in samples.
	period, reach int
	// lead is the signal of the lead without its tails. It begins at sample from of a burst.
	lead        []complex64
	from, piece int
	errors      []float64 // in cycles per sample

	samples, sum []complex64
	pieces       [][]complex64 // the correlation with each
	power        []float32
	guesses      []guess
}

func newCombAcquirer(l *layout, bank filterbank.Bank, s Settings) *combAcquirer {
	signal, size := new(synthesizer).modulate(l, bank, l.lead), l.shape.Subbands
	from, to := max(0, int(l.Centre(-1))), min(len(signal), int(l.Centre(float64(l.leadColumns))))
	reach := int(narrowTimingError * float64(size))
	a := &combAcquirer{
		size: size, maxOffset: int(math.Ceil(s.Receiver.MaxCFO)), period: size / l.Comb(), reach: reach,
		lead: signal[from:to], from: from, piece: 2 * size, errors: []float64{0},
		samples: make([]complex64, to-from+2*reach), sum: make([]complex64, 2*reach+1), power: make([]float32, 2*reach+1),
	}
	for range slices.Chunk(a.lead, a.piece) {
		a.pieces = append(a.pieces, make([]complex64, len(a.sum)))
	}
	// Carriers further apart than this many subbands spoil each other's data.
	const spread = 0.2
	step := 0.5 / float64(len(a.lead))
	for e := step; e < spread/float64(size); e += step {
		a.errors = append(a.errors, e, -e)
	}
	return a
}

// acquire returns a guess for each integer offset at which something is heard, the loudest first.
func (a *combAcquirer) acquire(x []complex64, start int, cfo float64) []guess {
	const faint = 0.01 // of the loudest, which may be another user
	a.guesses = a.guesses[:0]
	for offset := -a.maxOffset; offset <= a.maxOffset; offset++ {
		a.guesses = append(a.guesses, a.best(x, start, cfo+float64(offset)/float64(a.size)))
	}
	sortGuesses(a.guesses)
	least := faint * a.guesses[0].score
	return slices.DeleteFunc(a.guesses, func(g guess) bool { return !(g.score > least) })
}

func sortGuesses(guesses []guess) {
	slices.SortStableFunc(guesses, func(a, b guess) int { return cmp.Compare(b.score, a.score) })
}

// best returns the guess near x[start] and cfo that correlates best.
func (a *combAcquirer) best(x []complex64, start int, cfo float64) guess {
	demod.Derotate(a.samples, x, start-a.reach+a.from, 0, cfo)
	for i, correlation := range a.pieces {
		vec.Correlate(correlation, a.samples[i*a.piece:], a.lead[i*a.piece:min((i+1)*a.piece, len(a.lead))])
	}
	var best guess
	for _, e := range a.errors {
		clear(a.sum)
		turn, step := complex128(1), numeric.Turn(-e*float64(a.piece))
		for _, correlation := range a.pieces {
			vec.AddScaled(a.sum, correlation, complex64(turn))
			turn *= step
		}
		vec.Abs2(a.power, a.sum)
		peak, most := 0, float32(0)
		for lag, p := range a.power {
			if p > most {
				peak, most = lag, p
			}
		}
		if float64(most) > best.score {
			best = guess{start: start - a.reach + a.centre(peak), cfo: cfo + e, score: float64(most)}
		}
	}
	return best
}

// centre returns the centroid of the paths within half a period of the strongest.
func (a *combAcquirer) centre(peak int) int {
	half, floor := (a.period-1)/2, a.power[peak]/10
	var sum, moment float32
	for lag := max(0, peak-half); lag <= min(peak+half, len(a.power)-1); lag++ {
		if p := a.power[lag] - floor; p > 0 {
			sum, moment = sum+p, moment+p*float32(lag-peak)
		}
	}
	if centroid := float64(moment / sum); math.Abs(centroid) <= float64(half) { // not after an overflow
		return peak + int(math.Round(centroid))
	}
	return peak
}

// openComb reads an interleaved user's header, and reports whether there is one.
func (r *receiver) openComb(x []complex64, guesses []guess) bool {
	// The loudest guess is tried, and so many of those that the joint estimator likes best.
	const others = 2
	if len(guesses) == 0 {
		return false
	}
	if r.openLap(x, guesses[0]) {
		return true
	}
	guesses = guesses[1:]
	for i, g := range guesses {
		guesses[i] = r.rate(x, g)
	}
	sortGuesses(guesses)
	return slices.ContainsFunc(guesses[:min(others, len(guesses))], func(g guess) bool { return r.openLap(x, g) })
}

// openLap moves a guess by whole periods while that explains more, and reads its header.
// A header may survive a start that is wrong by a period, but the payload would not.
func (r *receiver) openLap(x []complex64, g guess) bool {
	g = r.rate(x, g)
	from := g.start
	for _, step := range [...]int{r.comb.period, -r.comb.period} {
		for range (r.layout.Comb() + 1) / 2 {
			next := r.rate(x, guess{start: g.start + step, cfo: g.cfo})
			if !(next.score > g.score) {
				break
			}
			g = next
		}
		if g.start != from {
			break
		}
	}
	return r.open(x, g)
}

// rate scores a guess by the share of the lead that the joint estimator explains.
func (r *receiver) rate(x []complex64, g guess) guess {
	r.demod.Tune(x, g.start, g.cfo)
	g.score = r.estimators.lead.Estimate(r.demod.Analyze(0, r.layout.leadColumns, track.State{})).Explained
	return g
}
