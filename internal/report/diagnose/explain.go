package diagnose

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"rxd/radio"
)

// explain says what looks wrong with raw, an excerpt of a stream in which the receiver
// found so much and no good frame. It returns nothing if ctx ends first.
func (s Setup) explain(ctx context.Context, format radio.Format, raw []byte, found tally) string {
	if len(raw) < bins*format.Size() {
		return fmt.Sprintf("the source gave too few samples for a burst: only %d", len(raw)/format.Size())
	}
	seen := measure(format, raw)
	switch {
	case seen.invalid == 0 && seen.power <= 1e-9*seen.dc && found == (tally{}):
		return "no signal: the samples are constant, without even noise; check the source and its gain"
	case seen.plainNoise() && seen.clipped < clipping && found == (tally{}):
		return fmt.Sprintf("no signal, only noise at %.0f dBFS; check the frequency, the antenna, the gain and that the transmitter is on", decibels(seen.power))
	}

	// A header's check is short, and a payload's decides: only good frames are proof.
	var likely string
	most := max(found.headers, 2)
	for _, t := range s.trials(format, seen) {
		got := t.run(ctx, raw)
		if ctx.Err() != nil {
			return ""
		}
		if got.good > 0 {
			return fmt.Sprintf("%s: %s (an excerpt decodes that way)", t.finding, t.cure)
		}
		if got.headers > most {
			most, likely = got.headers, fmt.Sprintf("it seems that %s: %s (headers decode that way)", t.finding, t.cure)
		}
	}
	return cmp.Or(likely, s.damage(format, raw, seen), s.guess(seen, found))
}

// clipping is the share of samples on a flat top from which it is worth a mention.
const clipping = 0.002

// damage says what the samples' look shows to be wrong with them, if anything.
func (s Setup) damage(format radio.Format, raw []byte, seen survey) string {
	// In the wrong format, the low bits or the wrapped sign of even faint samples fill the scale.
	if s.Recording && (seen.power+seen.dc > 0.25 || seen.invalid > 0) {
		for _, f := range otherFormats(format) {
			if len(raw) < bins*f.Size() {
				continue
			}
			if as := measure(f, raw); as.invalid == 0 && as.power > 0 && as.power+as.dc < 0.1 && as.clipped < clipping {
				return fmt.Sprintf("the samples look %s: use --format %s", mistake(format, f), f)
			}
		}
	}
	switch {
	case seen.invalid > 0.01:
		return fmt.Sprintf("%.0f%% of the samples are no sane %s numbers: check --format", 100*seen.invalid, format)
	case seen.clipped >= clipping:
		return fmt.Sprintf("the signal is clipped in %.1f%% of the samples: lower the gain, or add an attenuator", min(100*seen.clipped, 100))
	}
	return ""
}

// guess judges by what the receiver found in samples that look sound.
func (s Setup) guess(seen survey, found tally) string {
	switch {
	case s.Receiver.Continuous != nil:
		return fmt.Sprintf("no cell was decoded from samples at %.0f dBFS; check that the frequency is the centre of a downlink, "+
			"the sample rate and the gain", decibels(seen.power))
	case found.headers > 0:
		return "headers were read, but every payload failed its CRC: the signal is too weak or distorted for its constellation and code, " +
			"or the two ends differ in their settings"
	case found.foreign > 0:
		return "the only bursts are of a kind that this profile counts but cannot decode"
	}
	return fmt.Sprintf("no signal of a known profile, only noise or interference at %.0f dBFS; "+
		"check the frequency, the rate, the gain and that both ends use the same settings", decibels(seen.power))
}

func decibels(power float64) float64 { return 10 * math.Log10(max(power, 1e-30)) }
