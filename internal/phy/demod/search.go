package demod

import (
	"math"

	"rxd/internal/dsp/fft"
	"rxd/internal/dsp/vec"
	"rxd/sync/icfo"
)

// A Search finds the integer carrier offset and the timing of one period of known tones.
type Search struct {
	band           *Band
	plan           *fft.Plan
	pilots         *icfo.DelaySearch
	tones, impulse []complex64
	profile        []float32
	ranked         []icfo.Candidate
}

// NewSearch returns a search for the tones c.Pilots.
func NewSearch(band *Band, c icfo.Config) (s *Search, err error) {
	s = &Search{band: band, tones: make([]complex64, c.Tones), impulse: make([]complex64, c.Tones), profile: make([]float32, c.Tones)}
	if s.plan, err = fft.New(c.Tones); err != nil {
		return nil, err
	}
	s.pilots, err = icfo.NewDelaySearch(c)
	return s, err
}

// Rank returns the offsets, best first, for a period that is free of fractional offset.
// A score is the share of the tones' energy that a short channel explains.
func (s *Search) Rank(period []complex64) []icfo.Candidate {
	s.plan.Forward(s.tones, period)
	s.ranked = s.pilots.Rank(s.ranked[:0], s.tones, 0)
	return s.ranked
}

// Tones returns the spectrum of the period last ranked.
func (s *Search) Tones() []complex64 { return s.tones }

// Wrap returns the delay nearest to 0 that is the same modulo the period.
func (s *Search) Wrap(delay int) int {
	return int(math.Remainder(float64(delay), float64(len(s.tones))))
}

// Delay returns the cyclic delay of the channel's centre under a candidate offset. That is
// the centroid of its paths, moved if need be so that a cyclic prefix covers them all.
func (s *Search) Delay(offset int) int {
	size, impulse := len(s.tones), s.impulse
	window := s.pilots.Impulse(impulse, offset)
	vec.Abs2(s.profile, impulse)
	power := func(delay int) float32 {
		if delay < 0 {
			delay += size
		} else if delay >= size {
			delay -= size
		}
		return s.profile[delay]
	}
	peak, inside := window, float32(0)
	for d := window; d < window+s.pilots.Window(); d++ {
		if inside += power(d); power(d) > power(peak) {
			peak = d
		}
	}
	peak %= size
	noise := max(0, vec.Energy(impulse)-inside) / float32(size)
	threshold := min(0.03*power(peak)+5*noise, power(peak)/2)

	reach, first, last := size*5/16-1, 0, 0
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
	if slack := s.band.shape.Guard/2 - 1; last-first > 2*slack && slack > 0 {
		centre = (first + last) / 2
	} else if slack > 0 {
		centre = min(max(centre, last-slack), first+slack)
	}
	return peak + min(max(centre, -reach), reach)
}
