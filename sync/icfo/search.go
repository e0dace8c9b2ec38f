package icfo

import (
	"fmt"

	"rxd/internal/dsp/fft"
	"rxd/internal/dsp/vec"
)

// DelaySearch is rxd's own estimator, not the paper's. It is pilot-aided, for a receiver that does not know the
// timing. It reads the pilot tones alone, so the others may hold anything, and it
// needs no levels. For each candidate it multiplies the tones by the conjugate pilots,
// transforms them to an impulse response, and finds the window of Taps delays that
// holds the most energy. The score is that window's share of the energy, scaled so
// that one clean path scores 1. Tones far above their neighbours are turned down first.
//
// Pilots on every g-th tone tell delay only modulo N/g, and any signal would fill a
// window that long, so the window is at most N/(2g) taps.
type DelaySearch struct {
	layout
	width   int
	clean   float64       // the share that one clean path gives
	weights [][]complex64 // by offset: pilots times G, over their energy
	plan    *fft.Plan
	limiter limiter

	received         ring[complex64]
	product, impulse []complex64
	power            []float32
}

// NewDelaySearch returns the estimator for c.Pilots, c.Taps and c.Rolloff.
func NewDelaySearch(c Config) (*DelaySearch, error) {
	l, err := newLayout(c)
	if err != nil {
		return nil, err
	}
	if len(l.pilots) < 3 {
		return nil, fmt.Errorf("%d pilots fit any offset at some delay: use at least 3", len(l.pilots))
	}
	if c.Taps < 1 || c.Taps > l.n {
		return nil, fmt.Errorf("%d taps: use 1 to %d", c.Taps, l.n)
	}
	plan, err := fft.New(l.n)
	if err != nil {
		return nil, err
	}
	s := &DelaySearch{
		layout: l, plan: plan, limiter: newLimiter(l.n, l.pilots),
		received: make(ring[complex64], 2*l.n),
		product:  make([]complex64, l.n), impulse: make([]complex64, l.n), power: make([]float32, 2*l.n),
	}
	s.width = min(c.Taps, l.n/(2*s.limiter.spacing))
	s.weights = perOffset(&l, func(offset int) []complex64 {
		w := make([]complex64, l.n)
		for _, k := range l.pilots {
			w[k] = c.Pilots[k] * complex(float32(l.gain(k, offset)), 0)
		}
		if energy := vec.Energy(w); energy > 0 {
			vec.Scale(w, w, complex(1/energy, 0))
		}
		return w
	})
	s.received.load(c.Pilots)
	s.clean = s.share(0)
	return s, nil
}

// Symbols returns 1.
func (s *DelaySearch) Symbols() int { return 1 }

// Window returns the length of the window in taps.
func (s *DelaySearch) Window() int { return s.width }

// Rank implements Estimator. It ignores the noise level.
func (s *DelaySearch) Rank(dst []Candidate, tones []complex64, _ float64) []Candidate {
	s.received.load(s.limiter.limit(tones))
	return s.rank(dst, func(offset int) float64 { return s.share(offset) / s.clean })
}

// Impulse fills dst with the N-tap cyclic impulse response of the symbol last ranked,
// under one of the candidates, and returns the first delay of the best window, from 0
// to N-1. A path that multiplies the tone sent at k by h·exp(-j2πkd/N) gives dst[d] = h,
// with the side lobes of the pilots' band around it.
func (s *DelaySearch) Impulse(dst []complex64, offset int) (start int) {
	s.transform(offset)
	if copy(dst, s.impulse) != s.n || len(dst) != s.n {
		panic("icfo: impulse response length mismatch")
	}
	_, start = bestWindow(s.power[:s.n+s.width], s.width)
	return start
}

func (s *DelaySearch) share(offset int) float64 {
	s.transform(offset)
	best := bestSum(s.power[:s.n+s.width], s.width)
	if best == 0 {
		return 0
	}
	return float64(best / vec.Energy(s.impulse))
}

// transform sets s.impulse, and s.power to its tap energies, continued cyclically.
func (s *DelaySearch) transform(offset int) {
	vec.MulConj(s.product, s.received.sent(offset), s.weights[offset+s.maxOffset])
	s.plan.Inverse(s.impulse, s.product)
	vec.Abs2(s.power[:s.n], s.impulse)
	copy(s.power[s.n:], s.power[:s.width])
}
