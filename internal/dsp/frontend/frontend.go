// Package frontend turns a source's bytes into clean samples at a waveform's rate, and a
// waveform's samples into those of a wider radio. docs/front-end.md describes the stages.
package frontend

import (
	"errors"
	"math/cmplx"

	"rxd/internal/dsp/vec"
	"rxd/radio"
)

// Chunk is the number of source samples that a FrontEnd takes at a time.
const Chunk = 4096

// Config describes a front end.
type Config struct {
	Format radio.Format
	// InRateHz is the source's rate. It lies between 1/MaxUp and MaxDown times OutRateHz.
	InRateHz, OutRateHz float64
	// OffsetHz is how far the signal lies above the centre of the source's band, once
	// SwapIQ has been applied. It lies within ±InRateHz/2.
	OffsetHz float64
	// SwapIQ exchanges the rails, which mirrors the spectrum.
	SwapIQ bool
	// KeepDC and KeepIQ turn off the removal of DC offset and of IQ imbalance.
	KeepDC, KeepIQ bool
}

// Stats counts the samples that had a rail at full scale, and those that were NaN,
// infinite or absurdly large and were zeroed.
type Stats struct{ Clipped, Invalid int }

// A FrontEnd decodes, removes DC and IQ imbalance, swaps, shifts and resamples, in that
// order. Output n lies at source sample n·Step: the filters' delay is taken out.
type FrontEnd struct {
	cfg       Config
	survey    survey
	dc        dcTracker
	iq        iqTracker
	mixer     mixer
	resampler *resampler // nil if the rates are equal
}

// New returns a front end, or an error that names the setting at fault.
func New(cfg Config) (*FrontEnd, error) {
	if cfg.Format.Size() == 0 {
		return nil, errors.New("the source has no sample format: give one, such as cu8")
	}
	if err := checkRates(cfg.InRateHz, cfg.OutRateHz, MaxUp); err != nil {
		return nil, err
	}
	mixer, err := newMixer(cfg.OffsetHz, cfg.InRateHz)
	if err != nil {
		return nil, err
	}
	return &FrontEnd{
		cfg: cfg, survey: newSurvey(cfg.Format), iq: newIQTracker(cfg.Format),
		mixer: mixer.reversed(), resampler: newResampler(cfg.InRateHz, cfg.OutRateHz, Chunk),
	}, nil
}

// Step returns the source samples per output sample: InRateHz/OutRateHz, or exactly 1 if
// the rates are so close that they count as equal.
func (f *FrontEnd) Step() float64 {
	if f.resampler == nil {
		return 1
	}
	return f.cfg.InRateHz / f.cfg.OutRateHz
}

// MaxOutput returns the most samples that one Process or Flush writes.
func (f *FrontEnd) MaxOutput() int {
	if f.resampler == nil {
		return Chunk
	}
	return f.resampler.maxOutput
}

// Process takes Chunk samples, or fewer ahead of Flush, and writes n samples to dst.
// It panics if raw is longer or ends within a sample, or dst is shorter than MaxOutput.
func (f *FrontEnd) Process(dst []complex64, raw []byte) (n int, s Stats) {
	n = len(raw) / f.cfg.Format.Size()
	if n > Chunk || len(dst) < f.MaxOutput() {
		panic("frontend: Process length mismatch")
	}
	var x []complex64
	if f.resampler == nil {
		x = dst[:n]
	} else {
		x = f.resampler.input(n)
	}
	s.Clipped, s.Invalid = f.cfg.Format.Decode(x, raw)
	f.correct(x)
	f.mixer.shift(x)
	if f.resampler != nil {
		n = f.resampler.output(dst)
	}
	return n, s
}

// correct removes DC and IQ imbalance and swaps the rails, in one pass.
func (f *FrontEnd) correct(x []complex64) {
	var dc, image complex128
	if !f.cfg.KeepDC || !f.cfg.KeepIQ {
		blocks := f.survey.measure(x)
		if !f.cfg.KeepDC {
			dc = f.dc.update(blocks, len(x) >= blockLen && len(blocks) == 0)
		}
		if !f.cfg.KeepIQ {
			image = f.iq.update(x, blocks)
		}
	}
	// (x-dc) - image·conj(x-dc) = a·x + b·conj(x) + c, and a swap is j·conj of that.
	a, b, c := 1+0i, -image, image*cmplx.Conj(dc)-dc
	if f.cfg.SwapIQ {
		a, b, c = 1i*cmplx.Conj(b), 1i, 1i*cmplx.Conj(c)
	}
	if b != 0 || c != 0 {
		vec.Affine(x, x, complex64(a), complex64(b), complex64(c))
	}
}

// Flush writes the outputs that the resampler still holds, and starts a new stream that
// owes nothing to the old. A stream of N source samples gives ⌈N/Step⌉ outputs in all.
// It panics if dst is shorter than MaxOutput.
func (f *FrontEnd) Flush(dst []complex64) int {
	if len(dst) < f.MaxOutput() {
		panic("frontend: Flush length mismatch")
	}
	f.dc = dcTracker{}
	f.iq.reset()
	f.mixer.phase = 0
	if f.resampler == nil {
		return 0
	}
	return f.resampler.flush(dst)
}
