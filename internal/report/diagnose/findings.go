package diagnose

import (
	"fmt"
	"math"

	"rxd/internal/settings"
	"rxd/pipeline"
)

const (
	// An interferer is named from loudInterferer times the noise floor's power, and pulses
	// from a share of manyPulses of the samples.
	loudInterferer, manyPulses = 4, 0.001
	// A frame is distorted if its SNR is less than poorSNRdB, and distortionDB less than
	// its power over the noise floor.
	poorSNRdB, distortionDB = 25, 10
)

// A tally counts frames by their outcome.
type tally struct{ headers, good, foreign int }

// findings is a pipeline.Output that sums up what a receiver reported.
type findings struct {
	tally
	samples, invalid int64
	// floor and blanked are sums over the samples.
	floor, blanked float64
	// interferer is the one that brought the most power.
	interferer pipeline.Interferer
	// snrDB and powerDB are sums over the measured frames.
	measured       int
	snrDB, powerDB float64
}

func (f *findings) Frame(frame *pipeline.Frame) error {
	if frame.Foreign != "" {
		f.foreign++
		return nil
	}
	if f.headers++; frame.OK {
		f.good++
	}
	if sum := frame.SNRdB + frame.PowerDBFS; !math.IsNaN(sum) && !math.IsInf(sum, 0) {
		f.measured, f.snrDB, f.powerDB = f.measured+1, f.snrDB+frame.SNRdB, f.powerDB+frame.PowerDBFS
	}
	return nil
}

func (*findings) Gap(*pipeline.Gap) error { return nil }

func (f *findings) Tick(t *pipeline.Tick) error {
	f.samples, f.invalid = f.samples+t.Samples, f.invalid+t.Invalid
	f.floor += t.Floor * float64(t.Samples)
	f.blanked += t.Blanked * float64(t.Samples)
	for _, other := range t.Heard() {
		if other.Power*other.Duty > f.interferer.Power*f.interferer.Duty {
			f.interferer = other
		}
	}
	return nil
}

// interference describes the other transmitters that were heard, or is empty.
func (f *findings) interference() string {
	if f.samples == 0 {
		return ""
	}
	// A steady interferer is itself most of the quietest part's power.
	const steady = 0.9
	n, other := float64(f.samples), f.interferer
	switch {
	case other.Power > loudInterferer*f.floor/n, other.Duty > steady && other.Power > f.floor/n/2:
		const step = 1e3
		side := "above"
		if other.OffsetHz < 0 {
			side = "below"
		}
		return fmt.Sprintf("a signal %sHz %s the centre, %sHz wide, at %.0f dBFS for %.0f%% of the time",
			settings.FormatHz(math.Round(math.Abs(other.OffsetHz)/step)*step), side,
			settings.FormatHz(math.Ceil(other.WidthHz/step)*step), decibels(other.Power), math.Ceil(100*other.Duty))
	case f.blanked/n >= manyPulses:
		return fmt.Sprintf("pulses that hit %.1f%% of the samples", 100*f.blanked/n)
	}
	return ""
}

// distorted reports whether the frames were much worse than the noise can explain.
func (f *findings) distorted() bool {
	if f.measured == 0 || f.samples == 0 {
		return false
	}
	snrDB, powerDB := f.snrDB/float64(f.measured), f.powerDB/float64(f.measured)
	return snrDB < poorSNRdB && snrDB < powerDB-decibels(f.floor/float64(f.samples))-distortionDB
}
