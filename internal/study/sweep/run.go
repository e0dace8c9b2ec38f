package sweep

import (
	"context"
	"sync"

	"golang.org/x/sync/errgroup"
)

// A Job describes the points to be measured.
type Job struct {
	Points int
	// Parallel is how many are measured at once.
	Parallel int
	// Measure tells progress how far its point has come, from 0 to 1.
	Measure func(ctx context.Context, point int, progress func(share float64)) (Result, error)
	// Ended gets each result at once, and Progress the share of the whole that is done. They
	// are never called at the same time.
	Ended    func(point int, r Result) error
	Progress func(share float64)
}

// Run starts the points in order, and stops at the first error or when ctx ends. A point that
// is cut short has no result.
func (j Job) Run(ctx context.Context) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(j.Parallel)
	var mu sync.Mutex
	var done float64
	for point := 0; point < j.Points && running.Err() == nil; point++ {
		group.Go(func() error {
			if running.Err() != nil {
				return nil
			}
			var reached float64
			progress := func(share float64) {
				mu.Lock()
				defer mu.Unlock()
				share = min(max(share, reached), 1)
				done, reached = done+share-reached, share
				j.Progress(done / float64(j.Points))
			}
			r, err := j.Measure(running, point, progress)
			if err != nil || running.Err() != nil {
				return err
			}
			progress(1)
			mu.Lock()
			defer mu.Unlock()
			return j.Ended(point, r)
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}
