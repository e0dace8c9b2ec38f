package iqfile

import (
	"cmp"
	"fmt"
	"io/fs"
	"slices"
	"sync"
	"time"
)

// Annotations wait this long, or until there are so many, and are then written together.
const (
	holdTime = 100 * time.Millisecond
	maxHeld  = 1 << 15
)

// A metaQueue lets several goroutines add to a metaFile. Annotations are written in the
// background, so the receiver goes on while a large file is being replaced.
type metaQueue struct {
	writing sync.Mutex // guards file, and is taken ahead of mu
	file    *metaFile

	mu    sync.Mutex
	held  []entry
	timer *time.Timer // set while held is not empty
	err   error       // once set, nothing more is written
}

func (q *metaQueue) annotate(e entry) error {
	q.mu.Lock()
	err := q.err
	if err == nil {
		if q.held = append(q.held, e); q.timer == nil {
			q.timer = time.AfterFunc(holdTime, func() { _ = q.flush() }) // the error stays in q.err
		}
	}
	full := len(q.held) >= maxHeld
	q.mu.Unlock()
	if full {
		return q.flush()
	}
	return err
}

func (q *metaQueue) flush() error {
	q.writing.Lock()
	defer q.writing.Unlock()
	return q.writeHeld()
}

// writeHeld needs q.writing.
func (q *metaQueue) writeHeld() error {
	q.mu.Lock()
	held := q.held
	if q.timer != nil {
		q.timer.Stop()
	}
	q.held, q.timer = nil, nil
	q.mu.Unlock()
	slices.SortStableFunc(held, bySample)
	return q.write(&q.file.annotations, held...)
}

func (q *metaQueue) addCapture(e entry) error {
	q.writing.Lock()
	defer q.writing.Unlock()
	return q.write(&q.file.captures, e)
}

// write needs q.writing.
func (q *metaQueue) write(list *entryList, entries ...entry) error {
	if err := q.fail(nil); err != nil {
		return err
	}
	if err := q.file.add(list, entries...); err != nil {
		return q.fail(recordingFailure(q.file.path, err))
	}
	return nil
}

// fail keeps the first error that it is given, and returns it.
func (q *metaQueue) fail(err error) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.err = cmp.Or(q.err, err)
	return q.err
}

func (q *metaQueue) close() error {
	q.writing.Lock()
	defer q.writing.Unlock()
	err := q.writeHeld()
	_ = q.fail(fmt.Errorf("%s: %w", q.file.path, fs.ErrClosed))
	if closeErr := q.file.close(); err == nil && closeErr != nil {
		return recordingFailure(q.file.path, closeErr)
	}
	return err
}
