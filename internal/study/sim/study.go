package sim

import (
	"context"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

// A study is an experiment laid out for one set of options.
type study struct {
	name     string
	system   System
	profiles []Profile
	seed     uint64
	trials   int

	points  []point
	figures []figure
}

// A point is the work at one x of one sweep, cut into batches of trials. The cuts
// depend on the number of trials alone, and the batches' tallies are added in order,
// so not even rounding depends on the number of workers.
type point struct {
	x             float64
	trials, batch int
	// start returns a worker's own function for this point's batches.
	start func() (batchFunc, error)
}

// A batchFunc runs a batch, and calls b.done as trials end.
type batchFunc func(ctx context.Context, b batch, t *tally) error

// A batch is the trials numbered first to first+count-1.
type batch struct {
	first, count int
	done         func(trials int)
}

// A trial draws one case from rng and adds its outcome to t. It may keep scratch memory,
// but its outcome must not depend on earlier trials.
type trial func(rng *rand.Rand, t *tally)

// sweep adds the study's number of trials at each of xs. Each worker that comes to a
// point calls setup for a trial of its own, so setup must be safe for concurrent use.
// Trial i draws the same random numbers at every point of every sweep, which makes
// curves smooth and comparisons between them fair.
func (s *study) sweep(xs []float64, setup func(x float64) (trial, error)) {
	const batches = 32
	for _, x := range xs {
		s.points = append(s.points, point{x, s.trials, (s.trials + batches - 1) / batches, func() (batchFunc, error) {
			run, err := setup(x)
			source := new(rand.PCG)
			rng := rand.New(source)
			return func(ctx context.Context, b batch, t *tally) error {
				for i := b.first; i < b.first+b.count && ctx.Err() == nil; i++ {
					source.Seed(s.seed, s.seedOf(i))
					run(rng, t)
					b.done(1)
				}
				return ctx.Err()
			}, err
		}})
	}
}

// seedOf returns the seed of trial i, by the SplitMix64 generator: neighbouring trials
// and neighbouring seeds give unrelated values.
func (s *study) seedOf(i int) uint64 {
	mix := func(z uint64) uint64 {
		z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
		z = (z ^ z>>27) * 0x94d049bb133111eb
		return z ^ z>>31
	}
	return mix(mix(s.seed) + uint64(i+1)*0x9e3779b97f4a7c15)
}

// compute adds values that need no trials, such as a formula's, at each of xs. f must be
// safe for concurrent use.
func (s *study) compute(xs []float64, f func(x float64, t *tally) error) {
	for _, x := range xs {
		run := func(_ context.Context, b batch, t *tally) error {
			defer b.done(1)
			return f(x, t)
		}
		s.points = append(s.points, point{x, 1, 1, func() (batchFunc, error) { return run, nil }})
	}
}

// plot adds figures.
func (s *study) plot(figures ...figure) { s.figures = append(s.figures, figures...) }

func (s *study) total() (trials int64) {
	for _, p := range s.points {
		trials += int64(p.trials)
	}
	return trials
}

// run does the study's work, and reports the number of trials done now and then.
func (s *study) run(ctx context.Context, workers int, report func(done int64)) (table, error) {
	type task struct {
		point *point
		batch batch
		tally tally
	}
	var next, done atomic.Int64
	count := func(trials int) { done.Add(int64(trials)) }
	var tasks []task
	for i := range s.points {
		p := &s.points[i]
		for first := 0; first < p.trials; first += p.batch {
			tasks = append(tasks, task{p, batch{first, min(p.batch, p.trials-first), count}, tally{x: p.x}})
		}
	}

	group, ctx := errgroup.WithContext(ctx)
	for range min(workers, len(tasks)) {
		group.Go(func() (err error) {
			var at *point
			var run batchFunc
			for i := next.Add(1) - 1; i < int64(len(tasks)); i = next.Add(1) - 1 {
				t := &tasks[i]
				if err := ctx.Err(); err != nil {
					return err
				}
				if t.point != at {
					at = t.point
					if run, err = at.start(); err != nil {
						return blame(s.name, err)
					}
				}
				if err := run(ctx, t.batch, &t.tally); err != nil {
					return err
				}
			}
			return nil
		})
	}
	ended := make(chan error)
	go func() { ended <- group.Wait() }()
	ticker := time.NewTicker(100 * time.Millisecond)
	defer ticker.Stop()
	for {
		report(done.Load())
		select {
		case <-ticker.C:
		case err := <-ended:
			var total tally
			for i := range tasks {
				total.merge(&tasks[i].tally)
			}
			return total.table(), err
		}
	}
}
