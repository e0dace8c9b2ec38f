package frontend

import (
	"context"
	"errors"
	"math"
	"slices"

	"rxd/radio"
)

// MaxUpConversion is the greatest factor by which an UpConverter raises the rate.
const MaxUpConversion = 1024

// An UpConverter resamples a stream, then shifts it in frequency. Output n lies at input
// sample n·in/out. It has unit gain, and both steps can raise the peak of a rail.
type UpConverter struct {
	resampler *resampler // nil if the rates are equal
	mixer     mixer
	piece     int
	out       []complex64
}

// NewUpConverter returns a converter that puts the signal offsetHz above the centre of a
// stream at outRateHz. The rate can also fall, by up to MaxDown.
func NewUpConverter(inRateHz, outRateHz, offsetHz float64) (*UpConverter, error) {
	if err := checkRates(inRateHz, outRateHz, MaxUpConversion); err != nil {
		return nil, err
	}
	mixer, err := newMixer(offsetHz, outRateHz)
	if err != nil {
		return nil, err
	}
	u := &UpConverter{mixer: mixer, piece: int(math.Min(Chunk, 16*Chunk*inRateHz/outRateHz))}
	size := u.piece
	if u.resampler = newResampler(inRateHz, outRateHz, u.piece); u.resampler != nil {
		size = u.resampler.maxOutput
	}
	u.out = make([]complex64, size)
	return u, nil
}

// Sink returns a sink that converts what it is given and writes it to next. Its Close
// writes the samples that the resampler still holds, unless a Write has failed, and
// closes next. N samples become ⌈N·out/in⌉. A converter serves one sink.
func (u *UpConverter) Sink(next radio.Sink) radio.Sink {
	if u.resampler == nil && u.mixer.step == 0 {
		return next
	}
	return &convertingSink{UpConverter: u, next: next}
}

type convertingSink struct {
	*UpConverter
	next   radio.Sink
	failed bool
}

func (s *convertingSink) Write(ctx context.Context, samples []complex64) error {
	for piece := range slices.Chunk(samples, s.piece) {
		var n int
		if s.resampler == nil {
			n = copy(s.out, piece)
		} else {
			copy(s.resampler.input(len(piece)), piece)
			n = s.resampler.output(s.out)
		}
		if err := s.emit(ctx, n); err != nil {
			s.failed = true
			return err
		}
	}
	return nil
}

func (s *convertingSink) emit(ctx context.Context, n int) error {
	if n == 0 {
		return nil
	}
	s.mixer.shift(s.out[:n])
	return s.next.Write(ctx, s.out[:n])
}

func (s *convertingSink) Close() error {
	var err error
	if s.resampler != nil && !s.failed {
		err = s.emit(context.Background(), s.resampler.flush(s.out))
	}
	return errors.Join(err, s.next.Close())
}
