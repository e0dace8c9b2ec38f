package app

import (
	"context"
	"errors"
	"fmt"

	"rxd/internal/report/output"
)

// A usageError is one that a change to the command line mends.
type usageError struct{ error }

// Usagef returns an error that ends the program with the status for bad usage.
func Usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// stopped reports whether err only tells that a signal came, or that the program
// which read the results has had enough. Both are normal ends.
func stopped(err error) bool {
	return errors.Is(err, context.Canceled) || output.IsClosed(err)
}

// firstFailure returns the first of the errors that is not a normal end.
func firstFailure(errs ...error) error {
	for _, err := range errs {
		if err != nil && !stopped(err) {
			return err
		}
	}
	return nil
}
