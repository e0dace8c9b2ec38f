package radio

import (
	"context"
	"errors"
	"io"
	"testing"
	"testing/synctest"
	"time"
)

// endless fills every buffer, except that its second read is a gap.
type endless struct {
	length int64
	reads  int
}

func (e *endless) Info() Info   { return Info{Format: CS16, Samples: e.length} }
func (e *endless) Close() error { return nil }

func (e *endless) Read(_ context.Context, p []byte) (int, error) {
	if e.reads++; e.reads == 2 {
		return 0, &Gap{Cause: CauseOverrun, Samples: 1e9}
	}
	return len(p) &^ 3, nil
}

func count(ctx context.Context, src Source) (samples, gaps int, err error) {
	for p := make([]byte, 4001); ; {
		n, err := src.Read(ctx, p)
		samples += n / 4
		if _, ok := errors.AsType[*Gap](err); ok {
			gaps++
		} else if err != nil {
			return samples, gaps, err
		}
	}
}

func TestLimit(t *testing.T) {
	for length, want := range map[int64]int64{0: 2500, 9000: 2500, 70: 70} {
		if got := Limit(&endless{length: length}, 2500).Info().Samples; got != want {
			t.Errorf("a source of %d samples is limited to %d", length, got)
		}
	}
	if samples, gaps, err := count(t.Context(), Limit(new(endless), 2500)); samples != 2500 || gaps != 1 || !errors.Is(err, io.EOF) {
		t.Errorf("%d samples, %d gaps, %v", samples, gaps, err)
	}
}

func TestPace(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		samples, gaps, _ := count(t.Context(), Pace(Limit(new(endless), 7_200_000), 2.4e6))
		if took := time.Since(start); samples != 7_200_000 || gaps != 1 || took != 3*time.Second {
			t.Errorf("%d samples and %d gaps took %v", samples, gaps, took)
		}

		// After a pause only a second is made up for, and a cancelled wait loses nothing.
		src := new(endless)
		paced := Pace(src, 100)
		_, _ = paced.Read(t.Context(), make([]byte, 4))
		time.Sleep(time.Hour)
		ctx, cancel := context.WithTimeout(t.Context(), 1005*time.Millisecond)
		defer cancel()
		samples, _, err := count(ctx, paced)
		if samples != 202 || samples != src.reads-2 || !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("%d samples of %d reads, then %v", samples, src.reads, err)
		}
	})
}
