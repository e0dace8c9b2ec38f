package pipeline

import (
	"context"
	"errors"
	"fmt"
	"runtime"

	"golang.org/x/sync/errgroup"

	"rxd/internal/dsp/frontend"
)

// continuousBacklog lets a continuous receiver spend a while on a search: at LTE's rate it
// holds a quarter of a second.
const continuousBacklog = 16 * batchSamples

// Run receives until the source ends or ctx does. Either way it decodes and delivers
// all that it has read before it returns nil. It does not close the source.
func Run(ctx context.Context, cfg Config) error {
	if cfg.Source == nil || (cfg.Waveform == nil) == (cfg.Continuous == nil) || cfg.Output == nil {
		return errors.New("a pipeline needs a source, one waveform and an output")
	}
	if cfg.Workers < 0 || cfg.Workers > MaxWorkers {
		return fmt.Errorf("%d workers: use 1 to %d, or 0 for one on each core", cfg.Workers, MaxWorkers)
	}
	if cfg.Workers == 0 {
		cfg.Workers = min(runtime.GOMAXPROCS(0), MaxWorkers)
	}
	front, err := frontend.New(frontend.Config{
		Format:   cfg.Source.Info().Format,
		InRateHz: cfg.SourceRateHz, OutRateHz: cfg.RateHz,
		OffsetHz: cfg.OffsetHz, SwapIQ: cfg.SwapIQ, KeepDC: cfg.KeepDC, KeepIQ: cfg.KeepIQ,
	})
	if err != nil {
		return err
	}
	// With fewer than four batches each, workers sit idle while the reader is woken.
	backlog := min(4*cfg.Workers, 32) * batchSamples
	if cfg.Continuous != nil {
		cfg.Workers, backlog = 1, continuousBacklog
	}
	stream := newStream(cfg.limits(), front.MaxOutput(), backlog)
	queues := newQueues(stream.steps())
	frames, step := new(framePool), front.Step()

	// Only the reader watches the context. When it stops it closes the queues, and
	// the other stages end once they have emptied them.
	ctx, stopReading := context.WithCancel(ctx)
	defer stopReading()
	var group errgroup.Group
	group.Go(func() error { return newReader(&cfg, front, stream, queues).run(ctx) })
	for range cfg.Workers {
		group.Go(func() error {
			if cfg.Continuous != nil {
				w := follower{cfg: &cfg, stream: stream, frames: frames, step: step, receiver: cfg.Continuous.NewReceiver(cfg.Detail)}
				w.run(queues.work)
			} else {
				newWorker(&cfg, stream, frames, step).run(queues.work)
			}
			return nil
		})
	}
	group.Go(func() error { return newEmitter(&cfg, frames).run(queues, stopReading) })
	return group.Wait()
}
