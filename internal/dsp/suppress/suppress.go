// Package suppress takes other transmitters and man-made noise out of a stream, ahead of
// any waveform's detector, and measures them. docs/interference.md describes the method.
//
// Three stages work in place, each a little behind the one before: steady carriers are
// subtracted, other narrowband signals are cut out of a short-time spectrum, and impulses
// and pulses are blanked. Where none finds anything, the samples stay exactly as they were.
package suppress

import "rxd/pipeline/burst"

const (
	// Step is the number of samples that one Process finishes.
	Step = burst.Step
	// Lookahead is how many more it must be given.
	Lookahead = frameLen + longestPulse
)

// Config describes a Suppressor.
type Config struct {
	// Footprint is that of the wanted signal. With none, only steady carriers are removed.
	Footprint burst.Footprint
	// RoundingNoise is the power of the error of the source's sample format. Weaker noise
	// rounds to rare single codes, which are no impulses.
	RoundingNoise float64
	// KeepDC leaves what lies at 0 Hz alone. KeepNarrowband and KeepImpulses have those
	// measured, but not removed.
	KeepDC, KeepNarrowband, KeepImpulses bool
}

// A Suppressor works on one stream at a time, and does not allocate.
type Suppressor struct {
	tones   *toneCanceller // nil if carriers are kept
	exciser *exciser       // nil without a footprint, like blanker
	blanker *blanker
	survey  survey
	started bool
}

// New returns a suppressor.
func New(cfg Config) *Suppressor {
	s := &Suppressor{survey: newSurvey()}
	if !cfg.KeepNarrowband {
		s.tones = newToneCanceller(cfg.KeepDC, &s.survey)
	}
	if cfg.Footprint.Span > 0 {
		s.exciser, s.blanker = newExciser(cfg, &s.survey), newBlanker(cfg, &s.survey)
	}
	return s
}

// Process finishes the first Step of x, which holds Step+Lookahead samples. It may change
// the others too, and the next call must begin with them as it left them.
func (s *Suppressor) Process(x []complex64) {
	if len(x) != Step+Lookahead {
		panic("suppress: Process length mismatch")
	}
	s.process(x, Step, Step+longestPulse)
	s.started = true
}

// Flush finishes x, the rest of a stream and less than Process takes, and starts a new one.
func (s *Suppressor) Flush(x []complex64) {
	if len(x) >= Step+Lookahead {
		panic("suppress: Flush length mismatch")
	}
	s.process(x, len(x), len(x))
	s.started = false
	if s.tones != nil {
		s.tones.reset()
	}
	if s.exciser != nil {
		s.exciser.reset()
		s.blanker.reset()
	}
}

// process takes the carriers out of all of x, other narrowband signals out of its first
// excised samples, and impulses out of its first blanked ones.
func (s *Suppressor) process(x []complex64, blanked, excised int) {
	tonesDone, excisionDone := 0, 0
	if s.started {
		tonesDone, excisionDone = Lookahead, longestPulse
	}
	s.survey.samples += blanked
	for at := tonesDone; at < len(x) && s.tones != nil; at += Step {
		s.tones.process(x[at:min(at+Step, len(x))])
	}
	if s.exciser == nil {
		return
	}
	envelope := s.blanker.measure(x, tonesDone)
	if s.exciser.process(x, excisionDone, excised, envelope) {
		s.blanker.measure(x, excisionDone)
	}
	s.blanker.process(x, blanked)
}

// Blanked returns the number of samples that were hit since the last Report.
func (s *Suppressor) Blanked() int { return s.survey.blanked }

// Report describes the interference since the last call. It is valid until the next.
func (s *Suppressor) Report() Report { return s.survey.report() }
