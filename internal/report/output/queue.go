package output

import (
	"context"
	"io"
	"io/fs"
	"sync"
	"time"
)

const (
	// batchBytes of records, or batchAge of waiting, start a write while a file replays.
	batchBytes = 128 << 10
	batchAge   = 100 * time.Millisecond
	// A queue holds this much for a reader that lags. A live source gets more,
	// because what does not fit is lost.
	fileQueueBytes = 512 << 10
	liveQueueBytes = 4 << 20
	// patience is how long, in all, a reader may hold up a run that has to end.
	patience = 2 * time.Second
	// diskPatience takes its place for a regular file, which is at worst slow.
	diskPatience = 30 * time.Second
)

// A policy says how a queue treats its reader.
type policy struct {
	// lossy drops what does not fit, where otherwise put would wait.
	lossy bool
	// prompt writes every record at once, where otherwise they would be batched.
	prompt   bool
	limit    int
	patience time.Duration
}

// to returns the policy for writing to w.
func (p policy) to(w io.Writer) policy {
	if f, ok := w.(interface{ Stat() (fs.FileInfo, error) }); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			p.patience = diskPatience
		}
	}
	return p
}

// A queue stands between one goroutine that makes records and a writer that may stall.
// Each Write carries whole records.
type queue struct {
	policy
	// stop is closed when the run has to end; waiting then uses up the patience.
	stop <-chan struct{}
	wake chan struct{} // there is something to write
	room chan struct{} // pending was emptied
	done chan struct{} // the goroutine has ended

	mu      sync.Mutex
	pending []byte
	// waiting counts the records in pending, and writing those inside a Write.
	waiting, writing int64
	dropped          int64
	closed           bool
	err              error
}

// newQueue starts a goroutine that writes to w. Once that has written everything, or
// has failed, it calls finish, if there is one.
func newQueue(ctx context.Context, w io.Writer, finish func() error, p policy) *queue {
	q := &queue{
		policy: p, stop: ctx.Done(),
		wake: make(chan struct{}, 1), room: make(chan struct{}, 1), done: make(chan struct{}),
	}
	go func() {
		defer close(q.done)
		err := q.drain(w)
		if finish != nil {
			if last := finish(); err == nil {
				err = last
			}
		}
		q.mu.Lock()
		q.err = err
		q.mu.Unlock()
	}()
	return q
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

func (q *queue) drain(w io.Writer) error {
	var aged <-chan time.Time
	if !q.prompt {
		ticker := time.NewTicker(batchAge)
		defer ticker.Stop()
		aged = ticker.C
	}
	var batch []byte
	for {
		select {
		case <-q.wake:
		case <-aged:
		}
		q.mu.Lock()
		batch, q.pending = q.pending, batch[:0]
		q.writing, q.waiting = q.waiting, 0
		closed := q.closed
		q.mu.Unlock()
		signal(q.room)

		if len(batch) > 0 {
			if _, err := w.Write(batch); err != nil {
				return err
			}
		}
		q.mu.Lock()
		q.writing = 0
		q.mu.Unlock()
		if closed {
			return nil
		}
	}
}

// put copies a record into the queue and reports whether it was taken. The error is
// that of an earlier write.
func (q *queue) put(record []byte) (bool, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for q.err == nil && len(q.pending) >= q.limit {
		if q.lossy || q.patience <= 0 {
			q.dropped++
			return false, nil
		}
		q.mu.Unlock()
		q.await(q.room)
		q.mu.Lock()
	}
	if q.err != nil {
		return false, q.err
	}
	q.pending = append(q.pending, record...)
	q.waiting++
	if q.prompt || len(q.pending) >= batchBytes {
		signal(q.wake)
	}
	return true, nil
}

// await waits for the event or the goroutine's end, for as long as the patience lasts.
// A queue that must lose nothing starts to count only when the run has to end.
func (q *queue) await(event <-chan struct{}) bool {
	if !q.lossy {
		select {
		case <-event:
			return true
		case <-q.done:
			return true
		case <-q.stop:
		}
	}
	began := time.Now()
	defer func() { q.patience -= time.Since(began) }()
	select {
	case <-event:
	case <-q.done:
	case <-time.After(q.patience):
		return false
	}
	return true
}

// close writes what is queued and then last, for which there is always room. It reports
// false if it gave up on the reader; the goroutine then ends when its Write returns.
func (q *queue) close(last []byte) (bool, error) {
	q.mu.Lock()
	if len(last) > 0 {
		q.pending = append(q.pending, last...)
		q.waiting++
	}
	q.closed = true
	q.mu.Unlock()
	signal(q.wake)

	finished := q.await(q.done)
	q.mu.Lock()
	defer q.mu.Unlock()
	if !finished {
		q.dropped += q.waiting + q.writing
		q.pending, q.waiting = nil, 0
	}
	return finished, q.err
}

// lost returns the number of records that were dropped.
func (q *queue) lost() int64 {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.dropped
}
