package web

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"rxd/internal/report/output"
)

const (
	// marginalLoss makes a link marginal.
	marginalLoss = 0.05
	// strayCandidates may come from noise alone.
	strayCandidates = 2
	// signalDB of mean power over the noise floor shows that something is on the air.
	signalDB = 3
)

// A grade is the state of a stage or of the link. It is a class name in the page.
type grade string

const (
	good grade = "good"
	warn grade = "warn"
	bad  grade = "bad"
	idle grade = "idle" // nothing reaches this stage
)

// A stage is one step from the antenna to the payload.
type stage struct {
	Name  string `json:"name"`
	Grade grade  `json:"grade"`
	Value string `json:"value"`
}

// A verdict says whether the link works and, if not, why and what to try.
type verdict struct {
	Grade    grade   `json:"grade"`
	Title    string  `json:"title"`
	Advice   string  `json:"advice"`
	Clipping bool    `json:"clipping"`
	Stages   []stage `json:"stages"`
}

// evidence is what a stretch of signal shows.
type evidence struct {
	*output.Stats
	clipping, dropping bool
	// loss is by sequence number or, where there is none, by CRC.
	loss    float64
	foreign int64
	// cellular is set for LTE.
	cellular bool
}

// judge weighs the recent stretch of signal and the health of the source.
func judge(s *output.Stats, cellular bool, health error) verdict {
	e := evidence{Stats: s, cellular: cellular, clipping: s.Clips(), dropping: s.Gaps > 0, loss: float64(s.Loss)}
	if !s.Loss.Known() && s.Frames > 0 {
		e.loss = 1 - float64(s.FramesOK)/float64(s.Frames)
	}
	for _, n := range s.Foreign {
		e.foreign += n
	}
	v := verdict{Stages: e.stages()}
	if health != nil {
		for i := range v.Stages {
			v.Stages[i].Grade, v.Stages[i].Value = idle, "–"
		}
		v.Stages[0].Grade, v.Stages[0].Value = bad, "none"
		reason := health.Error()
		v.Grade, v.Title = bad, "No samples"
		v.Advice = strings.ToUpper(reason[:1]) + strings.TrimSuffix(reason[1:], ".") + ". Check the radio, its cable or the server."
		return v
	}
	v.Clipping = e.clipping
	v.Grade, v.Title, v.Advice = e.conclude()
	v.Advice += e.interference()
	return v
}

// interference returns a sentence on each kind that there is.
func (e evidence) interference() (text string) {
	if len(e.Interferers) > 0 {
		text = fmt.Sprintf(" There is interference of %.0f dBFS at %s.", e.Interferers[0].PowerDBFS, e.Interferers[0].Place())
	}
	if e.HasImpulses() {
		text += fmt.Sprintf(" Impulses hit %.2g%% of the samples.", min(100*e.Blanked, 99))
	}
	return text
}

// conclude names the earliest stage at fault.
func (e evidence) conclude() (g grade, title, advice string) {
	g = bad
	if e.FramesOK > 0 {
		g = warn
	}
	switch {
	case e.dropping:
		return g, "Samples are being lost", "The stream has gaps. Lower the sample rate, close other programs, or check the USB or network link."
	case e.clipping:
		return g, "The input is clipping", "Lower the gain, or add an attenuator."
	case e.cellular:
		return e.concludeCells()
	case e.Frames > 0 && e.FramesOK == 0:
		return g, "Headers arrive, but payloads fail their CRC", "The signal is too weak or distorted for this constellation. Aim the antenna for a higher SNR, or send with a stronger code."
	case e.loss > marginalLoss:
		return g, "The link is marginal", fmt.Sprintf("%.0f%% of frames are lost. Aim the antenna for a higher SNR, or send with a stronger code.", 100*e.loss)
	case e.FramesOK > 0 && e.DroppedRecords > 0:
		return g, "Records are being dropped", "The link works, but whatever reads the output is too slow."
	case e.FramesOK > 0:
		return good, "The link works", fmt.Sprintf("Good frames in the last %.0f s: %d.", max(e.Seconds, 1), e.FramesOK)
	case e.foreign > 0:
		kinds := strings.Join(slices.Sorted(maps.Keys(e.Foreign)), " and ")
		return warn, "Only " + kinds + " bursts", "They are recognised, but this profile cannot decode them."
	case e.Candidates > strayCandidates:
		return g, "Bursts are seen, but no headers", "The signal is too weak, or the transmitter has other settings. Check the profile and the frequency, and try --swap-iq."
	case len(e.Interferers) > 0 || e.HasImpulses():
		return g, "Interference, and no bursts", "Check that the transmitter is on, with the same profile and sample rate, or move both ends to a quieter frequency."
	case e.PowerDBFS-e.NoiseDBFS > signalDB:
		return g, "A signal, but no bursts of this profile", "Check that both ends have the same profile, sample rate and frequency."
	}
	return g, "No signal", "Check that the transmitter is on, and the frequency, the antenna and the gain."
}

// flow grades a stage by what goes in and comes out.
func (e evidence) flow(name string, in bool, out int64) stage {
	switch perSecond := float64(out) / max(float64(e.Seconds), 0.1); {
	case perSecond >= 10:
		return stage{name, good, fmt.Sprintf("%.0f /s", perSecond)}
	case out > 0:
		return stage{name, good, fmt.Sprintf("%.1f /s", perSecond)}
	case in:
		return stage{name, bad, "none"}
	}
	return stage{name, idle, "–"}
}

func (e evidence) stages() []stage {
	samples, level := stage{"Samples", good, "flowing"}, stage{"Level", warn, "silent"}
	if e.dropping {
		samples = stage{"Samples", warn, "gaps"}
	}
	switch {
	case e.clipping:
		level.Value = fmt.Sprintf("%.2g%% clipped", min(100*e.Clipping, 99))
	case e.PowerDBFS.Known():
		level = stage{"Level", good, fmt.Sprintf("%.0f dBFS", e.PowerDBFS)}
	}
	if e.cellular {
		return append([]stage{samples, level}, e.cellStages()...)
	}
	headers, bursts := cmp.Or(e.Frames, e.foreign), e.Candidates
	if bursts <= strayCandidates {
		bursts = 0
	}
	payloads := e.flow("Payloads", e.Frames > 0, e.FramesOK)
	if payloads.Grade == good && e.loss > marginalLoss {
		payloads.Grade = warn
	}
	found := e.flow("Bursts", true, bursts)
	if headers > 0 { // one burst can raise several candidates, so their rate would suggest loss
		found = stage{"Bursts", good, "detected"}
	}
	return []stage{samples, level, found, e.flow("Headers", bursts > 0, headers), payloads}
}
