package output

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"rxd/internal/phy/lte/crystal"
	"rxd/pipeline"
	"rxd/radio"
)

// silence is how long a source may give no samples and still count as healthy.
const silence = 2 * time.Second

// A Reading holds the latest known measurements of one user's bursts.
type Reading struct{ SNRdB, EbN0dB, EVMdB, CFOHz, ClockPPM Figure }

// update keeps the earlier value if v is not known.
func (f *Figure) update(v float64) {
	if finite(v) {
		*f = Figure(v)
	}
}

// Status is the state of a run at one moment.
type Status struct {
	Totals
	// Latest has a Reading for each user.
	Latest []Reading
	// PowerDBFS, NoiseDBFS and Queue are those of the latest pipeline.Tick.
	PowerDBFS, NoiseDBFS Figure
	Queue                float64
	// Delays run from each burst's last sample to its record.
	Delays Delays
	// LastSecond is the latest stats record. Summary is nil until the run has ended.
	// Neither may be changed.
	LastSecond Stats
	Summary    *Summary
}

// A Monitor keeps the accounts of a run. One Output writes to it, and any goroutine
// may read it.
type Monitor struct {
	mu     sync.Mutex
	status Status
	// heard is when samples last came, and outage the gap that has stopped them since.
	heard  time.Time
	outage *radio.Gap
	// rateHz is the waveform's.
	rateHz float64
}

// NewMonitor returns a Monitor for a waveform that so many users share.
func NewMonitor(users int) *Monitor {
	m := &Monitor{status: Status{PowerDBFS: unknown, NoiseDBFS: unknown}}
	m.status.Foreign, m.status.Gaps = map[string]int64{}, map[string]int64{}
	m.status.carrier, m.status.LastSecond.CrystalPPM = m.status.carrier.next(0), unknown
	m.status.Users = make([]Link, max(users, 1))
	for range m.status.Users {
		m.status.Latest = append(m.status.Latest, Reading{unknown, unknown, unknown, unknown, unknown})
	}
	return m
}

// NewCellMonitor returns a Monitor for the downlink of LTE.
func NewCellMonitor() *Monitor {
	m := NewMonitor(1)
	m.status.Cellular = true
	return m
}

// Totals returns a copy of the counts so far.
func (m *Monitor) Totals() Totals {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.status.clone()
}

// Status returns a copy of the present state.
func (m *Monitor) Status() Status {
	m.mu.Lock()
	defer m.mu.Unlock()
	s := m.status
	s.Totals, s.Latest = s.clone(), append([]Reading(nil), s.Latest...)
	return s
}

// Health returns nil while samples flow through the receiver, and otherwise the reason.
func (m *Monitor) Health() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	switch idle := time.Since(m.heard); {
	case m.outage != nil && m.outage.Detail != "":
		return fmt.Errorf("the source is %s: %s", m.outage.Cause, m.outage.Detail)
	case m.outage != nil:
		return fmt.Errorf("the source is %s", m.outage.Cause)
	case m.heard.IsZero():
		return errors.New("the source has given no samples yet")
	case idle > silence:
		return fmt.Errorf("the source has given no samples for %v", idle.Truncate(time.Second))
	}
	return nil
}

// tune notes the waveform's rate, its frequency, which is 0 if it is not known, and the
// crystal error that the radio corrects.
func (m *Monitor) tune(rateHz, freqHz, ppm float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.rateHz = rateHz
	c := &m.status.carrier
	if freqHz != c.freqHz {
		*c = c.next(freqHz)
	}
	if ppm != c.correctedPPM {
		c.crystal, c.correctedPPM = crystal.Estimator{}, ppm
	}
}

func (m *Monitor) setLastSecond(s *Stats) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.status.LastSecond = *s
}

func (m *Monitor) setSummary(s *Summary) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.status.Summary = s
}

func (m *Monitor) foreign(kind string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.status.Foreign[kind]++
}

func (m *Monitor) frame(f *frameRecord, v verdict) {
	m.mu.Lock()
	defer m.mu.Unlock()
	l, latest := &m.status.Users[f.User], &m.status.Latest[f.User]
	l.add(f)
	if f.Cell.Ports > 0 {
		m.status.carrier.addCellFrame(f)
	}
	l.Missed += int64(v.missed)
	l.Sent += int64(v.missed)
	l.Lost += int64(v.missed)
	if f.SeqModulus > 0 && !v.duplicate {
		l.Sent++
		l.Lost += count(!f.OK)
	}
	l.Sent -= count(v.stray)
	l.Duplicates += count(v.duplicate) + count(v.stray)
	l.Restarts += count(v.restart)

	latest.SNRdB.update(f.SNRdB)
	latest.EbN0dB.update(f.EbN0dB)
	latest.EVMdB.update(f.EVMdB)
	latest.CFOHz.update(f.CFOHz)
	latest.ClockPPM.update(f.ClockPPM)
	if !f.Arrived.IsZero() {
		m.status.Delays.add(time.Since(f.Arrived))
	}
}

func count(is bool) int64 {
	if is {
		return 1
	}
	return 0
}

func (m *Monitor) gap(g *pipeline.Gap) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.status.Gaps[g.Cause]++
	if g.Cause != radio.CauseCapture && g.Cause != radio.CauseRetuned { // those samples were never wanted
		m.status.DroppedSamples += g.Samples
	}
	if g.Cause == radio.CauseDisconnected || g.Cause == radio.CauseSilent {
		m.outage = new(g.Gap)
	}
}

func (m *Monitor) tick(t *pipeline.Tick) {
	m.mu.Lock()
	defer m.mu.Unlock()
	s := &m.status
	s.Seconds, s.Samples, s.Queue = t.Seconds, t.Sample, t.Queue
	s.Clipped += t.Clipped
	s.Invalid += t.Invalid
	s.Candidates += int64(t.Candidates)
	s.Busy += t.Busy
	if t.Samples == 0 {
		return
	}
	s.PowerDBFS, s.NoiseDBFS = Figure(10*math.Log10(t.Power)), Figure(10*math.Log10(t.Floor))
	if t.Blanked > 0 {
		s.Blanked += t.Blanked * float64(t.Samples)
	}
	s.carrier.addInterferers(t, m.rateHz)
	s.power.add(t.Power, float64(t.Samples))
	s.floorDB.add(float64(s.NoiseDBFS), float64(t.Samples))
	if s.Cellular {
		s.NoiseDBFS = unknown
	}
	s.Reconnects += count(m.outage != nil)
	m.heard, m.outage = time.Now(), nil
}

func (m *Monitor) setDroppedRecords(n int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.status.DroppedRecords = n
}
