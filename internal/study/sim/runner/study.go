package runner

import (
	"context"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"rxd/internal/study/results"
)

// A Study is an experiment laid out for one set of options.
type Study struct {
	name     string
	System   System
	Profiles []Profile
	Seed     uint64
	Trials   int

	points  []point
	Figures []results.Figure
	// Legend words the names of the series, for all the figures.
	Legend map[string]string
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
type batchFunc func(ctx context.Context, b Batch, t *Tally) error

// A Batch is the trials numbered first to first+count-1.
type Batch struct {
	First, Count int
	Done         func(trials int)
}

// A Trial draws one case from rng and adds its outcome to t. It may keep scratch memory,
// but its outcome must not depend on earlier trials.
type Trial func(rng *rand.Rand, t *Tally)

// Sweep adds the study's number of trials at each of xs. Each worker that comes to a
// point calls setup for a trial of its own, so setup must be safe for concurrent use.
// Trial i draws the same random numbers at every point of every sweep, which makes
// curves smooth and comparisons between them fair.
func (s *Study) Sweep(xs []float64, setup func(x float64) (Trial, error)) {
	const batches = 32
	for _, x := range xs {
		s.points = append(s.points, point{x, s.Trials, (s.Trials + batches - 1) / batches, func() (batchFunc, error) {
			run, err := setup(x)
			source := new(rand.PCG)
			rng := rand.New(source)
			return func(ctx context.Context, b Batch, t *Tally) error {
				for i := b.First; i < b.First+b.Count && ctx.Err() == nil; i++ {
					source.Seed(s.Seed, s.SeedOf(i))
					run(rng, t)
					b.Done(1)
				}
				return ctx.Err()
			}, err
		}})
	}
}

// Batches adds the study's number of trials at x, in batches of the given size. run must
// be safe for concurrent use.
func (s *Study) Batches(x float64, size int, run batchFunc) {
	s.points = append(s.points, point{x, s.Trials, size, func() (batchFunc, error) { return run, nil }})
}

// SeedOf returns the seed of trial i, by the SplitMix64 generator: neighbouring trials
// and neighbouring seeds give unrelated values.
func (s *Study) SeedOf(i int) uint64 {
	mix := func(z uint64) uint64 {
		z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
		z = (z ^ z>>27) * 0x94d049bb133111eb
		return z ^ z>>31
	}
	return mix(mix(s.Seed) + uint64(i+1)*0x9e3779b97f4a7c15)
}

// Compute adds values that need no trials, such as a formula's, at each of xs. f must be
// safe for concurrent use.
func (s *Study) Compute(xs []float64, f func(x float64, t *Tally) error) {
	for _, x := range xs {
		run := func(_ context.Context, b Batch, t *Tally) error {
			defer b.Done(1)
			return f(x, t)
		}
		s.points = append(s.points, point{x, 1, 1, func() (batchFunc, error) { return run, nil }})
	}
}

// Plot adds figures. Series whose names begin with "crb" or "ideal" are drawn as theory.
func (s *Study) Plot(figures ...results.Figure) {
	for _, f := range figures {
		f.Legend, f.Theory = s.Legend, results.Prefixed("crb", "ideal")
		s.Figures = append(s.Figures, f)
	}
}

// save writes base.csv and then the figures. It returns the paths.
func (s *Study) save(base string, table results.Table) ([]string, error) {
	if err := table.Save(base + ".csv"); err != nil {
		return nil, err
	}
	plots, err := results.Plot(base, table, s.Figures...)
	return append([]string{base + ".csv"}, plots...), err
}

func (s *Study) total() (trials int64) {
	for _, p := range s.points {
		trials += int64(p.trials)
	}
	return trials
}

// Run does the study's work, and reports the number of trials done now and then.
func (s *Study) Run(ctx context.Context, workers int, report func(done int64)) (results.Table, error) {
	type task struct {
		point *point
		batch Batch
		tally Tally
	}
	var next, done atomic.Int64
	count := func(trials int) { done.Add(int64(trials)) }
	var tasks []task
	for i := range s.points {
		p := &s.points[i]
		for first := 0; first < p.trials; first += p.batch {
			tasks = append(tasks, task{p, Batch{first, min(p.batch, p.trials-first), count}, Tally{X: p.x}})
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
			var total Tally
			for i := range tasks {
				total.Merge(&tasks[i].tally)
			}
			return total.Table(), err
		}
	}
}
