package live

import (
	"errors"
	"fmt"
	"time"
)

var errStuck = errors.New("does not respond")

// Stuck returns the error for a radio that did not answer within CloseTimeout.
func Stuck(name string) error {
	return fmt.Errorf("%s %w, and may still power its antenna port: unplug it and plug it in again", name, errStuck)
}

// An Attendant makes all of a library's calls for one radio, one at a time, on a goroutine
// of its own. Calls that have no time-out then cannot hang the watchdog.
type Attendant struct {
	name     string
	calls    chan func()
	quit     chan struct{}
	released chan error
}

// Attend calls poll again and again, with a pause between calls, until that returns an
// error, which it reports to the feed. Close makes it call release.
func Attend(name string, feed *Feed, pause time.Duration, poll, release func() error) *Attendant {
	a := &Attendant{name: name, calls: make(chan func()), quit: make(chan struct{}), released: make(chan error, 1)}
	go func() {
		due := time.NewTimer(0)
		defer due.Stop()
		for {
			select {
			case <-a.quit:
				a.released <- release()
				return
			case call := <-a.calls:
				call()
			case <-due.C:
				if err := poll(); err != nil {
					feed.Fail(err)
				} else {
					due.Reset(pause)
				}
			}
		}
	}()
	return a
}

// Do makes a call between two polls. It must not be used after Close.
func (a *Attendant) Do(call func() error) error {
	result, late := make(chan error, 1), time.After(CloseTimeout)
	select {
	case a.calls <- func() { result <- call() }:
		return a.await(result, late)
	case <-late:
		return Stuck(a.name)
	}
}

// Close releases the radio.
func (a *Attendant) Close() error {
	close(a.quit)
	return a.await(a.released, time.After(CloseTimeout))
}

func (a *Attendant) await(result <-chan error, late <-chan time.Time) error {
	select {
	case err := <-result:
		return err
	case <-late:
		return Stuck(a.name)
	}
}
