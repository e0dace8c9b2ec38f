package pipeline

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"time"

	"rxd/internal/dsp/frontend"
	"rxd/internal/dsp/suppress"
	"rxd/pipeline/burst"
	"rxd/radio"
)

const (
	// readChunks is the most front-end chunks asked of the source at once: enough to
	// make hand-overs rare, few enough to stay in the processor's cache.
	readChunks = 8
	// batchSamples bounds the stretch that one batch covers. The ring's backlog must be
	// no less, or the batch's first burst could keep its last from ever arriving.
	batchSamples   = readChunks * frontend.Chunk
	ticksPerSecond = 10
)

// A reader is the first stage: source, front end, suppression and detector. They share a
// goroutine because each costs less than moving its samples to another core would.
//
// It cuts the source's bytes into chunks of a fixed size, and the front end's samples
// into Steps, which is why nothing downstream depends on the size of a read.
type reader struct {
	cfg         *Config
	limits      burst.Limits
	front       *frontend.FrontEnd
	suppressor  *suppress.Suppressor
	detector    burst.Detector // nil for a continuous waveform
	stream      *stream
	queues      queues
	sampleBytes int

	segment           *segment
	written, detected int64 // stream indices
	sourceSamples     int64
	arrival           time.Time
	padding           []complex64

	batch    *batch
	spare    []*batch
	inFlight []int64 // for each batch sent and not yet back, the first sample that it needs
	meter    meter
	nextTick int64 // in tenths of a second
	idle     time.Duration
}

func newReader(cfg *Config, front *frontend.FrontEnd, s *stream, q queues) *reader {
	r := &reader{
		cfg: cfg, limits: cfg.limits(), front: front,
		stream: s, queues: q, sampleBytes: cfg.Source.Info().Format.Size(),
		segment: &segment{end: math.MaxInt64},
		padding: make([]complex64, burst.Step), batch: newBatch(), nextTick: 1,
	}
	r.suppressor = suppress.New(suppress.Config{
		Footprint: r.limits.Footprint, RoundingNoise: roundingNoise(cfg.Source.Info().Format), KeepDC: cfg.KeepDC,
		KeepNarrowband: cfg.KeepInterference || cfg.KeepTones, KeepImpulses: cfg.KeepInterference,
	})
	if cfg.Waveform != nil {
		r.detector = cfg.Waveform.NewDetector()
	}
	return r
}

func newBatch() *batch { return &batch{decoded: make(chan struct{}, 1)} }

func (r *reader) run(ctx context.Context) error {
	defer close(r.queues.ordered)
	defer close(r.queues.work)
	chunk := frontend.Chunk * r.sampleBytes
	raw, held := make([]byte, readChunks*chunk), 0
	for {
		n, err := 0, ctx.Err()
		if err == nil {
			n, err = r.cfg.Source.Read(ctx, raw[held:])
		}
		r.arrival, r.idle = time.Now(), 0
		rest := raw[:held+n]
		for ; len(rest) >= chunk; rest = rest[chunk:] {
			r.convert(rest[:chunk])
		}
		held = copy(raw, rest)
		if err == nil {
			r.send()
			r.meter.busy += time.Since(r.arrival) - r.idle
			continue
		}
		gap, isGap := errors.AsType[*radio.Gap](err)
		r.endSegment(raw[:held], gap)
		held = 0
		switch {
		case isGap:
		case errors.Is(err, io.EOF), ctx.Err() != nil && errors.Is(err, ctx.Err()):
			return nil
		default:
			return err
		}
	}
}

// convert takes at most a chunk of the source's bytes through the front end.
func (r *reader) convert(raw []byte) {
	n, stats := r.front.Process(r.reserve(), raw)
	r.sourceSamples += int64(len(raw) / r.sampleBytes)
	r.meter.clipped += int64(stats.Clipped)
	r.meter.invalid += int64(stats.Invalid)
	r.commit(n)
}

// reserve returns the ring's next free memory, waiting for workers if there is none.
func (r *reader) reserve() []complex64 {
	room := r.front.MaxOutput()
	if r.full(room) {
		r.send() // a worker may be waiting for what is there
		for r.full(room) {
			r.reclaim()
		}
	}
	return r.stream.from(r.written)[:room]
}

func (r *reader) full(room int) bool {
	return r.written+int64(room+burst.Step)-r.oldest() > r.stream.size
}

// commit accepts n samples written at reserve, and runs the detector on each full Step.
func (r *reader) commit(n int) {
	if r.cfg.Tap != nil && n > 0 {
		r.cfg.Tap(r.stream.from(r.written)[:n])
	}
	r.stream.wrap(r.written, n)
	r.written += int64(n)
	for r.written-r.detected >= burst.Step+suppress.Lookahead {
		r.stream.edit(r.detected, burst.Step+suppress.Lookahead, r.suppressor.Process)
		r.advance()
		if tenths := int64(r.position().Seconds * ticksPerSecond); tenths >= r.nextTick {
			r.nextTick = tenths + 1
			r.tick()
			r.send()
		} else if b := r.batch; len(b.candidates) > 0 && r.detected-b.candidates[0].At >= batchSamples || b.to-b.from >= batchSamples {
			r.send()
		}
	}
}

// advance takes the next Step, which is free of interference by now, through the detector.
func (r *reader) advance() {
	x := r.stream.from(r.detected)[:burst.Step]
	r.account(x)
	r.detect(x)
	r.detected += burst.Step
}

// account notes the level and the time of arrival of the next Step, or what there is of it.
func (r *reader) account(x []complex64) {
	*r.stream.arrival(r.detected) = r.arrival
	r.meter.add(x, r.suppressor.Blanked() > 0)
}

// detect adds the work that lies in x, the next Step, to the batch.
func (r *reader) detect(x []complex64) {
	if b := r.batch; r.detector == nil {
		if b.to == b.from {
			b.from = r.detected
		}
		b.to, b.arrived = r.detected+int64(len(x)), r.arrival
		return
	}
	known := len(r.batch.candidates)
	r.batch.candidates = r.detector.Detect(r.batch.candidates, x)
	for i := known; i < len(r.batch.candidates); i++ {
		r.batch.candidates[i].At += r.segment.start
		r.meter.candidates++
	}
}

// endSegment flushes the front end and the detector, reports the gap if there is one,
// and begins the next segment.
func (r *reader) endSegment(raw []byte, gap *radio.Gap) {
	if len(raw) > 0 {
		r.convert(raw)
	}
	r.commit(r.front.Flush(r.reserve()))

	r.stream.edit(r.detected, int(r.written-r.detected), r.suppressor.Flush)
	if r.written-r.detected >= burst.Step {
		r.advance()
	}
	rest := r.stream.from(r.detected)[:r.written-r.detected]
	r.account(rest)
	r.detectRest(rest)

	r.tick()
	next := &segment{start: r.detected + burst.Step, end: math.MaxInt64, from: r.position()}
	if gap != nil {
		r.batch.gap, r.batch.hasGap = Gap{r.position(), *gap}, true
		next.from.Seconds += float64(gap.Samples) / r.cfg.SourceRateHz
	}
	r.stream.publish(r.detected, r.batch.candidates, r.oldest())
	r.stream.close(r.segment, r.written)
	r.dispatch()
	r.segment, r.written, r.detected = next, next.start, next.start
}

// detectRest is detect for the end of a segment, which is less than a Step.
func (r *reader) detectRest(rest []complex64) {
	if r.detector == nil {
		r.detect(rest)
		r.batch.endsSegment = true
		return
	}
	copy(r.padding, rest)
	for fed := -len(rest); fed < r.limits.Delay+burst.Step; fed += burst.Step {
		r.detect(r.padding)
		clear(r.padding)
	}
	r.detector.Reset()
	// A candidate past the end would be mistaken for one of the next segment.
	r.batch.candidates = slices.DeleteFunc(r.batch.candidates, func(c burst.Candidate) bool { return c.At >= r.written })
}

func (r *reader) position() Position {
	from := r.segment.from
	return Position{r.sourceSamples, from.Seconds + float64(r.sourceSamples-from.Sample)/r.cfg.SourceRateHz}
}

func (r *reader) tick() {
	r.batch.tick, r.batch.hasTick = r.meter.tick(r.position(), r.suppressor.Report(), r.cfg.RateHz), true
	r.batch.tick.Queue = min(1, float64(r.written-r.oldest())/float64(r.stream.size))
}

// oldest returns the first sample that a candidate, sent or yet to be, may need.
func (r *reader) oldest() int64 {
	oldest := r.needed()
	for _, first := range r.inFlight {
		oldest = min(oldest, first)
	}
	return oldest
}

// needed is oldest, less the batches already sent.
func (r *reader) needed() int64 {
	first := r.detected - int64(r.limits.Delay)
	for _, c := range r.batch.candidates {
		first = min(first, c.At)
	}
	if r.batch.to > r.batch.from {
		first = r.batch.from
	}
	return first - int64(r.limits.Before)
}

// send publishes the samples so far, and passes on the batch unless it is empty.
func (r *reader) send() {
	for len(r.queues.spent) > 0 {
		r.reclaim()
	}
	r.stream.publish(r.detected, r.batch.candidates, r.oldest())
	if r.batch.hasWork() || r.batch.hasTick {
		r.dispatch()
	}
}

func (r *reader) dispatch() {
	// At most one batch leaves for each Step, so the ring fills before the queues do,
	// and this cannot wait for a worker that is itself waiting for samples.
	if len(r.inFlight) == cap(r.queues.ordered) {
		r.reclaim()
	}
	r.inFlight = append(r.inFlight, r.needed())
	r.batch.segment = r.segment
	if r.batch.hasWork() {
		r.queues.work <- r.batch
	}
	r.queues.ordered <- r.batch
	if last := len(r.spare) - 1; last >= 0 {
		r.batch, r.spare = r.spare[last], r.spare[:last]
	} else {
		r.batch = newBatch()
	}
}

// reclaim waits for the oldest batch in flight.
func (r *reader) reclaim() {
	began := time.Now()
	b := <-r.queues.spent
	r.idle += time.Since(began)
	*b = batch{candidates: b.candidates[:0], frames: b.frames[:0], decoded: b.decoded}
	r.spare = append(r.spare, b)
	r.inFlight = append(r.inFlight[:0], r.inFlight[1:]...)
}
