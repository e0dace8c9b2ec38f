package diagnose

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"rxd/radio"
)

// explain says what looks wrong with raw, an excerpt of a stream in which the receiver
// found so much and no good frame. It advises only what worked on the excerpt, or what the
// samples prove. It returns nothing if ctx ends first.
func (s Setup) explain(ctx context.Context, format radio.Format, raw []byte, found findings) string {
	if len(raw) < bins*format.Size() {
		return fmt.Sprintf("the source gave too few samples for a burst: only %d", len(raw)/format.Size())
	}
	format, raw = s.asStored(format, raw)
	seen := measure(format, raw)
	switch {
	case seen.invalid == 0 && seen.power <= 1e-9*seen.dc && found.tally == (tally{}):
		return "no signal: the samples are constant, without even noise; check the source and its gain"
	case seen.plainNoise() && found.tally == (tally{}):
		return cmp.Or(s.damage(format, raw), onlyNoise(seen))
	}

	// A header's check is short, and a payload's decides: only good frames are proof.
	const chanceHeaders = 2
	var partial string
	most := chanceHeaders
	for _, t := range s.trials(format, raw, seen) {
		got := t.run(ctx, raw)
		if ctx.Err() != nil {
			return ""
		}
		if got.good > 0 {
			return fmt.Sprintf("%s: %s (an excerpt decodes that way)", t.finding, t.cure)
		}
		if got.headers > most && found.headers == 0 && t.format == format {
			most, partial = got.headers, fmt.Sprintf("it seems that %s: %s (headers decode that way, but no payload)", t.finding, t.cure)
		}
	}
	if partial != "" {
		return partial
	}
	return withInterference(cmp.Or(s.damage(format, raw), s.describe(format, raw, seen, found)), found)
}

// asStored undoes the source's change of sign, so that advice speaks of the file's own bytes.
func (s Setup) asStored(format radio.Format, raw []byte) (radio.Format, []byte) {
	if !s.SignsFlipped {
		return format, raw
	}
	stored := make([]byte, len(raw))
	for i, b := range raw {
		stored[i] = b ^ 0x80
	}
	return radio.CU8, stored
}

func onlyNoise(seen survey) string {
	return fmt.Sprintf("no signal, only noise at %.0f dBFS; check the frequency, the antenna, the gain and that the transmitter is on", decibels(seen.power))
}

// withInterference puts the other transmitters that were heard ahead of why, which may be empty.
func withInterference(why string, found findings) string {
	heard := found.interference()
	if heard == "" {
		return why
	}
	heard = "interference may be the cause: " + heard + " (try another frequency, or a stronger signal)"
	if why == "" {
		return heard
	}
	return heard + "; apart from that, " + why
}

// In the wrong format, the low bits or the wrapped sign of even faint samples fill the
// scale, to a power above misreadPower. In the right one it is below soundPower.
const misreadPower, soundPower = 0.25, 0.1

// damage says what the samples prove to be wrong with them, if anything.
func (s Setup) damage(format radio.Format, raw []byte) string {
	if why := s.misread(format, raw); why != "" {
		return why
	}
	// Padding is quiet in one format and at full scale in its twin, and proves nothing.
	if raw, _ = withoutPadding(format, raw); len(raw) < bins*format.Size() {
		return ""
	}
	seen := measure(format, raw)
	const manyInvalid = 0.01
	if seen.invalid > manyInvalid {
		return fmt.Sprintf("%.0f%% of the samples are no sane %s numbers: check --format", 100*seen.invalid, format)
	}
	if share := clippedShare(decode(format, raw)); share >= clipping {
		return fmt.Sprintf("the signal is clipped in %.1f%% of the samples: lower the gain, or add an attenuator", 100*share)
	}
	return ""
}

// misread names the format of a recording whose samples are absurd in the one given.
func (s Setup) misread(format radio.Format, raw []byte) string {
	if raw, _ = withoutPadding(format, raw); len(raw) < bins*format.Size() {
		return ""
	}
	seen := measure(format, raw)
	if s.Recording && (seen.power+seen.dc > misreadPower || seen.invalid > 0) {
		for _, f := range otherFormats(format, commonFormats) {
			if len(raw) < bins*f.Size() {
				continue
			}
			if as := measure(f, raw); as.invalid == 0 && as.power > 0 && as.power+as.dc < soundPower && clippedShare(decode(f, raw)) < clipping {
				return fmt.Sprintf("the samples look %s: use --format %s", mistake(format, f), f)
			}
		}
	}
	return ""
}

// describe says what there is in samples that look sound, and decode in no way that was tried.
func (s Setup) describe(format radio.Format, raw []byte, seen survey, found findings) string {
	shared := cmp.Or(s.Shared, "their settings")
	agree := "both ends must agree on " + shared
	// Noise may be padded at both ends. More runs than that are the gaps between bursts.
	if rest, runs := withoutPadding(format, raw); runs > 0 && runs <= 2 && len(rest) >= bins*format.Size() {
		seen = measure(format, rest)
	}
	switch {
	case s.Receiver.Continuous != nil:
		return fmt.Sprintf("no cell was decoded from samples at %.0f dBFS; check that the frequency is the centre of a downlink, "+
			"the sample rate and the gain", decibels(seen.power))
	case found.headers > 0:
		return "headers were read, but every payload failed its CRC: the signal is too weak or distorted for its constellation and code, " +
			"or the two ends differ in " + shared
	case found.foreign > 0:
		return "the only bursts are of a kind that this profile counts but cannot decode"
	case seen.plainNoise():
		return onlyNoise(seen)
	case seen.bursty():
		return fmt.Sprintf("there are bursts at %.0f dBFS, but no header was read in them: if they are yours, %s", decibels(seen.loud), agree)
	}
	return fmt.Sprintf("no bursts stand out of a steady signal or noise at %.0f dBFS; check the frequency, the antenna and the gain; %s",
		decibels(seen.power), agree)
}

func decibels(power float64) float64 { return 10 * math.Log10(max(power, 1e-30)) }
