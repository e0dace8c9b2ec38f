package diagnose

import (
	"fmt"
	"math"
	"slices"

	"rxd/internal/settings"
)

// radioRates are the sample rates that radios and their programs offer, the commonest first.
var radioRates = []float64{
	2.4e6, 2e6, 2.048e6, 2.5e6, 2.56e6, 2.88e6, 3e6, 3.2e6, 4e6, 5e6, 6e6, 8e6, 10e6, 12e6, 16e6, 20e6, 25e6, 40e6,
	1.8e6, 1.92e6, 3.84e6, 7.68e6, 12.5e6, 15.36e6, 19.2e6, 30.72e6,
}

// linkRates are those that users set a link to, beside simple fractions of another rate.
var linkRates = []float64{2.4e6, 2e6, 1e6, 500e3, 250e3, 5e6, 10e6}

// narrowest is the least ratio of a stream's rate to its link's that leaves most subbands in it.
const narrowest = 0.75

// otherRates lists what the source's rate may be in truth if the link's is right. Only the
// ratio of the two decides what decodes, so a mistake in the link's is listed that way too.
func (s Setup) otherRates() (rates []float64) {
	// Each rate costs a continuous waveform a whole search, so one that is stated is believed.
	if s.Receiver.Continuous != nil && !s.RateAssumed {
		return nil
	}
	source, link := s.Receiver.SourceRateHz, s.Receiver.RateHz
	add := func(rateHz float64) {
		if rateHz = math.Round(rateHz*1e3) / 1e3; rateHz != source && rateHz != link && rateHz >= narrowest*link && !slices.Contains(rates, rateHz) {
			rates = append(rates, rateHz)
		}
	}
	if s.Receiver.Continuous == nil {
		for _, linkHz := range append([]float64{link / 2, link / 4, 2 * link, source / 2, source / 4}, linkRates...) {
			if !s.RateAssumed || linkHz == link/2 || linkHz == link/4 {
				add(source * link / linkHz)
			}
		}
	}
	if s.Recording {
		for _, rateHz := range radioRates {
			add(rateHz)
		}
	}
	return rates
}

// addRate adds the trial in which the source's rate is to the link's as rateHz is. A rate
// that a radio, the metadata or the user stated is not blamed if the link's can be.
func (s Setup) addRate(l *trialList, rateHz float64) {
	source, link := s.Receiver.SourceRateHz, s.Receiver.RateHz
	if s.RateAssumed || s.Receiver.Continuous != nil {
		if s.Recording {
			l.add(fmt.Sprintf("the sample rate is not %ssps", settings.FormatHz(source)), "use --rate "+settings.FormatHz(rateHz),
				func(t *trial) { t.config.SourceRateHz = rateHz })
		}
		return
	}
	linkHz := math.Round(source * link / rateHz)
	cure := "use --set rate=" + settings.FormatHz(linkHz)
	if s.Recording && slices.Contains(radioRates, rateHz) {
		cure += ", or if the recording was in fact made at " + settings.FormatHz(rateHz) + "sps, --rate " + settings.FormatHz(rateHz)
	}
	l.add(fmt.Sprintf("the bursts run at %ssps, not %s", settings.FormatHz(linkHz), settings.FormatHz(link)), cure,
		func(t *trial) { t.config.RateHz = linkHz })
}
