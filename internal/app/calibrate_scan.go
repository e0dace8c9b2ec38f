package app

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"rxd/internal/phy/lte"
	"rxd/internal/phy/lte/crystal"
	"rxd/internal/settings/setting"
	"rxd/radio"
)

// scan tunes through the bands, and measures the first carrier that has cells, or all.
func (k *calibration) scan(ctx context.Context, bands []lteBand, all bool) error {
	t, info := k.in.tuner(), k.in.Info()
	if t == nil {
		return Usagef("%s cannot be tuned while it runs: give a carrier with --freq", info.Name)
	}
	// With --offset, the signal lies that far above the frequency that the tuner is given.
	shiftHz := info.FreqHz + k.in.offsetHz - t.Tuning().FreqHz
	lowHz, highHz := t.Reach()
	stops := planScan(bands, lowHz+shiftHz, highHz+shiftHz)
	if len(stops) == 0 {
		return Usagef("%s reaches %s to %s MHz, and band %d is at %g to %g MHz: choose another --band, or leave it out",
			info.Name, setting.Mega(lowHz), setting.Mega(highHz), bands[0].number, bands[0].lowMHz, bands[0].highMHz)
	}
	k.log.Infof("scanning %.0f MHz for LTE cells with %s", float64(len(stops))*scanStepHz/1e6, info.Name)
	var refusal error
	tuned := false
	for i, stop := range stops {
		k.bar.Set("scanning", float64(i)/float64(len(stops)))
		tuning := t.Tuning()
		tuning.FreqHz = stop.freqHz - shiftHz
		changed := tuning != t.Tuning()
		if refusal = t.Tune(ctx, tuning); ctx.Err() != nil {
			return ctx.Err()
		} else if refusal != nil {
			continue // some tuners have holes
		}
		if tuned = true; changed {
			if err := skipToTuning(ctx, watchSilence(k.in), stop.freqHz-k.in.offsetHz); err != nil {
				return err
			}
		}
		if err := k.visit(ctx, stop); err != nil || len(k.carriers) > 0 && !all {
			return err
		}
	}
	if !tuned {
		return refusal
	}
	return nil
}

// visit searches the present tuning, and measures a carrier that the last tuning did not have.
func (k *calibration) visit(ctx context.Context, stop scanStop) error {
	o, err := k.listen(ctx, stop.freqHz, scanStepHz/2, lte.SearchSeconds, "")
	known := func(other observation) bool { return math.Abs(other.apparentHz()-o.apparentHz()) < crystal.RasterHz }
	if err != nil || !o.measurable() || slices.ContainsFunc(k.carriers, known) {
		return err
	}
	o.band = stop.band
	k.log.Infof("band %d has a carrier near %.1f MHz: measuring it", stop.band, o.apparentHz()/1e6)
	return k.measure(ctx, o, "measuring")
}

// skipToTuning drops the samples that a radio took before it was tuned to centreHz.
func skipToTuning(ctx context.Context, source radio.Source, centreHz float64) error {
	var dropped [1 << 15]byte
	for {
		_, err := source.Read(ctx, dropped[:])
		if gap, ok := errors.AsType[*radio.Gap](err); ok {
			if gap.Tuning != nil && math.Abs(gap.Tuning.FreqHz-centreHz) < scanStepHz/2 {
				return nil
			}
		} else if err != nil {
			return err
		}
	}
}

// maxSilence is how long a calibration waits for a radio, which would reconnect for ever.
const maxSilence = 15 * time.Second

// A silenceWatch is a live source that fails once it has given no samples for maxSilence.
type silenceWatch struct {
	radio.Source
	// deadline is zero unless samples are awaited.
	deadline time.Time
}

func watchSilence(source radio.Source) radio.Source {
	if !source.Info().Live {
		return source
	}
	return &silenceWatch{Source: source}
}

func (s *silenceWatch) Read(ctx context.Context, p []byte) (int, error) {
	if s.deadline.IsZero() {
		s.deadline = time.Now().Add(maxSilence)
	}
	waiting, cancel := context.WithDeadline(ctx, s.deadline)
	defer cancel()
	n, err := s.Source.Read(waiting, p)
	if n > 0 {
		s.deadline = time.Time{}
	} else if waiting.Err() != nil && ctx.Err() == nil {
		err = fmt.Errorf("%s has given no samples for %v: check its cable or its server, and try again", s.Info().Name, maxSilence)
	}
	return n, err
}
