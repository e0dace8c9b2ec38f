package radio

import (
	"context"
	"time"
)

const (
	paceStep    = 5 * time.Millisecond // the most signal that one read delivers
	paceBacklog = time.Second          // the most lost time that is made up for
)

// Pace returns a source that delivers the samples of src no sooner than a radio would
// at rateHz, which must be positive. It drops nothing, and a gap takes no time.
// Closing it closes src.
func Pace(src Source, rateHz float64) Source {
	if !(rateHz > 0) {
		panic("radio: Pace needs a positive rate")
	}
	size := src.Info().Format.Size()
	step := int(min(max(rateHz*paceStep.Seconds(), 1), 1<<24))
	return &paced{Source: src, rateHz: rateHz, size: size, stepBytes: step * size}
}

type paced struct {
	Source
	rateHz          float64
	size, stepBytes int
	start           time.Time
	samples         int64 // since start
	timer           *time.Timer
}

func (s *paced) Read(ctx context.Context, p []byte) (int, error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	n, err := s.Source.Read(ctx, p[:min(len(p), s.stepBytes)])
	if err != nil {
		return 0, err
	}
	if s.timer == nil {
		s.start, s.timer = time.Now(), time.NewTimer(0)
	}
	s.samples += int64(n / s.size)
	wait := time.Duration(float64(s.samples)/s.rateHz*float64(time.Second)) - time.Since(s.start)
	if wait < -paceBacklog {
		s.start = s.start.Add(-wait - paceBacklog)
	}
	if wait > 0 {
		s.timer.Reset(wait)
		select {
		case <-s.timer.C:
		case <-ctx.Done(): // the next Read reports it, so that these samples are not lost
		}
	}
	return n, nil
}
