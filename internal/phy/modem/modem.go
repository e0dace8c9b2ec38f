package modem

import (
	"math"

	"rxd/filterbank"
	"rxd/internal/dsp/fec"
	"rxd/internal/dsp/qam"
	"rxd/internal/phy/demod"
	"rxd/internal/phy/link"
	"rxd/internal/settings/setting"
	"rxd/pipeline/burst"
	"rxd/sync/detect"
)

// A modem is the burst.Waveform of one profile.
type modem struct {
	bank     filterbank.Bank
	shape    filterbank.Shape
	settings Settings
	users    []*layout
	pattern  detect.Pattern
	limits   burst.Limits
}

// New returns the waveform that the settings describe on a bank. A setting that is not
// allowed gives a *setting.Error, whose Field is "Bank" if the bank is at fault.
func New(bank filterbank.Bank, s Settings) (burst.Waveform, error) {
	s = s.resolved(bank.Shape().Subbands)
	m := &modem{bank: bank.Clone(), shape: bank.Shape(), settings: s}
	subbands, err := s.check(m.shape)
	if err != nil {
		return nil, err
	}
	longest := 0
	for user, own := range subbands {
		l := newLayout(m.bank, s, user, own)
		if l.Comb() > 1 && s.Receiver.IntegerCFO != "pilot" {
			return nil, setting.Errorf("Receiver.IntegerCFO", `%q needs subbands that are mostly adjacent: use "pilot"`, s.Receiver.IntegerCFO)
		}
		if l.Comb() > 1 && s.Hooks.IntegerCFO != nil {
			return nil, setting.Errorf("Allocation.Scheme", "an estimator of integer CFO needs subbands that are mostly adjacent: use blocks, or no such estimator")
		}
		m.users, longest = append(m.users, l), max(longest, l.samples(link.MaxPayload, qam.BPSK, fec.Half))
	}
	if longest > longestBurst {
		return nil, setting.Errorf("Allocation.Highest",
			"the longest burst would take %d samples, and the limit is %d: give each user more of the bank's subbands", longest, longestBurst)
	}
	for _, l := range m.users {
		if err := l.buildModels(m.bank, s); err != nil {
			return nil, err
		}
	}
	m.pattern = m.users[0].pattern()
	m.setLimits(longest)
	if _, err := m.newDetector(); err != nil {
		return nil, err
	}
	if _, err := newReceiver(m); err != nil {
		return nil, err
	}
	return m, nil
}

func (m *modem) setLimits(longest int) {
	// Acquisition can move a candidate by up to two periods of the preamble.
	slack := 2 * m.shape.Subbands
	m.limits = burst.Limits{
		Before: slack, Longest: 2*slack + m.reach(longest), Delay: m.pattern.Delay(),
		Spacing: m.users[0].leadColumns * m.shape.Hop / 2, Users: len(m.users), Footprint: footprint(m.users),
	}
	for _, l := range m.users {
		m.limits.Header = max(m.limits.Header, 2*slack+m.shape.Samples(l.payloadColumn()))
	}
}

// reach returns how far a burst of the given length can extend, with its echoes and the
// slowest clock.
func (m *modem) reach(samples int) int {
	return samples + m.settings.Receiver.Taps + int(math.Ceil(float64(samples)*2e-6*m.settings.Receiver.MaxClockPPM))
}

func (m *modem) Limits() burst.Limits { return m.limits }

func (m *modem) newDetector() (burst.Detector, error) {
	if !m.users[0].narrow && !m.settings.Receiver.Selective {
		return detect.NewLag(m.pattern)
	}
	// Noise and signals outside a user's subbands would drown its preamble's correlation.
	var subbands [][]int
	for _, l := range m.users {
		subbands = append(subbands, l.Subbands())
	}
	return detect.NewBands(m.pattern, subbands, m.settings.Receiver.MaxCFO)
}

func (m *modem) NewDetector() burst.Detector { return demod.Must(m.newDetector()) }

func (m *modem) NewReceiver() burst.Receiver { return demod.Must(newReceiver(m)) }

func (m *modem) NewTransmitter() (burst.Transmitter, error) { return newTransmitter(m), nil }
