package app

import (
	"context"
	"os"
	"slices"
)

// untilStopped returns what work does, unless ctx ends first. It is for calls that cannot
// be interrupted, such as opening a named pipe; the program's exit then ends them.
func untilStopped[T any](ctx context.Context, work func() (T, error)) (T, error) {
	type result struct {
		value T
		err   error
	}
	done := make(chan result, 1)
	go func() {
		value, err := work()
		done <- result{value, err}
	}()
	select {
	case r := <-done:
		return r.value, r.err
	case <-ctx.Done():
		var none T
		return none, ctx.Err()
	}
}

// An interruptible is a file whose reads and writes, if it is a pipe, end with ctx.
type interruptible struct {
	ctx  context.Context
	file *os.File
}

func (f interruptible) Read(p []byte) (int, error) {
	own := make([]byte, len(p))
	n, err := untilStopped(f.ctx, func() (int, error) { return f.file.Read(own) })
	return copy(p, own[:n]), err
}

func (f interruptible) Write(p []byte) (int, error) {
	if isRegular(f.file) {
		return f.file.Write(p)
	}
	own := slices.Clone(p)
	return untilStopped(f.ctx, func() (int, error) { return f.file.Write(own) })
}
