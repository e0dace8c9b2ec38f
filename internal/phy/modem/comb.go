package modem

import (
	"cmp"
	"math"
	"slices"

	"rxd/filterbank"
	"rxd/internal/dsp/fft"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/internal/phy/demod"
)

const (
	// carrierSpread is how far from the detector's fractional offset, which is a mean over all
	// users, one user's is sought, in subbands. Carriers further apart spoil each other's data.
	carrierSpread = 0.2
	// An offset with less than this share of the best one's strength holds only leakage.
	leakageShare = 1e-3
)

// A combAcquirer makes the guesses for an interleaved user, whose subbands form a comb. So
// few tones fit nearly any carrier offset, and tell delay only modulo M over their spacing.
// It therefore correlates with the whole lead, at every integer offset.
//
// With X the spectrum of the samples and S that of the lead, the correlation at an offset of
// b bins is the inverse transform of X[i+b]·conj(S[i]). Its mean power over all delays is
//
//	E[b] = Σ |X[i+b]|²·|S[i]|²
//
// which needs no timing. So the peak of E near each integer offset gives the fractional
// offset of whoever sends there, and one transform for each then gives the timing.
type combAcquirer struct {
	maxOffset, binsPerSubband int
	// period is that of the comb, and reach how far from the detector's time a start can
	// lie, in samples. The lead, without its tails, begins at sample from of a burst.
	period, reach, from int

	plan *fft.Plan
	// taper keeps a strong signal beside the band out of the spectrum.
	taper []float32
	// leads holds S, and S for a lead half a bin higher.
	leads [2][]complex64
	// autocorrelation is the transform of |S|².
	autocorrelation []complex64

	// spectrum holds X twice over, so that every cyclic shift of it is a slice.
	spectrum, energies, in, out []complex64
	power                       []float32
	found                       []combPeak
	guesses                     []guess
}

// A combPeak is the best correlation at one integer offset.
type combPeak struct {
	guess
	// strength is the power of the strongest path, times its ratio to E. fit is the power
	// within one period of it, over E, which does not depend on how the paths share it.
	strength, fit float64
}

func newCombAcquirer(l *layout, bank filterbank.Bank, s Settings) (a *combAcquirer, err error) {
	signal, size := new(synthesizer).modulate(l, bank, l.lead), l.shape.Subbands
	from, to := max(0, int(l.Centre(-1))), min(len(signal), int(l.Centre(float64(l.leadColumns))))
	a = &combAcquirer{
		maxOffset: int(math.Ceil(s.Receiver.MaxCFO)), binsPerSubband: 1,
		period: size / l.Comb(), reach: int(narrowTimingError * float64(size)), from: from,
	}
	a.taper, a.power = make([]float32, to-from+2*a.reach), make([]float32, 2*a.reach+1)
	for i := range a.taper {
		a.taper[i] = float32(taperEdge((float64(min(i, len(a.taper)-1-i)) + 0.5) / float64(size)))
	}
	for a.binsPerSubband*size < len(a.taper) {
		a.binsPerSubband *= 2
	}
	bins := a.binsPerSubband * size
	if a.plan, err = fft.New(bins); err != nil {
		return nil, err
	}
	a.spectrum, a.energies = make([]complex64, 2*bins), make([]complex64, bins)
	a.in, a.out, a.autocorrelation = make([]complex64, bins), make([]complex64, bins), make([]complex64, bins)

	lead := signal[from:to]
	vec.Scale(lead, lead, complex(float32(1/math.Sqrt(float64(bins)*float64(vec.Energy(lead)))), 0))
	for half := range a.leads {
		a.leads[half] = make([]complex64, bins)
		vec.Rotate(a.in[:len(lead)], lead, 0, float64(half)/float64(2*bins))
		a.plan.Forward(a.leads[half], a.in)
	}
	vec.MulConj(a.in, a.leads[0], a.leads[0])
	a.plan.Inverse(a.autocorrelation, a.in)
	vec.Scale(a.autocorrelation, a.autocorrelation, complex(1/float32(bins), 0))
	return a, nil
}

// acquire returns the strongest guess for a burst that begins near x[start], and then the
// others, those that fit best first.
func (a *combAcquirer) acquire(x []complex64, start int, cfo float64) []guess {
	a.transform(x, start, cfo)
	a.found, a.guesses = a.found[:0], a.guesses[:0]
	for offset := -a.maxOffset; offset <= a.maxOffset; offset++ {
		halfBins, energy := a.strongestShift(offset)
		p := a.correlate(halfBins, energy)
		// On a weak signal the detector's offset can be the better one.
		if detected := 2 * offset * a.binsPerSubband; halfBins != detected {
			if q := a.correlate(detected, energy); q.strength > p.strength {
				p = q
			}
		}
		if p.strength > 0 {
			p.start, p.cfo = p.start+start, p.cfo+cfo
			a.found = append(a.found, p)
		}
	}
	if len(a.found) == 0 {
		return a.guesses
	}
	slices.SortStableFunc(a.found, func(p, q combPeak) int { return cmp.Compare(q.fit, p.fit) })
	first := slices.MaxFunc(a.found, func(p, q combPeak) int { return cmp.Compare(p.strength, q.strength) })
	a.guesses = append(a.guesses, first.guess)
	for _, p := range a.found {
		if p != first && p.strength > leakageShare*first.strength {
			a.guesses = append(a.guesses, p.guess)
		}
	}
	return a.guesses
}

// transform sets X and E for the samples around the lead, with the given offset taken out.
func (a *combAcquirer) transform(x []complex64, start int, cfo float64) {
	samples, spectrum := a.in[:len(a.taper)], a.spectrum[:len(a.in)]
	demod.Derotate(samples, x, start-a.reach+a.from, 0, cfo)
	vec.Weight(samples, samples, a.taper)
	clear(a.in[len(samples):])
	a.plan.Forward(spectrum, a.in)
	copy(a.spectrum[len(spectrum):], spectrum)

	vec.MulConj(a.in, spectrum, spectrum)
	a.plan.Inverse(a.out, a.in)
	vec.MulConj(a.out, a.out, a.autocorrelation)
	a.plan.Forward(a.energies, a.out)
}

// index returns where a signed shift lies among the bins.
func (a *combAcquirer) index(shift int) int { return (shift + len(a.in)) % len(a.in) }

// strongestShift returns the shift near an integer offset at which E is greatest, in half
// bins, and E there.
func (a *combAcquirer) strongestShift(offset int) (halfBins int, energy float64) {
	at := func(shift int) float64 { return float64(real(a.energies[a.index(shift)])) }
	middle, spread := offset*a.binsPerSubband, int(carrierSpread*float64(a.binsPerSubband))
	best := middle
	for shift := middle - spread; shift <= middle+spread; shift++ {
		if at(shift) > at(best) {
			best = shift
		}
	}
	return 2*best + int(math.Round(2*numeric.Vertex(at(best-1), at(best), at(best+1)))), at(best)
}

// correlate returns the peak at a shift whose E is given, relative to the detector's time and offset.
func (a *combAcquirer) correlate(halfBins int, energy float64) combPeak {
	vec.MulConj(a.in, a.spectrum[a.index(halfBins>>1):][:len(a.in)], a.leads[halfBins&1])
	a.plan.Inverse(a.out, a.in)
	vec.Abs2(a.power, a.out[:len(a.power)])
	peak, most := 0, float32(0)
	for lag, p := range a.power {
		if p > most {
			peak, most = lag, p
		}
	}
	if !(most > 0 && most <= math.MaxFloat32 && energy > 0) {
		return combPeak{}
	}

	// The start is the centroid of the paths within half a period of the strongest.
	const leastPath = 0.1 // of its power
	var all, sum, moment float64
	half := (a.period - 1) / 2
	for lag := max(0, peak-half); lag <= min(peak+half, len(a.power)-1); lag++ {
		all += float64(a.power[lag])
		if p := float64(a.power[lag] - leastPath*most); p > 0 {
			sum, moment = sum+p, moment+p*float64(lag)
		}
	}
	return combPeak{
		guess:    guess{start: int(math.Round(moment/sum)) - a.reach, cfo: float64(halfBins) / float64(2*len(a.in))},
		strength: float64(most) * float64(most) / energy, fit: all / energy,
	}
}
