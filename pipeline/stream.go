package pipeline

import (
	"math"
	"sync"
	"time"

	"rxd/pipeline/burst"
)

// A segment is a stretch of the stream with no gap in it. Around it lie zeros.
type segment struct {
	start int64    // a multiple of burst.Step
	end   int64    // math.MaxInt64 until it is known; guarded by stream.mu
	from  Position // of its first sample
}

// A stream is the ring of front-end samples that the reader writes and the workers
// read in place. Indices count from the start of the run. The reader alone decides
// when a sample may be overwritten.
type stream struct {
	size    int64       // a multiple of burst.Step
	samples []complex64 // the ring, then room for one write to overhang it
	arrived []time.Time // for each Step of the ring

	mu         sync.Mutex
	grown      sync.Cond
	published  int64             // samples below it have been through the detector
	candidates []burst.Candidate // those that may lie within a burst still to decode
}

// newStream makes a ring for the longest burst and a backlog of so many samples.
func newStream(limits burst.Limits, longestWrite, backlog int) *stream {
	steps := (limits.Longest+limits.Before+limits.Delay+longestWrite+backlog)/burst.Step + 6 // for rounding to Steps, and the suppression's lookahead
	s := &stream{
		size:    int64(steps * burst.Step),
		samples: make([]complex64, steps*burst.Step+max(longestWrite, burst.Step)),
		arrived: make([]time.Time, steps),
	}
	s.grown.L = &s.mu
	return s
}

func (s *stream) steps() int { return len(s.arrived) }

// from returns the memory that begins at sample at.
func (s *stream) from(at int64) []complex64 { return s.samples[at%s.size:] }

// wrap brings round the part of n samples written at from(at) that overhangs the ring.
func (s *stream) wrap(at int64, n int) {
	if end := at%s.size + int64(n); end > s.size {
		copy(s.samples, s.samples[s.size:end])
	}
}

// edit lets a function change n samples from index at, a multiple of burst.Step. They may go
// up to a Step round the end of the ring.
func (s *stream) edit(at int64, n int, change func([]complex64)) {
	if over := at%s.size + int64(n) - s.size; over > 0 {
		copy(s.samples[s.size:], s.samples[:over])
	}
	change(s.from(at)[:n])
	s.wrap(at, n)
}

// arrival returns where the time of arrival of sample at is kept.
func (s *stream) arrival(at int64) *time.Time { return &s.arrived[at%s.size/burst.Step] }

// publish lets workers read up to sample end, adds the candidates found since the last
// call, and forgets those ahead of sample oldest.
func (s *stream) publish(end int64, found []burst.Candidate, oldest int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	stale := 0
	for stale < len(s.candidates) && s.candidates[stale].At < oldest {
		stale++
	}
	s.candidates = append(append(s.candidates[:0], s.candidates[stale:]...), found...)
	s.published = end
	s.grown.Broadcast()
}

// close ends a segment at sample end.
func (s *stream) close(seg *segment, end int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	seg.end = end
	s.grown.Broadcast()
}

// wait blocks until the segment reaches sample end, or has ended. It returns where
// the samples stop, at most end, and how long it waited.
func (s *stream) wait(seg *segment, end int64) (int64, time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var waited time.Duration
	for s.published < end && seg.end == math.MaxInt64 {
		began := time.Now()
		s.grown.Wait()
		waited += time.Since(began)
	}
	return min(end, seg.end), waited
}

// window returns n samples from index at, with zeros outside [first, end). It is part
// of the ring where it can be, and otherwise a copy in *scratch.
func (s *stream) window(at int64, n int, first, end int64, scratch *[]complex64) []complex64 {
	if at >= first && at+int64(n) <= end && at%s.size+int64(n) <= s.size {
		return s.from(at)[:n:n]
	}
	if cap(*scratch) < n {
		*scratch = make([]complex64, n+n/4)
	}
	x := (*scratch)[:n]
	clear(x)
	for i, stop := max(at, first), min(at+int64(n), end); i < stop; {
		i += int64(copy(x[i-at:stop-at], s.samples[i%s.size:s.size]))
	}
	return x
}

// between appends a user's candidates that lie after one index and up to another.
func (s *stream) between(dst []burst.Candidate, user int, after, upTo int64) []burst.Candidate {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, c := range s.candidates {
		if c.User == user && c.At > after && c.At <= upTo {
			dst = append(dst, c)
		}
	}
	return dst
}
